"""Time the cleaning of a long table of a million rows, and measure its peak memory.

Run with `python benchmarks/long_table.py`. The exit code is 1 if a target is missed.
"""

import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd

DAYS, SITES, TAXA = 1000, 10, 100
MOST_SECONDS, MOST_GIGABYTES = 15, 1.5


def write_tables(folder: Path) -> None:
    """Nearly every value differs from all others, which is the costly case."""
    random = np.random.default_rng(1)
    rows = DAYS * SITES * TAXA
    dates = pd.date_range("2001-01-01", periods=DAYS, freq="7D").repeat(SITES * TAXA)
    table = pd.DataFrame(
        {
            "date": pd.Categorical(dates),
            "station": np.tile(np.repeat([f"Station {i}" for i in range(SITES)], TAXA), DAYS),
            "species": np.tile([f"Genus species{i}" for i in range(TAXA)], DAYS * SITES),
            "biomass": random.lognormal(5, 1.5, rows).round(5),
            "temperature": random.normal(12, 4, DAYS * SITES).round(2).repeat(TAXA),
        }
    ).sample(frac=1, random_state=1)
    for name, form, separator, decimal in [
        ("plain", "%Y-%m-%d", ",", "."),
        ("european", "%d.%m.%Y", ";", ","),
    ]:
        spelt = table["date"].cat.rename_categories(table["date"].cat.categories.strftime(form))
        table.assign(date=spelt).to_csv(folder / f"{name}.csv", index=False, sep=separator, decimal=decimal)
        (folder / f"{name}.yaml").write_text(
            f"data: {{file: {name}.csv, time: date, site: station, taxon: species, value: biomass, "
            "conditions: [temperature]}"
        )


def measure(source: Path) -> tuple[float, float, float]:
    """Wall seconds, CPU seconds and peak gigabytes of `commdyn check`, from start to exit."""
    command = [sys.executable, "-c", "from commdyn.cli.main import main; main()", "check", str(source)]
    start = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        said = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    seconds = time.perf_counter() - start
    if status or f"gave {TAXA} groups at {DAYS:,} times, from {DAYS * SITES * TAXA:,} rows" not in said:
        sys.exit(f"{source.name} was not read in full:\n{said}")
    peak_bytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return seconds, usage.ru_utime + usage.ru_stime, peak_bytes / 1e9


def main() -> None:
    cases = {
        "plain.yaml": "commas, ISO dates",
        "european.yaml": "semicolons, decimal commas, day first",
        "plain.csv": "no configuration: roles guessed too",
    }
    missed = False
    with tempfile.TemporaryDirectory() as folder:
        # In a process of its own, since a child's peak memory is never less than its parent's.
        with ProcessPoolExecutor(1) as pool:
            pool.submit(write_tables, Path(folder)).result()
        print(f"{DAYS * SITES * TAXA:,} rows. Targets: {MOST_SECONDS} s and {MOST_GIGABYTES} GB.")
        for name, description in cases.items():
            wall, cpu, gigabytes = measure(Path(folder, name))
            missed |= wall > MOST_SECONDS or gigabytes > MOST_GIGABYTES
            print(f"{description:40} {wall:5.1f} s wall {cpu:5.1f} s CPU {gigabytes:5.2f} GB", flush=True)
    sys.exit(int(missed))


if __name__ == "__main__":
    main()
