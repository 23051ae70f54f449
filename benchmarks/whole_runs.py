"""Wall time, CPU time and the largest job's memory of whole runs on two cores, from an empty folder.

A case is an example's name, or STRUCTURE-SPECIES: that structure fitted to 100 steps simulated from it, up to its
checked posterior. Set COMMDYN_DATA to run the published examples offline.
"""

import csv
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

COMMAND = str(Path(sys.executable).with_name("commdyn"))


def prepare(case, folder):
    """Gives the target to make, if it is not the whole study."""
    structure, _, species = case.partition("-")
    if not species.isdigit():
        subprocess.run([COMMAND, "init", folder, "--example", case], check=True, capture_output=True)
        return []
    design = ["--groups", species, "--steps", "101", "--conditions", "0", "--interactions", structure]
    subprocess.run([COMMAND, "simulate", folder / "table.csv", *design], check=True, capture_output=True)
    config = {
        "data": {"file": "table.csv", "time": "date"},
        "models": {structure: {"interactions": structure}},
    }
    (folder / "config.yaml").write_text(json.dumps(config))
    return [f"results/models/{structure}/posterior.nc"]


def measure(case, folder):
    target, started = prepare(case, folder), time.monotonic()
    with (folder / "output").open("w") as output:
        command = ["timeout", "3600", COMMAND, "run", folder, *target, "--cores", "2"]
        _, status, usage = os.wait4(subprocess.Popen(command, stdout=output, stderr=output).pid, 0)
    wall, fits = time.monotonic() - started, []
    if os.waitstatus_to_exitcode(status) not in (0, 3):
        sys.exit((folder / "output").read_text())
    for path in sorted(folder.glob("results/models/*/run.json")):
        checks = csv.DictReader((path.parent / "tables" / "diagnostics.csv").read_text().splitlines())
        failed = ", ".join(
            f"{row['check']} {float(row['value']):.4g}" for row in checks if row["passed"] != "True"
        )
        fits.append(
            f"{path.parent.name}: {json.loads(path.read_text())['attempt']}{f' (failed: {failed})' * bool(failed)}"
        )
    return f"{wall:.0f} | {usage.ru_utime + usage.ru_stime:.0f} | {usage.ru_maxrss / 1e3:.0f} | {', '.join(fits)}"


if __name__ == "__main__":
    print("| Case | Wall s | CPU s | Largest job, MB | Attempts to converge |")
    for name in sys.argv[1:] or ["simulated", "arcachon"]:
        with tempfile.TemporaryDirectory() as scratch:
            print(f"| {name} | {measure(name, Path(scratch))} |", flush=True)
