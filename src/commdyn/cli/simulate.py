"""`commdyn simulate`: a table with a known truth."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from commdyn.errors import CommdynError


class Design(StrEnum):
    random = "random"
    l4 = "l4"


class Structure(StrEnum):
    none = "none"
    full = "full"


def simulate(
    table: Annotated[Path, typer.Argument(help="The CSV file to write. The truth goes to NAME_truth.csv.")],
    design: Annotated[
        Design, typer.Option(help="A random community, or one like Station L4, whose size is fixed.")
    ] = Design.random,
    groups: Annotated[int | None, typer.Option(min=1, max=500, show_default="4")] = None,
    steps: Annotated[int | None, typer.Option(min=10, max=10_000, show_default="200")] = None,
    conditions: Annotated[int | None, typer.Option(min=0, max=50, show_default="2")] = None,
    resources: Annotated[int | None, typer.Option(min=0, max=10, show_default="0")] = None,
    interactions: Annotated[Structure | None, typer.Option(show_default="full")] = None,
    missing: Annotated[float, typer.Option(min=0, max=0.9, help="The share of dates with no sample.")] = 0.0,
    seed: Annotated[int, typer.Option(min=0)] = 1,
) -> None:
    """Write a simulated table, and the true parameters behind it."""
    import numpy as np

    from commdyn.files import write_table
    from commdyn.simulate.generic import random_community
    from commdyn.simulate.station_l4 import station_l4
    from commdyn.simulate.truth import observe

    truth_file = table.with_name(f"{table.stem}_truth.csv")
    for path in (table, truth_file):
        if path.exists():
            raise CommdynError(f"{path} exists already. Remove it, or choose another name.")
    options = {
        "groups": groups,
        "steps": steps,
        "conditions": conditions,
        "resources": resources,
        "interactions": interactions,
    }
    given: dict = {name: value for name, value in options.items() if value is not None}
    if design == Design.l4 and given:
        raise CommdynError(f"--{next(iter(given))} does not apply to --design l4, which is fixed. Remove it.")
    rng = np.random.default_rng(seed)
    truth = station_l4(rng) if design == Design.l4 else random_community(rng, **given)
    write_table(observe(truth, rng, missing), table, digits=5)
    write_table(truth.table(), truth_file, digits=6)
    print(f"Wrote the simulated table {table}, and its truth {truth_file}.")
