"""The page of `commdyn check --html`: what was read, before any model is fitted."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import groupby

import numpy as np

from commdyn.data.column_roles import Column
from commdyn.data.community import Community
from commdyn.data.wording import Note, count
from commdyn.report import sparklines
from commdyn.report.templating import templates

_MOST_POINTS = 300_000
"""A browser is slow to draw more, so further groups are only listed."""
_LONG_RUN = 12


def render_reading(
    community: Community, notes: Iterable[Note], tables: list[tuple[str, list[Column]]], verdict: str
) -> str:
    plots, notes = sparklines.Plots(community), list(dict.fromkeys(notes))
    values, logarithmic = community.abundance.to_numpy(), community.scale.link != "identity"
    drawn = community.groups[: max(1, _MOST_POINTS // len(values))]
    covariates = [
        plots.plot(f"{name} ({role})", column, logarithmic=False)
        for role, array in (("condition", community.conditions), ("resource", community.resources))
        for name, column in zip(array[role].to_numpy(), array.to_numpy().T, strict=True)
    ]
    zeros, gaps = ((values == 0) & logarithmic).sum(axis=0), np.isnan(values).sum(axis=0)
    sites = f", summed over {count(len(community.sites), 'site')}" if community.sites else ""
    return (
        templates()
        .get_template("reading.html")
        .render(
            title=f"What was read from {tables[0][0]}",
            extent=f"{count(len(values), 'step')} of {community.step.label}{sites}"
            if community.step.days
            else f"{count(len(values), 'step')}{sites}",
            verdict=verdict,
            warnings=[note.text for note in notes if note.level == "warning"],
            notes=[note.text for note in notes if note.level != "warning"],
            axes=plots,
            edges=sparklines,
            logarithmic=logarithmic,
            several_sites=len(community.sites) > 1,
            series=[plots.plot(name, values[:, i], logarithmic) for i, name in enumerate(drawn)],
            covariates=covariates,
            tallies=list(zip(community.groups, len(values) - zeros - gaps, zeros, gaps, strict=True)),
            tables=[(label, _shortened(columns)) for label, columns in tables],
        )
    )


def _shortened(columns: list[Column]) -> list[Column]:
    """Many neighbours with one role, such as the years of a transposed table, share a row."""
    rows = []
    for _, neighbours in groupby(columns, lambda column: column.role):
        run = list(neighbours)
        if len(run) > _LONG_RUN and run[0].role and run[0].role != "group":
            run = [replace(run[0], name=f"{len(run):,} columns, from {run[0].name} to {run[-1].name}")]
        rows += run
    return rows
