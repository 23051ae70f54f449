"""What passes between groups: figure 5 of Mutshinda et al. (2019), and the environmental correlations."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from commdyn.analyses.interactions.network import network_figure, supported
from commdyn.analyses.interface import Figures, Tables
from commdyn.draws.quantities import feedback, interaction_coefficients
from commdyn.plotting.heat_map import MOST_NUMBERED, mark_name, pair_map, pair_sheet
from commdyn.plotting.layout import EDGE, Sheet, shorten, text_width
from commdyn.plotting.palette import INK, MUTED, NEGATIVE, POSITIVE
from commdyn.plotting.style import SMALL, TEXT
from commdyn.posterior import Posterior
from commdyn.results.labels import estimated, level

MOST_DENSITIES = 6
SIGN_COLOURS = {-1: NEGATIVE, 0: "#aab1b9", 1: POSITIVE}


def interactions_figure(posterior: Posterior, interactions: pd.DataFrame, interval: float) -> Figure:
    """The density of each α; for many groups, a map of their medians."""
    groups, sheet = posterior.community.groups, Sheet()
    signs = _square(interactions, groups, "sign", "sign_reverse")
    if len(groups) <= MOST_DENSITIES:
        _densities(sheet, posterior, signs, interval)
        return sheet.finish()
    alpha = _square(interactions, groups, "alpha", "alpha_reverse")
    # The scale reaches the clear effects, and is never so short that noise looks strong.
    size = alpha.abs().to_numpy()
    limit = float(max(np.nanquantile(size, 0.99), min(size[signs.abs() == 1].max(initial=0.1), 1)))
    pair_map(sheet, alpha, "Median α", limit, signs.abs() == 1)
    return sheet.finish(
        f"The effect of the column's group on the row's. {mark_name(len(groups))}: its {level(interval)} "
        f"credible interval excludes zero.{_ordering(groups)}"
    )


def correlations_figure(parameters: pd.DataFrame, groups: list[str], interval: float) -> Figure:
    pairs = parameters[parameters["parameter"] == "correlation"]
    pairs = pairs.assign(source=pairs["term"], clear=(pairs["lower"] > 0) | (pairs["upper"] < 0))
    mean, clear = (_square(pairs, groups, column, column) for column in ["mean", "clear"])
    sheet = pair_sheet(groups)
    pair_map(sheet, mean, "Correlation", 1, clear == 1)
    return sheet.finish(
        f"Posterior means. {mark_name(len(groups))}: the {level(interval)} credible interval excludes zero."
        + _ordering(groups)
    )


def inclusion_figure(selection: pd.DataFrame, groups: list[str]) -> Figure:
    links = selection[selection["parameter"] == "G"]
    chance = links.pivot(index="group", columns="term", values="probability").reindex(
        index=groups, columns=groups
    )

    sheet = pair_sheet(groups)
    pair_map(sheet, chance, "Inclusion probability", 1, chance > 0.5, signed=False)
    return sheet.finish(
        f"The effect of the column's group on the row's. {mark_name(len(groups))}: more likely than not. The "
        f"prior probability is {links['prior_probability'].iloc[0]:g}.{_ordering(groups)}"
    )


def _ordering(groups: list[str]) -> str:
    return " Groups that are alike stand together." if len(groups) > MOST_NUMBERED else ""


def _square(pairs: pd.DataFrame, groups: list[str], forward: str, reverse: str) -> pd.DataFrame:
    """By group and source, from a table with a row for each pair. NaN on the diagonal."""
    index = pd.Index(groups)
    rows, columns = index.get_indexer(pairs["group"]), index.get_indexer(pairs["source"])
    values = np.full((len(groups), len(groups)), np.nan)
    values[rows, columns], values[columns, rows] = pairs[forward], pairs[reverse]
    return pd.DataFrame(values, index, index)


def _densities(sheet: Sheet, posterior: Posterior, signs: pd.DataFrame, interval: float) -> None:
    groups = posterior.community.groups
    n = len(groups)
    alpha = interaction_coefficients(posterior).transpose(..., "group", "source").to_numpy().reshape(-1, n, n)
    # A group that drifts in a spatial model has ratios to nearly zero, which would flatten all the others.
    unsure = (feedback(posterior) <= 0).mean(["chain", "draw"]).to_numpy() > (1 - interval) / 2
    drifting = unsure & posterior.model.spatial & ~unsure.all()
    shown = ~np.eye(n, dtype=bool) & ~drifting[:, None]
    reach = np.abs(np.quantile(alpha[:, shown], [0.02, 0.98], axis=0)).max()
    names = [shorten(group, 1.4) for group in groups]
    left, gap, height = EDGE + 0.3 + max(map(text_width, names)), 0.24, 0.62 if n > 2 else 1.0
    pitch = (sheet.width - left - 0.2 + gap) / n
    labels = {-1: "Harmful", 0: f"{level(interval)} interval has 0", 1: "Helpful"}
    sheet.legend(
        {labels[sign]: Patch(color=colour, alpha=0.7, lw=0) for sign, colour in SIGN_COLOURS.items()}
    )
    sheet.text("Effect of", left + (n * pitch - gap) / 2, sheet.depth, ha="center", va="top", color=MUTED)
    for column, group in enumerate(groups):
        middle = left + (column + 0.5) * pitch - gap / 2
        sheet.text(
            shorten(group, pitch - 0.05), middle, sheet.depth + 0.19, ha="center", va="top", size=SMALL + 0.5
        )
    sheet.depth += 0.32
    sheet.text("Effect on", EDGE, sheet.depth + n * (height + 0.1) / 2, rotation=90, va="center", color=MUTED)
    # One panel holds a whole column of densities, as panels are what makes a figure slow.
    top = sheet.depth
    for column, axes in enumerate(sheet.row(n, n * (height + 0.1), left=left, gap=gap, above=0)):
        for row in range(n):
            base = row + 1
            if row == column:
                axes.text(
                    0, base - 0.4, "−1 by definition" if n < 6 else "−1", ha="center", size=SMALL, color=MUTED
                )
            elif drifting[row] or not alpha[:, row, column].any():
                why = "see G" if drifting[row] else "fixed at 0"
                axes.text(0, base - 0.4, why, ha="center", size=SMALL, color=MUTED, backgroundcolor="white")
            else:
                _density(axes, alpha[:, row, column], reach, base, SIGN_COLOURS[signs.iat[row, column]])
        others = np.delete(np.arange(n), column) + 1
        axes.hlines(others, -reach, reach, colors=MUTED, lw=0.5)
        axes.vlines(np.zeros(n - 1), others, others - 0.92, colors=INK, lw=0.5, linestyles=":")
        axes.set(xlim=(-reach, reach), ylim=(n, 0), yticks=[], xlabel="α")
        axes.xaxis.set_major_locator(MaxNLocator(4 if n < 5 else 3, symmetric=True, steps=[1, 2, 5, 10]))
        axes.spines["left"].set_visible(False)
    for row, name in enumerate(names):
        sheet.text(
            name, left - 0.08, top + (row + 0.55) * (height + 0.1), ha="right", va="center", size=TEXT - 0.5
        )
    note = "Posterior densities, each scaled to its peak. The axis leaves out at most 2% of each tail."
    if drifting.any():
        note += " α is not shown for a group with no clear effect on itself, as it is a ratio to that effect."
    sheet.note(note)


def _density(axes: Axes, draws: np.ndarray, reach: float, base: int, colour: str) -> None:
    """Half a violin. Ratios have heavy tails, which would widen the kernel, so draws far off the axis are left out."""
    import seaborn as sns  # It is slow to import, and most figures don't need it.

    shown = draws[np.abs(draws) < 1.2 * reach]
    look = {"color": colour, "saturation": 1, "alpha": 0.7, "linewidth": 0, "inner": None}
    y = np.full(len(shown), base - 0.425)
    sns.violinplot(x=shown, y=y, orient="y", native_scale=True, split=True, width=0.85, ax=axes, **look)


def draw_matrices(posterior: Posterior, tables: Tables, interval: float) -> Figures:
    has = estimated(tables["parameters"])
    if "alpha" in has:
        yield "interactions", interactions_figure(posterior, tables["interactions"], interval)
    if "correlation" in has:
        yield "correlations", correlations_figure(tables["parameters"], posterior.community.groups, interval)


def draw(posterior: Posterior, tables: Tables, interval: float) -> Figures:
    yield from draw_matrices(posterior, tables, interval)
    if "alpha" in estimated(tables["parameters"]) and len(effects := supported(tables["interactions"])):
        yield "network", network_figure(effects, posterior.community.groups)
