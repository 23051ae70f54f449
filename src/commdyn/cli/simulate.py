"""`commdyn simulate`: a table with a known truth."""

from collections.abc import Callable
from enum import StrEnum
from functools import partial
from inspect import signature
from pathlib import Path
from typing import Annotated

import typer

from commdyn.config.observations import OBSERVATIONS, WITH_SAMPLING_SD
from commdyn.config.simulation import STRUCTURES
from commdyn.errors import CommdynError

FEWEST_STEPS = 10


class Design(StrEnum):
    random = "random"
    l4 = "l4"
    modular = "modular"
    neutral = "neutral"
    ricker = "ricker"
    spatial = "spatial"
    sites = "sites"


Observation = StrEnum("Observation", [name for name in OBSERVATIONS if name != "exact"])  # type: ignore[misc]
Noise = StrEnum("Noise", ["growth", "capacity", "both"])
Structure = StrEnum("Structure", STRUCTURES)  # type: ignore[misc]


def simulate(
    table: Annotated[Path, typer.Argument(help="The CSV file to write. The truth goes to NAME_truth.csv.")],
    design: Annotated[
        Design,
        typer.Option(
            help="A random, modular, neutral or Ricker community, one like Station L4, a spatial survey, or a "
            "monitoring scheme of many sites."
        ),
    ] = Design.random,
    groups: Annotated[
        int | None, typer.Option(min=1, max=500, show_default="4; 9 if modular, 25 if neutral")
    ] = None,
    steps: Annotated[
        int | None,
        typer.Option(
            min=3, max=10_000, show_default="200; 25 if neutral, 100 if Ricker, 40 if spatial, 20 at sites"
        ),
    ] = None,
    conditions: Annotated[int | None, typer.Option(min=0, max=50, show_default="2")] = None,
    resources: Annotated[int | None, typer.Option(min=0, max=10, show_default="0")] = None,
    interactions: Annotated[Structure | None, typer.Option(show_default="full")] = None,
    sites: Annotated[int | None, typer.Option(min=2, max=10_000, show_default="100; 25 if spatial")] = None,
    site_variation: Annotated[
        float | None,
        typer.Option(
            min=0, max=0.3, show_default="0", help="The SD of each effect between a scheme's sites."
        ),
    ] = None,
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
    noise_in: Annotated[
        Noise | None, typer.Option(show_default="growth", help="Of a Ricker community.")
    ] = None,
    sampling_rate: Annotated[
        float | None, typer.Option(min=0.001, max=1, show_default="0.3", help="Of a neutral community.")
    ] = None,
    observation: Annotated[
        Observation | None, typer.Option(show_default="exact", help="How it is sampled.")
    ] = None,
    replicates: Annotated[
        int | None, typer.Option(min=1, max=50, show_default="1", help="Samples a step.")
    ] = None,
    sampling_error: Annotated[
        float | None, typer.Option(min=0.001, max=5, show_default="0.3", help="The SD of a sample's log.")
    ] = None,
    missing: Annotated[float, typer.Option(min=0, max=0.9, help="The share of dates with no sample.")] = 0.0,
    seed: Annotated[int, typer.Option(min=0)] = 1,
) -> None:
    """Write a simulated table, and the true parameters behind it."""
    import numpy as np
    import pandas as pd

    from commdyn.simulate.generic import random_community
    from commdyn.simulate.modular import modular_community
    from commdyn.simulate.neutral import neutral_community
    from commdyn.simulate.ricker import ricker_community
    from commdyn.simulate.sampling import sample_table
    from commdyn.simulate.sites import monitoring_scheme
    from commdyn.simulate.station_l4 import station_l4
    from commdyn.simulate.survey import partly_regulated
    from commdyn.simulate.truth import observe
    from commdyn.storage.files import write_table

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
        "sites": sites,
        "site_variation": site_variation,
        "modules": modules,
        "coast_factor": coast_factor,
        "noise_in": noise_in,
        "sampling_rate": sampling_rate,
    }
    given: dict = {name: value for name, value in options.items() if value is not None}
    designs: dict[str, Callable] = {
        "random": random_community,
        "l4": station_l4,
        "modular": modular_community,
        "neutral": neutral_community,
        "ricker": ricker_community,
        "spatial": partly_regulated,
        "sites": partial(monitoring_scheme, missing=missing),
    }
    build = designs[design]
    for name in given:
        if name not in signature(build).parameters:
            raise CommdynError(f"--{name.replace('_', '-')} does not apply to --design {design}. Remove it.")
    if (replicates and not observation) or (sampling_error and observation not in WITH_SAMPLING_SD):
        raise CommdynError(
            "--replicates needs an --observation, and --sampling-error one that has such an error: "
            f"{', '.join(WITH_SAMPLING_SD)}. Add it."
        )
    if design in (Design.neutral, Design.ricker, Design.spatial) and (observation or missing):
        raise CommdynError(f"--observation and --missing do not apply to --design {design}. Remove them.")
    if design == Design.sites and observation:
        raise CommdynError("--observation does not apply to --design sites. Remove it.")
    if design != Design.sites and steps is not None and steps < FEWEST_STEPS:
        raise CommdynError(
            f"--steps is {steps}, and --design {design} needs {FEWEST_STEPS} or more. Raise it."
        )
    rng = np.random.default_rng(seed)
    truth = build(rng, **given)
    values, parameters = (
        truth[:2] if isinstance(truth, tuple) else (observe(truth, rng, missing), truth.table())
    )
    if observation:
        values, sampling = sample_table(
            values, truth.groups, observation, rng, replicates or 1, sampling_error or 0.3
        )
        parameters = pd.concat([parameters, sampling])
    write_table(values, table, digits=10 if observation or design == Design.spatial else 5)
    write_table(parameters, truth_file, digits=6)
    print(f"Wrote the simulated table {table}, and its truth {truth_file}.")
