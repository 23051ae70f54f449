"""The data as the models saw them: figures 1 and 2 of Mutshinda et al. (2019)."""

import pandas as pd
from matplotlib.figure import Figure

from commdyn.analyses.interface import Models, StudyFigures
from commdyn.data.community import Community
from commdyn.plotting.heat_map import heat_map
from commdyn.plotting.layout import Sheet
from commdyn.plotting.palette import ACCENT, COLOURS
from commdyn.plotting.stack import stack
from commdyn.plotting.time_axis import TimeAxis
from commdyn.results.labels import state_unit

MOST_PANELS = 8
MOST_COVARIATES = 16
ROUGH = "A value summarises its step's samples; where the model takes zeros, a small constant lets them show."


def covariates_figure(community: Community) -> Figure:
    series = list(community.covariate_table().groupby(["role", "term"], sort=False))
    shown = series[:MOST_COVARIATES]
    sheet, time = Sheet(), TimeAxis(community)
    titles = [f"{term} ({role})" for (role, term), _ in shown]
    for axes, ((role, _), table) in zip(
        stack(sheet, time, titles, "Value, in the data's unit"), shown, strict=True
    ):
        time.line(axes, table, "value", COLOURS[f"{role}s"])
    if len(shown) < len(series):
        sheet.note(f"Shown: the first {len(shown)} of {len(series)} covariates.")
    return sheet.finish()


def abundance_figure(community: Community) -> Figure:
    sheet, time, groups = Sheet(), TimeAxis(community), community.groups
    table = community.table().assign(value=community.log_abundance.to_numpy().ravel())
    rough = ROUGH if community.scale.rough else ""
    if len(groups) <= MOST_PANELS:
        for axes, group in zip(stack(sheet, time, groups, state_unit(community)), groups, strict=True):
            time.line(axes, table[table["group"] == group], "value", ACCENT)
        return sheet.finish(rough)
    centred = table.assign(value=(community.log_abundance - community.mean_log_abundance).to_numpy().ravel())
    order = pd.Series(community.mean_log_abundance.to_numpy(), groups).sort_values(ascending=False).index
    values, limit = time.on_grid(centred, "group", "value").loc[order], centred["value"].abs().quantile(0.99)
    time.dress(heat_map(sheet, values, "Log abundance less its mean", limit, span=time.limits))
    return sheet.finish(
        f"Groups are ordered by mean log abundance. Grey: no value. {time.sites_note('averaged')} {rough}"
    )


def draw_study(models: Models) -> StudyFigures:
    yield [], "abundance", abundance_figure(models.community)
    if models.community.conditions.size or models.community.resources.size:
        yield [], "covariates", covariates_figure(models.community)
