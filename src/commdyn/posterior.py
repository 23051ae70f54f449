"""The canonical posterior: what every log-linear model ends as, and all that the analyses read."""

from __future__ import annotations

import json
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from commdyn import __version__
from commdyn.config.model import ModelSettings
from commdyn.data.community import Community
from commdyn.data.display import summary_html
from commdyn.data.wording import Note, as_yaml
from commdyn.errors import CommdynError
from commdyn.model.terms.predictors import predictors
from commdyn.model.terms.sites import site_effects, site_terms
from commdyn.storage.files import FORMAT_VERSION, replacing
from commdyn.storage.netcdf import read_groups

SAMPLE = ("chain", "draw")
FIELD_DRAW = "field_draw"
"""The few draws of each chain at which a spatial model's whole fields are kept."""
MOST_VALUES = 8_000_000
"""The one budget of the analyses: how many numbers an array over the draws may have. It is 64 MB."""


@dataclass(frozen=True)
class Posterior:
    """Draws of the model

        z[t] − z[t−1] = f[t] ∘ (a + G z[t−1]) + beta x[t] + ε[t],   ε[t] ~ Normal(0, C + diag(d ∘ exp(−z[t−1])))

    with the data that they were fitted to. `z` is log abundance less its mean, and `f` is resource limitation.
    `model/transition.py` has the terms that a model may add: delays, linear density, heavy tails and synchrony.
    """

    draws: xr.Dataset
    """By chain and draw: `a(group)`, `G(group, source)`, `beta(group, condition)`, `C(group, source)`,
    `d(group)`; any `G_delayed(group, delay)`, `C_shared(group, source)` and `freedom`; under `site_variation`,
    what each site adds to the common values, `G_departure(site, group, source)` and
    `beta_departure(site, group, varied)`, and their SDs `G_site_sd` and `beta_site_sd`;
    with resources `K` and `inclusion(group, resource)`; with gaps or hidden states
    `z_unknown(cell)`; and the parameters of any sampling. Another process has its own in their place.
    A spatial model adds `range`, `productivity`, `index(time, group)` and, for a few draws, `log_density`."""
    sample_stats: xr.Dataset
    """By chain and draw: the sampler's statistics under ArviZ's names, and `log_prior`."""
    community: Community
    x: xr.DataArray
    """(time, condition). What `beta` multiplies. The coordinate `term` names each column's term.
    The sites' intercepts follow these columns in `beta`, and have none here."""
    model: ModelSettings
    """With every default filled in."""
    run: dict[str, Any] = field(default_factory=dict)
    """How the draws were made: engine, seeds, attempt, iterations, and whether they `converged`."""
    notes: tuple[Note, ...] = ()
    """What is suspect about this model on these data."""
    log_likelihood: xr.DataArray | None = field(default=None, init=False)
    """(chain, draw, step), once it is known. Any copy with other draws or data loses it, so it is never stale."""

    def __repr__(self) -> str:
        sizes = self.draws.sizes
        verdict = "" if self.run.get("converged", True) else ", NOT CONVERGED"
        return (
            f"<Posterior: {sizes['chain']} chains of {sizes['draw']} draws, {sizes['group']} groups{verdict}>"
        )

    def _repr_html_(self) -> str:
        import commdyn  # The analyses import this module, so the partition is reached by its public name.

        model, sizes, table = self.model, self.draws.sizes, None
        keys = model.model_dump(mode="json", exclude_defaults=True, exclude={"process", "priors", "reasons"})
        lines = [", ".join(f"{key}: {as_yaml(value)}" for key, value in keys.items())] if keys else []
        if model.traits.log_linear:
            shares = commdyn.partition(self).query("method == 'exact' and sd > 0")
            written = [
                f"{row.mean:z.0%} ({row.lower:z.0%} to {row.upper:z.0%})" for row in shares.itertuples()
            ]
            table = shares.assign(share=written).pivot_table(
                "share", "group", "component", "first", sort=False
            )
            lines.append(
                "Shares of the variance in growth: means and 90% intervals. Density is self-regulation."
            )
        heading = f"{model.process.capitalize()} model, fitted with {sizes['chain']} chains of {sizes['draw']:,} draws"
        if self.run.get("converged", True):
            return summary_html(heading, lines, table, self.notes)
        doubt = Note("These numbers are unreliable. commdyn.diagnostics says what failed.", "warning")
        return summary_html(f"{heading}: NOT CONVERGED", lines, table, [doubt, *self.notes])

    @cached_property
    def site_effect(self) -> np.ndarray | None:
        """(chain, draw, site, group). What each site adds to growth, if there are several."""
        if len(self.community.sites) < 2:
            return None
        return site_effects(self.community, self.draws["beta"].to_numpy())

    def require_canonical(self, analysis: str) -> None:
        if not self.model.traits.log_linear:
            raise CommdynError(
                f"A fit with process: {self.model.process} has no {analysis}. commdyn.tables gives what it has."
            )

    def judged(self, diagnostics: pd.DataFrame) -> Posterior:
        """The same posterior, marked with whether it passed its convergence checks."""
        return replace(self, run=self.run | {"converged": bool(diagnostics["passed"].all())})

    def scored(self, log_likelihood: xr.DataArray) -> Posterior:
        """The same posterior, holding this log likelihood."""
        copy = replace(self)
        object.__setattr__(copy, "log_likelihood", log_likelihood)
        return copy

    def record(self) -> dict[str, Any]:
        """The content of `run.json`: all that the report needs of a fit beside its tables."""
        notes = [asdict(note) for note in self.notes]
        return {"settings": self.model.model_dump(mode="json"), **self.run, "notes": notes}

    def subset(self, draws: slice | np.ndarray) -> Posterior:
        """The same posterior with only these draws of each chain."""
        return replace(
            self, draws=self.draws.isel(draw=draws), sample_stats=self.sample_stats.isel(draw=draws)
        )

    def one_draw(self, chain: int = 0, draw: int = -1) -> Posterior:
        pick = {"chain": [chain], "draw": [draw]}
        return replace(self, draws=self.draws.isel(pick), sample_stats=self.sample_stats.isel(pick))

    def thinned(self, most: int, size: float = 1, fewest: int | None = None) -> Posterior:
        """Evenly spaced draws of each chain, about `most` in all.

        If each takes this `size`, they are as many as `MOST_VALUES` allows, down to `fewest` or a twentieth.
        """
        most = int(np.clip(MOST_VALUES / size, fewest or most // 20, most))
        total = self.draws.sizes["chain"] * self.draws.sizes["draw"]
        return self.subset(slice(None, None, max(1, -(-total // most))))

    def save(self, path: str | Path) -> None:
        """Write an ArviZ netCDF file that holds the data and the settings too."""
        # ArviZ fails on a variable that is empty or lacks draws, and on a dimension without exactly one coordinate.
        empty = {name: values.dims for name, values in self.draws.data_vars.items() if not values.size}
        few = [name for name, values in self.draws.data_vars.items() if FIELD_DRAW in values.dims]
        plain = self.draws.drop_vars([*empty, *few]).reset_coords(drop=True)
        numbered = {dim: np.arange(size) for dim, size in plain.sizes.items() if dim not in plain.coords}
        groups = {
            "posterior": plain.assign_coords(numbered),
            "posterior_extras": self.draws.drop_vars([*empty, *plain.data_vars]),
            "sample_stats": self.sample_stats,
            "observed_data": self.community.to_dataset(),
            "constant_data": xr.Dataset({"x": self.x}),
        }
        if "log_prior" in self.sample_stats:
            groups["log_prior"] = self.sample_stats[["log_prior"]]
        if self.log_likelihood is not None:
            groups["log_likelihood"] = xr.Dataset({"abundance": self.log_likelihood})
        tree = xr.DataTree.from_dict(groups)
        tree.attrs = {
            "format_version": FORMAT_VERSION,
            "commdyn_version": __version__,
            "model": self.model.model_dump_json(),
            "run": json.dumps(self.run),
            "notes": json.dumps([asdict(note) for note in self.notes]),
            "empty": json.dumps(empty),
            "numbered": json.dumps(list(numbered)),
        }
        # Draws are incompressible, except where a structure leaves most of a matrix zero.
        sparse = {
            name: {"zlib": True, "complevel": 1}
            for name, values in plain.data_vars.items()
            if np.count_nonzero(values[0, 0]) < values[0, 0].size / 2
        }
        with replacing(path) as scratch:
            tree.to_netcdf(scratch, engine="h5netcdf", encoding={"/posterior": sparse})


def load_posterior(path: str | Path) -> Posterior:
    """Read a `posterior.nc` that this or an earlier release wrote."""
    try:
        groups = read_groups(path)
    except (OSError, ValueError):
        cause = "this is not a whole netCDF file" if Path(path).exists() else "there is no such file"
        raise CommdynError(f"{path}: {cause}. Give the path of a posterior.nc that commdyn wrote.") from None
    attrs = groups["/"].attrs
    if "format_version" not in attrs:
        raise CommdynError(
            f"{path}: commdyn didn't write this file. Give the path of a posterior.nc that it did."
        )
    if attrs["format_version"] > FORMAT_VERSION:
        raise CommdynError(
            f"{path} was written by commdyn {attrs['commdyn_version']}, in a format newer than "
            f"{__version__} reads. Upgrade commdyn."
        )
    draws = groups["posterior"].drop_vars(json.loads(attrs.get("numbered", "[]")))
    if "posterior_extras" in groups:
        extras = groups["posterior_extras"]
        draws = draws.assign_coords(extras.coords).assign(extras.data_vars)
    for name, dims in json.loads(attrs.get("empty", "{}")).items():
        draws[name] = (dims, np.empty([draws.sizes.get(dim, 0) for dim in dims]))
    posterior = Posterior(
        draws=draws,
        sample_stats=groups["sample_stats"],
        community=Community.from_dataset(groups["observed_data"]),
        x=groups["constant_data"]["x"],
        model=ModelSettings.model_validate_json(attrs["model"]),
        run=json.loads(attrs["run"]),
        notes=tuple(Note(**note) for note in json.loads(attrs["notes"])),
    )
    posterior = _migrated(posterior, int(attrs["format_version"]))
    if "log_likelihood" not in groups:
        return posterior
    return posterior.scored(groups["log_likelihood"]["abundance"].rename(None))


def _migrated(posterior: Posterior, format_version: int) -> Posterior:
    """A stored posterior in today's layout.

    Most steps look at the content and not at the format, because a later release may have saved an old fit again.
    """
    community, model, x, run = posterior.community, posterior.model, posterior.x, posterior.run
    if len(community.sites) > 1:  # Formats 1 and 2 have an indicator of each site.
        x = x.drop_sel(condition=site_terms(community), errors="ignore")
    if "term" not in x.coords:
        x = x.assign_coords(term=("condition", predictors(model, community)["term"].to_numpy()))
    if model.canonical and model.synchrony is None:  # Left unset, it would mean today's default.
        model = model.model_copy(update={"synchrony": "C_shared" in posterior.draws})
    if format_version < 3:  # The same settings now give other priors, which the report must not state.
        run = run | {"earlier_priors": True}
    return replace(posterior, model=model, x=x, run=run)
