"""Reading a configuration file, and explaining what is wrong with it."""

import re
from collections.abc import Hashable, Mapping
from pathlib import Path
from typing import Any, TypeVar

import yaml
from pydantic import BaseModel, ValidationError

from commdyn.config.study import Settings
from commdyn.errors import CommdynError, suggestion

S = TypeVar("S", bound=BaseModel)


class _Loader(yaml.SafeLoader):
    """YAML without its traps: NO, ON and 007 stay names, dates stay text, and a repeated key is an error."""

    yaml_implicit_resolvers: dict[Any, Any] = {}  # noqa: RUF012

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Hashable, Any]:
        seen = set()
        for key, _ in node.value:
            if not isinstance(key, yaml.ScalarNode) or key.value == "<<":
                continue
            if key.value in seen:
                raise yaml.MarkedYAMLError(problem=f'"{key.value}" is set twice', problem_mark=key.start_mark)
            seen.add(key.value)
            key.tag = "tag:yaml.org,2002:str"
        return super().construct_mapping(node, deep)


for _tag, _pattern in {
    "null": r"~|null|",
    "bool": r"true|True|TRUE|false|False|FALSE",
    "int": r"[-+]?(0|[1-9]\d*)",
    "float": r"[-+]?(0|[1-9]\d*)\.\d+",
    "merge": "<<",
}.items():
    _Loader.add_implicit_resolver(f"tag:yaml.org,2002:{_tag}", re.compile(f"^(?:{_pattern})$"), None)


def load_settings(*paths: str | Path, overrides: Mapping[str, Any] | None = None) -> Settings:
    """The settings in one or more files, later ones winning. Paths are taken from each file's folder."""
    content: dict[str, Any] = {}
    for path in map(Path, paths):
        content = merged(content, anchored(_read_yaml(path), path.resolve().parent))
    content = merged(content, anchored(dict(overrides or {}), Path.cwd()))
    return validate(Settings, content, place=Path(paths[-1]).name)


def validate(section: type[S], content: Any, place: str) -> S:
    """`content` as typed settings, or an error that names each wrong key."""
    try:
        return section.model_validate(content)
    except ValidationError as error:
        schema = section.model_json_schema()
        faults: dict[tuple[str, ...], str] = {}
        for fault in error.errors():
            keys = _keys(fault["loc"], content, missing=fault["type"] == "missing")
            faults.setdefault(keys, _explain(fault, keys, schema))
        # A value that fits no branch of a union fails once for each; the deepest failure says the most.
        lines = [
            f"{place}{', ' if keys else ''}{'.'.join(keys)}: {text}"
            for keys, text in faults.items()
            if not any(other != keys and other[: len(keys)] == keys for other in faults)
        ]
        raise CommdynError("\n".join(lines)) from None


def _read_yaml(path: Path) -> dict[str, Any]:
    try:
        content = yaml.load(path.read_bytes(), Loader=_Loader)
    except OSError as error:
        raise CommdynError(
            f"{path}: {error.strerror}. Give the path of a configuration file; `commdyn init` writes one."
        ) from None
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise CommdynError(
            f"{path.name}{line}: {error.problem}. Check the keys, indents and brackets there."
        ) from None
    except yaml.YAMLError:
        raise CommdynError(f"{path.name}: this is not UTF-8 text. Save it as UTF-8.") from None
    if not isinstance(content, dict):
        raise CommdynError(
            f"{path.name}: this is not a configuration, which needs at least `data: {{file: …}}`. "
            "`commdyn init` writes one."
        )
    return content


def anchored(content: dict[str, Any], folder: Path) -> dict[str, Any]:
    """The same content, with each path in it taken from `folder`."""
    data, models = content.get("data"), content.get("models")
    covariates = data.get("covariates") if isinstance(data, dict) else None
    tables = [data, content.get("future"), *(covariates if isinstance(covariates, list) else [covariates])]
    tables.append(data.get("samples") if isinstance(data, dict) else None)
    places = [(table, "file") for table in tables] + [(content, "future"), (data, "samples")]
    for model in models.values() if isinstance(models, dict) else []:
        places.append((model.get("interactions") if isinstance(model, dict) else None, "mask"))
    for block, key in places:
        if isinstance(block, dict) and isinstance(block.get(key), str) and "://" not in block[key]:
            block[key] = str(folder / Path(block[key]).expanduser())
    return content


def merged(old: dict[str, Any], new: dict[str, Any]) -> dict[str, Any]:
    both = {key for key in new if isinstance(old.get(key), dict) and isinstance(new[key], dict)}
    return old | new | {key: merged(old[key], new[key]) for key in both}


def _keys(location: tuple[int | str, ...], content: Any, missing: bool) -> tuple[str, ...]:
    """The user's own keys in pydantic's location, which also names the branches of unions."""
    keys = []
    for part in location:
        in_list = isinstance(content, list) and isinstance(part, int) and part < len(content)
        if in_list or (isinstance(content, dict) and part in content):
            keys.append(str(part + 1) if isinstance(part, int) else part)
            content = content[part]
    return (*keys, str(location[-1])) if missing else tuple(keys)


def _known_keys(keys: tuple[str, ...], schema: dict[str, Any]) -> list[str]:
    def branches(node: Any) -> list[dict[str, Any]]:
        if not isinstance(node, dict):
            return []
        if "$ref" in node:
            return branches(schema["$defs"][node["$ref"].rsplit("/", 1)[1]])
        return [
            node,
            *(leaf for child in [*node.get("anyOf", []), node.get("items")] for leaf in branches(child)),
        ]

    nodes = branches(schema)
    for key in keys:
        children = [node.get("properties", {}).get(key, node.get("additionalProperties")) for node in nodes]
        nodes = [leaf for child in children for leaf in branches(child)] or nodes
    return [name for node in nodes for name in node.get("properties", {})]


def _explain(fault: Mapping[str, Any], keys: tuple[str, ...], schema: dict[str, Any]) -> str:
    match fault["type"]:
        case "extra_forbidden":
            return f"unknown key. {suggestion(keys[-1], _known_keys(keys[:-1], schema))}"
        case "missing":
            return "this key is required. Add it."
        case "value_error":
            return str(fault["ctx"]["error"])
        case "model_type" | "dict_type":
            return f"{fault['input']!r} should be a block of `key: value` lines."
        case _:
            return f"{fault['input']!r} {fault['msg'].removeprefix('Input ')}."
