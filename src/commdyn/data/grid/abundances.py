"""From a wide or a long table to one abundance for each site, time and group."""

from collections import Counter
from dataclasses import dataclass

import numpy as np
import pandas as pd

from commdyn.config.data import DataSettings
from commdyn.data.files.table import Table
from commdyn.data.grid.coordinates import Projection, coordinate_columns, read_places
from commdyn.data.grid.effort import per_effort
from commdyn.data.grid.layouts import Layout, read_long, read_wide
from commdyn.data.grid.records import absences, report_absences, sample_of_rows, summed, warn_of_lacking_parts
from commdyn.data.grid.repeats import report_repeats
from commdyn.data.grid.replicates import Replicates, read_replicates, single_samples
from commdyn.data.grid.rows import Samples
from commdyn.data.grid.stray_times import check_stray_times
from commdyn.data.roles.designs import sample_columns
from commdyn.data.roles.sites import Sites, sampled_sites
from commdyn.data.wording import listing, names, quoted
from commdyn.errors import CommdynError


@dataclass(frozen=True)
class Abundances:
    values: pd.DataFrame
    """`site, time, group, value, unit`. Only values that exist have a row.

    `site` and `group` are positions. `unit` is what a count of 1 adds to `value`: one over the effort.
    """
    groups: list[str]
    sites: Sites
    """Those with a value."""
    singles: pd.DataFrame
    """The same before any averaging: see `single_samples`."""
    replicates: Replicates
    places: np.ndarray | None = None
    """(row of the table, 2). With coordinates."""
    projection: Projection | None = None
    methods: tuple[str, ...] = ()


def read_abundances(samples: Samples, settings: DataSettings, covariates: set[int]) -> Abundances:
    """`covariates` holds the columns that are conditions or resources."""
    table = samples.table
    effort = table.column(settings.effort, "effort") if settings.effort else None
    replicate = table.column(settings.replicate, "replicate") if settings.replicate else None
    axes = coordinate_columns(samples, settings.coordinates)
    design = [*samples.time_columns, *samples.sites.columns, *axes]
    design += [column for column in (effort, replicate) if column is not None]
    if twice := [column for column, times in Counter(design).items() if times > 1]:
        raise CommdynError(
            f"{table.label}, column {quoted(table.names[twice[0]])}: it is named twice among data.time, "
            "data.site, data.replicate, data.coordinates and data.effort. Give it one role."
        )
    design += [table.column(name, "sample_id") for name in settings.sample_id]
    filters = {table.column(name, "where") for name in settings.where}
    layout = (read_long if settings.taxon else read_wide)(samples, settings, {*covariates, *design, *filters})
    members, labels = layout.members, layout.labels
    records, methods = _by_sample(samples, settings, layout, {*covariates, *design}, axes)
    records = records.assign(unit=1.0, given=records["value"])
    if effort is not None:
        records = per_effort(samples, records, effort, settings.min_effort)

    rows = records["row"].to_numpy()
    has_value = np.bincount(rows, minlength=len(table)) > 0
    check_stray_times(samples, has_value)
    sites = sampled_sites(table, samples.sites, has_value)
    trap, replicates = read_replicates(samples, sites, replicate, has_value)
    places = projection = None
    if settings.coordinates:
        places, projection = read_places(samples, settings.coordinates, has_value)
        records = records.assign(location=np.unique(places[rows], axis=0, return_inverse=True)[1])
    elif settings.sample_id:
        records = records.assign(location=sample_of_rows(samples, settings, [])[rows])

    records = records.assign(
        site=sites.codes[rows], time=samples.times.values[rows], replicate=trap[rows], line=table.rows[rows]
    )
    by_taxon = records.groupby(["site", "time", "taxon"], as_index=False)[["value", "unit"]].mean()
    values = _sum_members(table, by_taxon, members, labels, settings.scale)
    singles = single_samples(records, members, settings.scale)
    return Abundances(values, list(members), sites, singles, replicates, places, projection, tuple(methods))


def _by_sample(
    samples: Samples, settings: DataSettings, layout: Layout, roles: set[int], axes: list[int]
) -> tuple[pd.DataFrame, list[str]]:
    """The records with a value, after `repeats` and `absent`; and the sentences for the methods."""
    table, records = samples.table, layout.records[layout.records["value"].notna()]
    if records.empty:
        raise CommdynError(f"{table.label}: the groups have no values at all. Check data.groups.")
    told_apart = bool(settings.replicate or settings.sample_id)
    plots = []
    if layout.was_sampled is not None and not (told_apart or axes or settings.sums_repeats):
        # An absence belongs to one plot, so the plots must be known even if no setting names them.
        spare = sorted(set(range(len(table.names))) - roles - layout.columns)
        plots = sample_columns(table, spare, samples.visit)
    if implied := plots if settings.absent_is_zero else []:
        table.note(f"Samples were told apart by {names(table.names[column] for column in implied)}.")
    sample = sample_of_rows(samples, settings, axes + plots)
    if not axes:
        rows = np.bincount(records["row"], minlength=len(table)) > 0
        taxon = records["taxon"].to_numpy() if settings.taxon else None
        within = sample[rows] if told_apart or implied else None
        report_repeats(samples.select(rows), roles | layout.columns, taxon, within, settings.sums_repeats)
    methods = []
    if settings.count_rows:
        methods.append(
            "Each row of the table was one individual or record, and those of a sample were counted."
        )
    elif settings.sums_repeats:
        methods.append("The rows of one taxon in one sample were summed.")
    if settings.sums_repeats:
        warn_of_lacking_parts(table, layout.records, sample)
        records = summed(records, sample)
    if layout.was_sampled is not None:
        taxa = [taxon for listed in layout.members.values() for taxon in listed]
        zeros = absences(table, layout.records, sample, layout.was_sampled, taxa)
        if not settings.transposed:
            methods += report_absences(table, settings, len(zeros), bool((records["value"] == 0).any()))
        if settings.absent_is_zero:
            records = pd.concat([records, zeros], ignore_index=True)
    return records, methods


def _sum_members(
    table: Table, by_taxon: pd.DataFrame, members: dict[str, list[int]], labels: list[str], scale: str
) -> pd.DataFrame:
    group_of = np.zeros(len(labels), dtype=int)
    for group, taxa in enumerate(members.values()):
        group_of[taxa] = group
    sizes = np.array([len(taxa) for taxa in members.values()])
    by_taxon = by_taxon.assign(group=group_of[by_taxon["taxon"]])
    if sizes.max() == 1:
        return by_taxon.drop(columns="taxon")

    logged = (sizes[by_taxon["group"]] > 1) & (scale == "log")
    by_taxon.loc[logged, "value"] = np.exp(by_taxon.loc[logged, "value"])
    sums = by_taxon.groupby(["site", "time", "group"], as_index=False).agg(
        value=("value", "sum"), unit=("unit", "mean"), members=("value", "size")
    )
    expected = sizes[sums["group"]]
    logged = (expected > 1) & (scale == "log")
    sums.loc[logged, "value"] = np.log(sums.loc[logged, "value"])

    recipes = [
        f"{group} ({listing(labels[taxon] for taxon in taxa)})"
        for group, taxa in members.items()
        if len(taxa) > 1
    ]
    how = " as abundances, not as logarithms," if scale == "log" else ""
    text = f"Taxa were summed{how} into {listing(recipes)}."
    if partial := (sums["members"] < expected).sum():
        text += f" In {partial:,} of {(expected > 1).sum():,} sums some members had no value, and the rest "
        text += "were summed."
    table.note(text)
    return sums.drop(columns="members")
