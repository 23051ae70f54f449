"""`commdyn simulate`: a table with a known truth."""

from collections.abc import Callable
from enum import StrEnum
from inspect import signature
from pathlib import Path
from typing import Annotated

import typer

from commdyn.errors import CommdynError


class Design(StrEnum):
    random = "random"
    l4 = "l4"
    modular = "modular"


class Structure(StrEnum):
    none = "none"
    full = "full"
    sparse = "sparse"
    drivers = "drivers"


def simulate(
    table: Annotated[Path, typer.Argument(help="The CSV file to write. The truth goes to NAME_truth.csv.")],
    design: Annotated[
        Design, typer.Option(help="A random community, a modular one, or one like Station L4, of fixed size.")
    ] = Design.random,
    groups: Annotated[int | None, typer.Option(min=1, max=500, show_default="4, or 9 if modular")] = None,
    steps: Annotated[int | None, typer.Option(min=10, max=10_000, show_default="200")] = None,
    conditions: Annotated[int | None, typer.Option(min=0, max=50, show_default="2")] = None,
    resources: Annotated[int | None, typer.Option(min=0, max=10, show_default="0")] = None,
    interactions: Annotated[Structure | None, typer.Option(show_default="full")] = None,
    modules: Annotated[
        int | None, typer.Option(min=1, show_default="3", help="Modules of a modular community.")
    ] = None,
    coast_factor: Annotated[
        float | None,
        typer.Option(
            show_default="1, the coast",
            help="Simulate a modular ocean, whose interactions times this factor are those of the coast.",
        ),
    ] = None,
    missing: Annotated[float, typer.Option(min=0, max=0.9, help="The share of dates with no sample.")] = 0.0,
    seed: Annotated[int, typer.Option(min=0)] = 1,
) -> None:
    """Write a simulated table, and the true parameters behind it."""
    import numpy as np

    from commdyn.files import write_table
    from commdyn.simulate.generic import random_community
    from commdyn.simulate.modular import modular_community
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
        "modules": modules,
        "coast_factor": coast_factor,
    }
    given: dict = {name: value for name, value in options.items() if value is not None}
    designs: dict[str, Callable] = {
        "random": random_community,
        "l4": station_l4,
        "modular": modular_community,
    }
    build = designs[design]
    for name in given:
        if name not in signature(build).parameters:
            raise CommdynError(f"--{name.replace('_', '-')} does not apply to --design {design}. Remove it.")
    rng = np.random.default_rng(seed)
    truth = build(rng, **given)
    write_table(observe(truth, rng, missing), table, digits=5)
    write_table(truth.table(), truth_file, digits=6)
    print(f"Wrote the simulated table {table}, and its truth {truth_file}.")
