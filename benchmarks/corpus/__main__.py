"""Score commdyn and its peers on every table of a corpus, and print the summary. Stored results are not made again."""

import argparse
import shutil
import signal
import subprocess
import sys
from pathlib import Path

from benchmarks.corpus.index import Table, grid, read_index
from benchmarks.corpus.methods import METHODS, applies, lacking, measure
from benchmarks.corpus.summary import summary
from commdyn.bundled import ROOT
from commdyn.errors import CommdynError, suggestion
from commdyn.storage.files import read_json, write_json


def parse(arguments: list[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser("python -m benchmarks.corpus", description=__doc__)
    add, path = parser.add_argument, lambda text: Path(text).absolute()
    add("corpus", type=path, help="a folder with index.csv and its tables")
    add("--only", nargs="+", default=[], metavar="NAME", help="the tables to run, by name or kind")
    add("--methods", nargs="*", default=METHODS, choices=METHODS, help="with none, only the summary is made")
    add("--out", type=path, default="build/corpus", help="the folder of the results")
    add("--again", choices=["all", "failed"], help="replace these results of the chosen tables and methods")
    add(
        "--quick", action="store_true", help="commdyn in one process, with no report, and short training fits"
    )
    add("--cores", type=int, default=2, help="for a run of commdyn")
    add("--seconds", type=float, default=900, help="the wall time that a run of commdyn may take")
    add("--peer-seconds", type=float, default=240, help="the CPU time that a peer may take on a table")
    add("--peers", type=path, default="build/corpus-peers/bin/python", help="a Python with requirements.txt")
    add("--released", type=path, help="an earlier commdyn: its source folder, or a Python that has it")
    return parser.parse_args(arguments)


def selected(tables: list[Table], only: list[str]) -> list[Table]:
    """The smallest first, so that a run that is cut short has the most to show."""
    labels = {table: {table.name, table.kind, table.kind.replace(" ", "-")} for table in tables}
    known = set().union(*labels.values())
    for name in set(only) - known:
        raise CommdynError(
            f'--only: the index has no table or kind "{name}". {suggestion(name, sorted(known))}'
        )
    chosen = [table for table in tables if not only or labels[table] & set(only)]
    return sorted(chosen, key=lambda table: table.file.stat().st_size if table.file.exists() else 0)


def run(method: str, table: Table, options: argparse.Namespace) -> dict:
    folder = options.out / "work" / method / table.name
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    try:
        steps = grid(table)
    except CommdynError as error:
        return {"error": f"not read: {error}"}
    size = {
        "groups": steps.filter(regex="^y:").shape[1],
        "steps": len(steps),
        "step_days": float(steps["step_days"].iloc[0]),
    }
    return size | {"version": version()} | measure(method, table, steps, folder, options)


def version() -> str:
    if not shutil.which("git"):
        return "unknown"
    said = subprocess.run(
        ["git", "-C", ROOT, "describe", "--always", "--dirty"], capture_output=True, text=True
    )
    return said.stdout.strip() or "unknown"


def main(arguments: list[str]) -> None:
    options = parse(arguments)
    tables = read_index(options.corpus)
    chosen, methods = selected(tables, options.only), []
    for method in options.methods:
        if reason := lacking(method, options):
            print(f"{method} is left out: {reason}.", file=sys.stderr)
        else:
            methods.append(method)
    for table in chosen:
        for method in (method for method in methods if applies(method, table)):
            path = options.out / method / f"{table.name}.json"
            if (
                path.exists()
                and options.again != "all"
                and not (options.again and "error" in read_json(path))
            ):
                continue
            record = run(method, table, options)
            path.parent.mkdir(parents=True, exist_ok=True)
            write_json(record, path)
            ending = record.get("error") or f"{record['wall']:.0f} s, and {record['cpu']:.0f} s of CPU"
            print(f"{table.name}, {method}: {ending}", file=sys.stderr, flush=True)
    paths = {(m, table): options.out / m / f"{table.name}.json" for m in METHODS for table in tables}
    text = summary(tables, {key: read_json(path) for key, path in paths.items() if path.exists()})
    options.out.mkdir(parents=True, exist_ok=True)
    (options.out / "summary.md").write_text(text)
    print(text)


if __name__ == "__main__":
    signal.signal(signal.SIGTERM, lambda *_: sys.exit("Stopped. The same command goes on from here."))
    try:
        main(sys.argv[1:])
    except CommdynError as error:
        sys.exit(str(error))
