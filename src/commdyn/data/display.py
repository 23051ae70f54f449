"""How a community or a fit looks in a notebook."""

from __future__ import annotations

from collections.abc import Sequence
from html import escape
from typing import TYPE_CHECKING

import pandas as pd

from commdyn.data.wording import Note, count, listing

if TYPE_CHECKING:
    from commdyn.data.community import Community

MOST_ROWS = 30


def summary_html(
    heading: str, lines: Sequence[str], table: pd.DataFrame | None, notes: Sequence[Note]
) -> str:
    """Warnings are shown, and the other notes are folded away."""
    warnings = [f"Warning: {note.text}" for note in notes if note.level == "warning"]
    parts = [
        f"<p><strong>{escape(heading)}</strong></p>",
        *(f"<p>{escape(line)}</p>" for line in [*warnings, *lines]),
    ]
    if table is not None:
        parts.append(
            table.rename_axis(index=None, columns=None).to_html(
                max_rows=MOST_ROWS, float_format="{:.4g}".format, border=0
            )
        )
    if others := "".join(f"<li>{escape(note.text)}</li>" for note in notes if note.level != "warning"):
        parts.append(f"<details><summary>Notes</summary><ul>{others}</ul></details>")
    return f"<div>{''.join(parts)}</div>"


def community_html(community: Community) -> str:
    values = community.abundance.to_pandas()
    table = pd.DataFrame({"samples": values.count(), "zeros": values.eq(0).sum()})
    table = table.join(values.agg(["min", "median", "max"]).T)
    named = {
        "Sites": community.sites,
        "Conditions": community.conditions["condition"].to_numpy().tolist(),
        "Resources": community.resource_names,
    }
    lines = [f"{role}: {listing(names, 12)}." for role, names in named.items() if names]
    return summary_html(f"A community of {extent(community)}", lines, table, community.notes)


def extent(community: Community) -> str:
    times = community.time.unique().sort_values().astype(str)
    length = f" of {community.step.label}" if community.step.days else ""
    return f"{count(len(community.groups), 'group')} in {len(times):,} steps{length}, from {times[0]} to {times[-1]}"
