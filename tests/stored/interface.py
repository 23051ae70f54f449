"""Record what a release offers to programs, in the folder of its format.

    PYTHONPATH=RELEASE/src:tests python -m stored.interface

The tests call the same functions on today's code. Each function gives lists of names, under a label.
"""

import inspect
import json
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Iterator, Mapping
from enum import EnumType
from pathlib import Path
from typing import Any, get_args, get_type_hints

import pandas as pd
import typer
import xarray as xr
from stored.make import series

import commdyn
from commdyn.bundled import ROOT
from commdyn.cli.main import app
from commdyn.posterior import FORMAT_VERSION  # Every release has it there, wherever it is defined.

Names = dict[str, list[str]]

STORED = Path(__file__).parent
ASKED = {"horizon": 3, "scenarios": {"fewer": {"A": {"times": 0.5}}}}
STUDY = ASKED | {
    "data": {"file": "table.csv", "time": "year", "conditions": ["warmth"], "resources": ["food"]},
    "models": {"reduced": {}, "limited": {"resources": True}},
    "sampler": {"chains": 2, "draws": 25, "warmup": 100, "retries": 0, "allow_unconverged": True},
    "holdout": 5,
    "future": {"file": "future.csv"},
    "beverton_holt": {"step": "1 year", "growth_rates": {"A": 1.0, "B": 1.0}},
    "power": {"model": "reduced", "replicates": 5, "longer": 1},
    "simulation_study": [{"groups": 3, "steps": 30, "truths": ["none"]}],
    "figures": {"dpi": 50},
}


def _functions() -> Iterator[tuple[str, Any]]:
    """The public functions, and the public methods of what `read` and `fit` give."""
    yield from ((name, getattr(commdyn, name)) for name in commdyn.__all__ if name != "CommdynError")
    for each in _instances():
        for name, method in inspect.getmembers(type(each), inspect.isroutine):
            if not name.startswith("_") and callable(method):
                yield f"{type(each).__name__}.{name}", method


def _instances() -> list[Any]:
    posterior = commdyn.load_posterior(STORED / "format_1" / "gaps.nc")
    return [posterior, posterior.community]


def python_names() -> Names:
    """The names, and for each function the keywords that it takes and the arguments that it can do without."""
    found = {"commdyn": sorted(commdyn.__all__)}
    for each in _instances():
        found[type(each).__name__] = [name for name in dir(each) if not name.startswith("_")]
    for name, function in _functions():
        given = inspect.signature(function).parameters.values()
        found[f"{name}, keywords"] = [
            "**" if each.kind is each.VAR_KEYWORD else each.name
            for each in given
            if each.kind not in (each.POSITIONAL_ONLY, each.VAR_POSITIONAL) and each.name != "self"
        ]
        found[f"{name}, optional"] = [each.name for each in given if each.default is not each.empty]
    return {label: names for label, names in found.items() if names}


def positional_arguments() -> Names:
    return {
        name: [
            "*" if each.kind is each.VAR_POSITIONAL else each.name
            for each in inspect.signature(function).parameters.values()
            if each.kind not in (each.KEYWORD_ONLY, each.VAR_KEYWORD)
        ]
        for name, function in _functions()
    }


def commands() -> Names:
    """The commands, their arguments and flags, and the choices of each flag that has any."""
    main = typer.main.get_command(app)
    found = {}
    for name, command in {"commdyn": main, **main.commands}.items():
        found[name] = [flag for each in command.params for flag in (*each.opts, *each.secondary_opts)]
        hints = get_type_hints(inspect.unwrap(command.callback))
        for each in command.params:
            for kind in (hints[each.name], *get_args(hints[each.name])):
                if isinstance(kind, EnumType):
                    found[f"{name} {each.opts[0]}"] = [choice.value for choice in kind]
    return found


def configuration_keys() -> Names:
    """The keys of each block, and the words that a key takes."""
    schema = json.loads((ROOT / "workflow/schemas/config.schema.json").read_text(encoding="utf-8"))
    found: Names = {}

    def visit(node: Any, path: str) -> None:
        if not isinstance(node, dict):
            return
        if "$ref" in node:
            visit(schema["$defs"][node["$ref"].rpartition("/")[2]], path)
        names = [
            *node.get("properties", []),
            *node.get("enum", []),
            *([node["const"]] if "const" in node else []),
        ]
        if names:
            found[path] = sorted({*found.get(path, []), *map(str, names)})
        for key, child in node.get("properties", {}).items():
            visit(child, f"{path}.{key}")
        for child in [*node.get("anyOf", []), *node.get("oneOf", []), node.get("items")]:
            visit(child, path)
        for child in [node.get("additionalProperties"), *node.get("patternProperties", {}).values()]:
            visit(child, f"{path}.NAME")

    visit(schema, "config")
    return found


def _run(folder: Path, *arguments: str) -> str:
    table = series(43)
    table[:40].to_csv(folder / "table.csv", index=False)
    table[40:][["year", "warmth", "food"]].to_csv(folder / "future.csv", index=False)
    (folder / "config.yaml").write_text(json.dumps(STUDY))
    command = [Path(sys.executable).with_name("commdyn"), "run", folder / "config.yaml", *arguments]
    done = subprocess.run(command, capture_output=True, text=True, timeout=1200, check=False)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def rules(folder: Path) -> Names:
    lines = _run(folder, "--list-rules").splitlines()
    return {"rules": sorted(line.split()[0] for line in lines if line[:1].islower())}


def study_tables(folder: Path) -> Names:
    """The columns of each table that a whole run writes, apart from those that only pass between its jobs."""
    _run(folder, "all", "simulation_study", "--cores", "1")
    results = folder / "results"
    places = ["*.csv", "data/*.csv", "models/**/tables/*.csv", "simulation_study/*.csv"]
    return {
        path.relative_to(results).as_posix(): list(pd.read_csv(path, nrows=0))
        for path in sorted(path for place in places for path in results.glob(place))
    }


def every_table(posterior: Any) -> dict[str, pd.DataFrame]:
    community = posterior.community
    return commdyn.tables(posterior, **ASKED) | {
        "comparison": commdyn.compare({"one": posterior, "other": posterior}),
        "community": community.table(),
        "covariates": community.covariate_table(),
    }


def columns(tables: Mapping[str, pd.DataFrame]) -> Names:
    return {name: list(table) for name, table in tables.items()}


def variables(path: Path) -> Names:
    """What each group of a stored posterior holds."""
    tree = xr.load_datatree(path, engine="h5netcdf")
    return {name: [str(each) for each in group.variables] for name, group in tree.children.items()}


def _fit_tables(folder: Path) -> dict[str, Any]:
    """For each table, each header that it has, with the stored fits that give that header."""
    found: dict[str, dict[str, list[str]]] = {}
    for path in sorted(folder.glob("*.nc")):
        for name, header in columns(every_table(commdyn.load_posterior(path))).items():
            found.setdefault(name, {}).setdefault(",".join(header), []).append(path.stem)
    return dict(sorted(found.items()))


def _one_entry_a_line(record: Mapping[str, Mapping[str, Any]]) -> str:
    parts = []
    for part, entries in record.items():
        lines = ",\n".join(f"  {json.dumps(label)}: {json.dumps(names)}" for label, names in entries.items())
        parts.append(f' "{part}": {{\n{lines}\n }}')
    return "{\n" + ",\n".join(parts) + "\n}\n"


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    own = STORED / f"format_{FORMAT_VERSION}"
    with tempfile.TemporaryDirectory() as scratch:
        record = {
            "python_names": python_names(),
            "positional_arguments": positional_arguments(),
            "commands": commands(),
            "configuration_keys": configuration_keys(),
            "rules": rules(Path(scratch)),
            "fit_tables": _fit_tables(own),
            "study_tables": study_tables(Path(scratch)),
        }
    (own / "interface.json").write_text(_one_entry_a_line(record), encoding="utf-8")
