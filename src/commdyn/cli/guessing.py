"""What `init` and `check` share: settings guessed for a bare table, and printing notes."""

import shutil
import textwrap
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TextIO

import yaml

from commdyn.config.base import as_list
from commdyn.config.data import DataSettings
from commdyn.config.loading import validate
from commdyn.data.community import Community
from commdyn.data.files.opening import open_table
from commdyn.data.files.table import Table
from commdyn.data.prepare import community_from
from commdyn.data.roles.guess import guess_roles
from commdyn.data.roles.guessed import Roles
from commdyn.data.wording import Note, as_yaml, names
from commdyn.errors import CommdynError


@dataclass(frozen=True)
class Guess:
    table: Table
    roles: Roles
    block: dict[str, Any]
    """The `data` block but for `file`: the guesses, and over them what the user set."""

    @property
    def settings(self) -> DataSettings:
        return validate(DataSettings, self.block | {"file": self.table.settings.file}, "--set")

    def read(self) -> Community:
        settings = self.settings
        return community_from(replace(self.table, settings=settings), settings)

    def notes(self) -> list[Note]:
        notes = [
            Note(f"{key}: {names(as_list(value), 16) if isinstance(value, list | str) else as_yaml(value)}")
            for key, value in self.roles.settings.items()
            if self.block[key] == value
        ]
        notes += [
            Note(f"left out ({reason}): {names(listed, 10)}")
            for reason, listed in self.roles.left_out.items()
        ]
        return notes + self.roles.notes


def guess(file: Path, assignments: Iterable[str]) -> Guess:
    """`assignments` are the `KEY=VALUE` texts of `--set`."""
    given = dict(map(_assignment, assignments))
    settings = _incomplete(given | {"file": file})
    table = open_table(settings)
    roles = guess_roles(table, settings)
    typed = {key: flag for key in given if isinstance(flag := getattr(settings, key), bool)}
    # A guessed `where` holds the user's too.
    chosen = {key: value for key, value in roles.settings.items() if key == "where"}
    block = roles.settings | given | typed | chosen
    return Guess(table, roles, {key: value for key, value in block.items() if value is not None})


def _incomplete(given: dict[str, Any]) -> DataSettings:
    """The settings of `--set`, which may leave the taxon or the value of a long table to be guessed."""
    lacking = {key: "?" for key in ("taxon", "value") if key not in given}
    if str(given.get("transposed")).lower() == "true":
        lacking = {}
    return validate(DataSettings, given | lacking, "--set").model_copy(update=dict.fromkeys(lacking))


def _assignment(text: str) -> tuple[str, Any]:
    key, equals, value = (part.strip() for part in text.partition("="))
    key = key.removeprefix("data.")
    if not equals or key in ("file", "covariates"):
        raise CommdynError(
            f"--set {text}: this is not KEY=VALUE for the one table. Write it like --set "
            "time_format=day-first; other files go in a configuration."
        )
    if not value.startswith(("[", "{")):
        return key, None if value in ("", "null") else value
    try:
        return key, yaml.load(value, Loader=yaml.BaseLoader)
    except yaml.YAMLError:
        raise CommdynError(
            f"--set {text}: the brackets or quotes don't match. Write a list as [a, b]."
        ) from None


def with_way_forward(error: CommdynError, command: str) -> CommdynError:
    """An error that names a setting also says how to give one where there is no configuration yet."""
    if not any(f"data.{key}" in str(error) for key in DataSettings.model_fields if key != "file"):
        return error
    return CommdynError(f"{error}\nTo give `commdyn {command}` a setting data.KEY, add --set KEY=VALUE.")


def print_notes(heading: str, notes: Iterable[Note], stream: TextIO) -> None:
    """Warnings come last, where they are seen. Lines are wrapped only for a terminal."""
    print(heading, file=stream)
    for note in sorted(notes, key=lambda note: note.level == "warning"):
        text = f"Warning: {note.text}" if note.level == "warning" else note.text
        if stream.isatty():
            text = "\n    ".join(textwrap.wrap(text, min(shutil.get_terminal_size().columns, 110) - 5))
        print(f"  - {text}", file=stream)
