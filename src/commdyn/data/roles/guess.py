"""Guessing what the columns of a table are for, from their names and their content."""

import numpy as np
import pandas as pd

from commdyn.config.base import as_list
from commdyn.config.data import DataSettings, TableSettings
from commdyn.data import limits
from commdyn.data.files.cells import is_value
from commdyn.data.files.numbers import rough_numbers
from commdyn.data.files.table import Table
from commdyn.data.grid.covariates import column_names
from commdyn.data.grid.layouts import named_members
from commdyn.data.grid.records import are_scattered, stated_absences
from commdyn.data.grid.rows import apply_where
from commdyn.data.roles.designs import choose_sites, offer_designs
from commdyn.data.roles.groups import choose_covariates, choose_groups, wide_taxa, without_covariates
from commdyn.data.roles.guessed import Roles
from commdyn.data.roles.kinds import REASONS, Kinds, holds_parts, kind_of
from commdyn.data.roles.long_tables import is_series_number, taxon_of, value_of
from commdyn.data.roles.row_rules import choose_rules, choose_sum, holds_records
from commdyn.data.roles.schedules import choose_step, rough_times
from commdyn.data.roles.shape import guess_shape
from commdyn.data.roles.spellings import in_order, names_in
from commdyn.data.roles.studies import Studies, find_measures, find_studies, refuse_many_series
from commdyn.data.roles.time_columns import time_columns
from commdyn.data.shapes import TOTAL, reshape
from commdyn.data.vocabulary import DESIGN, meanings, taxon_rank, unit_level, words
from commdyn.data.wording import as_yaml, count, names, quoted
from commdyn.errors import CommdynError

_MOST_CLASSES = 15


def guess_roles(table: Table, given: DataSettings) -> Roles:
    """What is set in `given` is kept, and the rest is guessed. `given` may lack keys that belong together."""
    roles = Roles()
    guess_shape(table, given, roles)
    shape = dict(roles.settings)
    if "samples" in shape:
        shape["samples"] = TableSettings(**shape["samples"])
    given = given.model_copy(update=shape)
    shaped, settings = reshape(table.without_notes(), given)
    if studies := _guess_columns(apply_where(shaped), settings, roles):
        where = {name: [*values] for name, values in given.where.items()} | {studies.column: [studies.best]}
        found = guess_roles(table, given.model_copy(update={"where": where}))
        found.settings = roles.settings | {"where": found.settings.get("where", where)} | found.settings
        found.warn(
            f"{studies.describe(table.label)} They don't belong together, so only the first was read "
            f"({studies.setting()}). For another, start again with --set "
            f"{studies.option(1)}."
        )
        return found
    if isinstance(given.taxon, list):
        roles.settings["taxon"] = given.taxon
    if given.transposed:
        roles.settings.pop("value", None)
        if not given.samples:
            del roles.settings["time"]
    return roles


def _guess_columns(table: Table, given: DataSettings, roles: Roles) -> Studies | None:
    """Fill `roles`; or give the studies of an export, one of which must be chosen first."""
    timing = time_columns(table)
    time = table.combinations(timing)
    kinds = _free_columns(table, given, timing)
    taxon, value = _long_columns(table, kinds, time, given, trial := Roles())
    codes, taxa = (None, []) if taxon is None else names_in(table, taxon, time)
    studies = find_studies(table, list(kinds), time, codes, sites_too=True)
    if studies and studies.apart:
        return studies
    if (
        codes is not None
        and value is not None
        and (measures := find_measures(table, list(kinds), time, codes))
    ):
        return measures
    if taxon is not None and is_series_number(table.names[taxon]) and not given.groups:
        refuse_many_series(table, taxon)
    roles.settings |= {"time": [table.names[column] for column in timing]} | trial.settings
    roles.notes += trial.notes

    sites = [table.column(name, "site") for name in as_list(given.site)]
    if "site" not in given.model_fields_set and not given.coordinates:
        sites = choose_sites(table, kinds, time, codes, roles)
    site = table.combinations(sites)
    times = rough_times(table, timing, time)
    if (
        value is not None
        and holds_records(table)
        and not _has_samples(table, kinds, given)
        and are_scattered(times)
    ):
        roles.settings["count_rows"] = True
    counted = given.count_rows or bool(roles.settings.get("count_rows"))
    visit, step = (
        _numbered(site, t) for t in (times.values, choose_step(table, times, counted, given, roles))
    )
    if codes is None:
        sampled = _guess_wide(table, kinds, site, visit, given, roles)
    else:
        sampled = _guess_long(table, kinds, codes, taxa, value, visit, step, given, roles)
    choose_covariates(table, kinds, sampled, len(np.unique(step[sampled])), roles)
    spare = list(kinds)
    for name in roles.settings.get("sample_id", []):
        kinds.pop(table.column(name, "sample_id"), None)
    offer_designs(table, kinds, spare, given, roles)
    for column, kind in kinds.items():
        roles.leave_out(table.names[column], REASONS[kind])
        if kind == "text" and codes is None and not meanings(table.names[column]) & {"taxon", *DESIGN}:
            _warn_of_numbers_among_text(table, column, roles)
    return None


def _free_columns(table: Table, given: DataSettings, timing: list[int]) -> Kinds:
    named = [*as_list(given.taxon), given.value, given.effort, given.replicate, *given.sample_id]
    # Where several values were kept, they may still name taxa or sites.
    filters = {table.column(name, "where") for name in given.where}
    named += [table.names[column] for column in filters if len(table.distinct(column)[1]) == 1]
    named += [*column_names(given), *(given.coordinates.model_dump().values() if given.coordinates else [])]
    if not given.taxon:
        named += [name for members in (named_members(given) or {}).values() for name in members]
    assigned = {*timing, *(column for name in named if name for column in table.index.find(name))}
    kinds = {column: kind_of(table, column) for column in range(len(table.names)) if column not in assigned}
    return kinds | {column: "design" for column in filters if kinds.get(column, "text") != "text"}


def _numbered(site: np.ndarray, times: np.ndarray) -> np.ndarray:
    """A number from 0 for each site and time, in their order."""
    rank = np.unique(times, return_inverse=True)[1]
    return np.unique(site * (rank.max() + 1) + rank, return_inverse=True)[1]


def _has_samples(table: Table, kinds: Kinds, given: DataSettings) -> bool:
    named = given.sample_id or given.replicate or given.repeats or given.effort or given.coordinates
    return bool(named) or any(
        unit_level(table.names[c]) in ("sample", "plot") and kinds[c] != "empty" for c in kinds
    )


def _long_columns(
    table: Table, kinds: Kinds, time: np.ndarray, given: DataSettings, roles: Roles
) -> tuple[int | None, int | None]:
    """The taxon and the value, which are taken out of `kinds`. With a taxon and no value, rows are counted."""
    members = [name for listed in (named_members(given) or {}).values() for name in listed]
    is_long = bool(given.taxon or given.value or given.count_rows)
    if not is_long and (given.transposed or any(table.index.find(name) for name in members)):
        return None, None
    found = (table.column(str(given.taxon), "taxon"), True) if given.taxon else taxon_of(table, kinds, time)
    if found is None:
        if is_long:
            raise CommdynError(
                f"{table.label}: no column seems to name taxa. Set data.taxon to one of {names(table.names, 20)}."
            )
        return None, None
    taxon, sure = found[0], found[1] or is_long
    value = table.column(given.value, "value") if given.value else None
    if value is None and not given.count_rows:
        value = value_of(table, kinds, taxon, sure, time, roles)
    # A column that names one taxon throughout may only describe a wide table.
    is_one = len(table.distinct(taxon)[1]) == 1 and (
        "number" in kinds.values() or "body" not in kinds.values()
    )
    if value is None and not is_long and (not sure or is_one):
        return None, None
    roles.settings["taxon"] = table.names[taxon]
    if value is None:
        roles.settings["count_rows"] = True
        if not given.count_rows:
            roles.note("No column holds an abundance, so each row was taken for one individual or record.")
    else:
        roles.settings["value"] = table.names[value]
        blank = np.isnan(rough_numbers(table, value)) & ~stated_absences(table)
        if table.names[value].lower() == "individualcount" and blank.any() and not given.value:
            roles.settings["count_rows"] = True
            roles.warn(
                f"{quoted(table.names[value])} is empty in {count(blank.sum(), 'record')}, and each of those was taken "
                "for one individual (data.count_rows)."
            )
    for column in (taxon, value):
        kinds.pop(-1 if column is None else column, None)
    return taxon, value


def _guess_long(
    table: Table,
    kinds: Kinds,
    codes: np.ndarray,
    taxa: list[str],
    value: int | None,
    visit: np.ndarray,
    step: np.ndarray,
    given: DataSettings,
    roles: Roles,
) -> np.ndarray:
    """Gives the rows that have an abundance."""
    counted = given.count_rows or bool(roles.settings.get("count_rows"))
    values = np.full(len(table), np.nan) if value is None else rough_numbers(table, value)
    values = np.where(np.isnan(values), np.where(stated_absences(table), 0, 1 if counted else np.nan), values)
    sample = choose_rules(table, kinds, codes, values, visit, given, roles)
    if not given.groups:
        ordered = in_order(taxa)
        rows = pd.DataFrame(
            {"taxon": pd.Index(ordered).get_indexer(pd.Index(taxa))[codes], "visit": step, "value": values}
        )
        rows = rows.dropna()
        by_visit = rows[rows["taxon"] >= 0].groupby(["taxon", "visit"], as_index=False)["value"]
        adds = counted or (given.repeats or roles.settings.get("repeats")) == "sum"
        filled = sample.max() > visit.max() and (given.absent or roles.settings.get("absent")) == "zero"
        means = pd.DataFrame(by_visit.sum() if adds or filled else by_visit.mean())
        if taxon_rank(roles.settings["taxon"]) < 2:
            means, ordered = without_covariates(means, ordered, roles)
        choose_groups(means, ordered, rows["visit"].nunique(), given, roles)
    return np.isfinite(values)


def _guess_wide(
    table: Table, kinds: Kinds, site: np.ndarray, visit: np.ndarray, given: DataSettings, roles: Roles
) -> np.ndarray:
    """Gives the rows that have an abundance."""
    plots = [column for column in kinds if unit_level(table.names[column]) and kinds[column] != "number"]
    plots = [column for column in plots if not {"animal", "individual"} & set(words(table.names[column]))]
    named = [table.column(name, "replicate") for name in [*as_list(given.replicate), *given.sample_id]]
    cell = table.combinations(plots + named, visit)
    # Classes of age or size split a count, and have few values. Measurements of individuals have many.
    measured = any(kind == "body" and len(table.distinct(c)[1]) > _MOST_CLASSES for c, kind in kinds.items())
    if cell.max() + 1 < len(table) and not given.repeats and given.scale != "log":
        choose_sum(table, {} if measured else kinds, cell, roles)
        if roles.settings.get("repeats") and cell.max() > table.combinations(named, visit).max():
            roles.settings["sample_id"] = [table.names[column] for column in plots]
    if given.groups:
        return np.ones(len(table), dtype=bool)
    bodies = measured and cell.max() + 1 < len(table) / 3
    # The rows are then individuals, and a few more numbers are about them.
    if bodies and list(kinds.values()).count("number") < 5:
        raise _no_abundances(table, kinds)
    columns = wide_taxa(table, kinds, site, visit, roles)
    if not columns:
        raise _no_abundances(table, kinds)
    values = pd.DataFrame(np.column_stack([rough_numbers(table, column) for column in columns]))
    means = values.groupby(visit).mean().dropna(how="all")
    records = means.melt(var_name="taxon").dropna().astype({"taxon": int})
    choose_groups(records, [table.names[column] for column in columns], len(means), given, roles)
    if values.isin([0, 1, np.nan]).all(axis=None):
        roles.warn("The values are only presences and absences. Give each model observation: presence.")
    if given.transposed and given.samples and not (given.effort or roles.settings.get("scale")):
        _offer_total(values.sum(axis=1), roles)
    return values.notna().any(axis=1).to_numpy()


def _offer_total(totals: pd.Series, roles: Roles) -> None:
    roles.offers["effort"] = TOTAL
    roles.warn(
        f"The samples' totals run from {totals.min():,.0f} to {totals.max():,.0f}. If they are reads, whose number "
        f"says nothing of the community, set data.effort: {TOTAL} to divide by them."
    )


def _no_abundances(table: Table, kinds: Kinds) -> CommdynError:
    numeric = [table.names[c] for c, kind in kinds.items() if kind not in ("text", "empty")]
    texts = [
        table.names[column]
        for column, kind in kinds.items()
        if kind == "text"
        and 1 < len(table.distinct(column)[1]) < len(table) / 2
        and not (unit_level(table.names[column]) or holds_parts(table, column))
    ]
    ways = []
    if texts:
        rivals = f" (or {names(texts[1:], 12)})" if texts[1:] else ""
        ways.append(
            f"If each row is one individual, name the column of its taxon: set data.taxon: {as_yaml(texts[0])}{rivals}."
        )
    if numeric:
        ways.append(f"If some of {names(numeric, 12)} are abundances, list those in data.groups.")
    return CommdynError(
        f"{table.label}: no column seems to hold abundances. {' '.join(ways) or 'Add one for each taxon.'}"
    )


def _warn_of_numbers_among_text(table: Table, column: int, roles: Roles) -> None:
    cells = table.sample(column)
    if len(cells) > sum(map(is_value, cells)) >= max(limits.FEWEST_VALUES, len(cells) / 10):
        roles.warn(
            f"{quoted(table.names[column])} was left out, as it has text such as "
            f"{quoted(next(cell for cell in cells if not is_value(cell)))} among its numbers. To use it, "
            "replace the text, or list it under data.missing."
        )
