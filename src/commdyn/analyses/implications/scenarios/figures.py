"""What a scenario changes: on the way, and in the long run."""

from collections.abc import Sequence

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from commdyn.data.community import Community
from commdyn.plotting.forest import Marks, Panel, forest
from commdyn.plotting.layout import Sheet
from commdyn.plotting.multiples import fan, multiples
from commdyn.plotting.palette import ACCENT, COLOURS, MUTED
from commdyn.results.labels import EFFECT_NAMES, level, step_length

UNIT = "Change in log abundance"


def long_run_figure(long_run: pd.DataFrame, split: bool, interval: float, remark: str) -> Figure:
    """From one scenario's rows. Only a model with interactions has a `split` to show."""
    panels = [
        Panel(name, UNIT, [Marks(long_run[long_run["effect"] == effect], centre="median")])
        for effect, name in EFFECT_NAMES.items()
        if split or effect == "total"
    ]
    sheet = Sheet()
    forest(sheet, panels)
    return sheet.finish(
        f"Medians and {level(interval)} intervals in the long run, against no change. {remark}"
    )


def paths_figure(
    paths: pd.DataFrame,
    community: Community,
    groups: Sequence[str],
    split: bool,
    interval: float,
    remark: str,
) -> Figure:
    sheet, direct = Sheet(), {"color": COLOURS["conditions"], "lw": 0.9, "ls": "--"}
    if split:
        sheet.legend({"Total": Line2D([], [], color=ACCENT), "Direct": Line2D([], [], **direct)})  # type: ignore[arg-type]
    along = f"Steps{step_length(community)} since the change"
    panels = multiples(sheet, groups, (0, int(paths["step"].max()) + 0.5), along, UNIT)
    for axes, group in zip(panels, groups, strict=True):
        own = paths[paths["group"] == group]
        axes.axhline(0, color=MUTED, lw=0.5)
        fan(axes, own[own["effect"] == "total"], ACCENT)
        if split:
            axes.plot(*own.loc[own["effect"] == "direct", ["step", "median"]].to_numpy().T, **direct)  # type: ignore[arg-type]
        if own[["lower", "upper"]].abs().max(axis=None) < 1e-9:
            axes.set_ylim(-1, 1)
    return sheet.finish(
        f"Medians against no change, with the {level(interval)} interval of the total. {remark}"
    )
