"""Notes on the data, and the pieces of their sentences and of errors."""

import json
import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Note:
    """Something that was done to the data, or that is suspect about them, as whole sentences."""

    text: str
    level: Literal["info", "warning"] = "info"


def count(number: float, noun: str, plural: str | None = None) -> str:
    """As in "1 row" and "1,200 rows"."""
    return f"1 {noun}" if number == 1 else f"{int(number):,} {plural or noun + 's'}"


def quoted(cell: object) -> str:
    text = " ".join(f"{cell:.12g}".split() if isinstance(cell, float) else str(cell).split())
    text = "".join(letter if letter.isprintable() else "?" for letter in text)
    return f'"{text}"' if len(text) <= 60 else f'"{text[:57]}…"'


def listing(items: Iterable[object], most: int = 6, joint: str = "and") -> str:
    """As in "a, b and c", or "a, b and 7 more"."""
    texts = [str(item) for item in items]
    if len(texts) > most:
        texts = [*texts[: most - 1], f"{len(texts) - most + 1:,} more"]
    return f" {joint} ".join(filter(None, [", ".join(texts[:-1]), *texts[-1:]]))


def in_full(items: Iterable[object]) -> str:
    """A listing that leaves nothing out."""
    items = list(items)
    return listing(items, len(items))


def names(items: Iterable[object], most: int = 6) -> str:
    return listing(map(quoted, items), most)


_KEYWORDS = {"y", "n", "yes", "no", "on", "off", "true", "false", "null"}


def as_yaml(value: object) -> str:
    """A setting on one line. A name is quoted unless every YAML reader takes it as the same text."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, list):
        return f"[{', '.join(map(as_yaml, value))}]"
    if isinstance(value, dict):
        return f"{{{', '.join(f'{as_yaml(key)}: {as_yaml(item)}' for key, item in value.items())}}}"
    text = str(value)
    plain = re.fullmatch(r"([^\W\d]|\.*/)[\w./-]*( [\w./-]+)*|0|[1-9][0-9]{0,14}", text)
    return text if plain and text.lower() not in _KEYWORDS else json.dumps(text, ensure_ascii=False)


def named(noun: str, items: Collection[object], most: int | None = None) -> str:
    """As in "model a" and "models a and b". By default it leaves nothing out."""
    return f"{noun if len(items) == 1 else noun + 's'} {listing(items, most or len(items))}"
