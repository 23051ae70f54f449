"""A community as long tables. The methods of `Community` say what columns each has."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import xarray as xr

if TYPE_CHECKING:
    from commdyn.data.community import Community


def sample_table(community: Community) -> pd.DataFrame:
    steps, samples = community.table(), community.observations
    if samples is None or not samples.replicates:
        return steps
    zero = (samples.value == 0) & (community.scale.link == "log")
    cases = [samples.censored, np.isnan(samples.log_value), zero]
    each = steps.iloc[samples.row * len(community.groups) + samples.group].assign(
        value=samples.value / samples.effort,
        status=np.select(cases, ["censored", "zero", "shifted"], "observed"),
        replicate=np.array([name for _, name in samples.replicates])[samples.replicate],
    )
    return pd.concat([each, steps.drop(each.index)]).sort_index(kind="stable").reset_index(drop=True)


def covariate_table(community: Community) -> pd.DataFrame:
    parts = []
    for role, values, scaled in [
        ("condition", community.conditions, community.scaled_conditions),
        ("resource", community.resources, community.resources),
    ]:
        parts.append(long_form(community, role, value=values, scaled=scaled).rename(columns={role: "term"}))
        parts[-1].insert(1, "role", role)
    return pd.concat(parts, ignore_index=True)


def long_form(community: Community, dim: str, **arrays: xr.DataArray) -> pd.DataFrame:
    """A row for each time and each label of `dim`."""
    labels = arrays["value"][dim].to_numpy()
    columns = {"time": community.time.repeat(len(labels)), dim: np.tile(labels, len(community.time))}
    columns |= {name: array.transpose("time", dim).to_numpy().ravel() for name, array in arrays.items()}
    if community.site is not None:
        columns["site"] = community.site.to_numpy().repeat(len(labels))
    return pd.DataFrame(columns)
