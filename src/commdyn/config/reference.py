"""The schema and the list of keys, from the settings classes. `make reference` writes them."""

import json
from collections.abc import Iterator
from typing import Any

from commdyn.bundled import ROOT
from commdyn.config.study import Settings
from commdyn.storage.files import write_text

HEAD = """# Configuration

A study is one YAML file, and only `data.file` is required. `commdyn init` writes one, and `commdyn check` tests it.
Paths are relative to the file. An unknown key is an error. [config.yaml](config.yaml) is the bundled example, and
[examples/](examples) has studies of published data.

```yaml
data:
  file: counts.csv
  time: Date
  groups: {diatoms: [AST, NIT], dinoflagellates: [GYM]}
  conditions: [TEMP]
  resources: [NOx, SI]
models:
  baseline: {adapt: true, interactions: none}
  reduced: {adapt: true}
  limited: {adapt: true, resources: true, optional_resources: [SI]}
```

`make reference` writes this page and `workflow/schemas/config.schema.json` from the settings classes.
"""

TABLE = "TableSettings"
"""Several keys hold this block, so it is listed under a name of its own and not under the first of them."""

Schema = dict[str, Any]


def reference_files() -> dict[str, str]:
    """The text of each generated file, by its path in a checkout."""
    schema = Settings.model_json_schema()
    definitions, seen = schema["$defs"], {TABLE: "TABLE"}
    tables = [
        *_tables("", schema, definitions, seen),
        *_tables("TABLE", definitions[TABLE], definitions, seen),
    ]
    return {
        "workflow/schemas/config.schema.json": json.dumps(schema, indent=1, ensure_ascii=False) + "\n",
        "config/README.md": "\n".join([HEAD, *tables]),
    }


def _tables(path: str, block: Schema, definitions: Schema, seen: dict[str, str]) -> Iterator[str]:
    yield f"## `{path}`\n" if path else "## Top level\n"
    yield "| Key | Values | Default | Meaning |\n| --- | --- | --- | --- |"
    inner = []
    for key, entry in block["properties"].items():
        for suffix, name in _blocks(entry):
            if name not in seen:
                seen[name] = f"{path}.{key}{suffix}".lstrip(".")
                inner.append(name)
        default = entry.get("default")
        shown = (
            ""
            if default is None or isinstance(default, dict) or "[{" in str(default)
            else f"`{json.dumps(default)}`"
        )
        shown = "required" if key in block.get("required", []) else shown
        meaning = " ".join(entry.get("description", "").split())
        yield f"| `{key}` | {_values(entry, seen)} | {shown} | {meaning} |"
    yield ""
    for where in dict.fromkeys(seen[name] for name in inner):
        choices = [definitions[name] for name in inner if seen[name] == where]
        keys = {key: entry for choice in choices for key, entry in choice["properties"].items()}
        yield from _tables(
            where, choices[0] if len(choices) == 1 else {"properties": keys}, definitions, seen
        )


def _blocks(entry: Schema, suffix: str = "") -> Iterator[tuple[str, str]]:
    """The blocks that an entry can hold, each with what follows the key in its path."""
    if "$ref" in entry:
        yield suffix, entry["$ref"].rsplit("/", 1)[1]
    for branch in entry.get("anyOf", []):
        yield from _blocks(branch, suffix)
    for holder, more in {"items": "", "additionalProperties": ".NAME"}.items():
        if isinstance(entry.get(holder), dict):
            yield from _blocks(entry[holder], suffix + more)


def _values(entry: Schema, seen: dict[str, str]) -> str:
    if "anyOf" in entry:
        branches = [_values(branch, seen) for branch in entry["anyOf"] if branch.get("type") != "null"]
        return ", or ".join(dict.fromkeys(branches))
    if "$ref" in entry:
        return f"block (see `{seen[entry['$ref'].rsplit('/', 1)[1]]}`)"
    if "enum" in entry or "const" in entry:
        return ", ".join(f"`{value}`" for value in entry.get("enum") or [entry["const"]])
    if entry["type"] == "array":
        return f"list of {_values(entry['items'], seen)}" if "items" in entry else "pair"
    if entry["type"] == "object":
        return f"NAME: {_values(entry['additionalProperties'], seen)}"
    return {"string": "text", "boolean": "`true`, `false`"}.get(entry["type"], str(entry["type"]))


if __name__ == "__main__":
    for target, text in reference_files().items():
        write_text(text, ROOT / target)
