"""The draws of each chain in order, and their autocorrelation."""

from itertools import cycle

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from commdyn.analyses.interface import Figures, Tables
from commdyn.plotting.layout import Sheet, shorten
from commdyn.plotting.palette import ALARM, MUTED, SERIES
from commdyn.plotting.style import SMALL
from commdyn.posterior import Posterior

TRACES, LAGS = 4, 20


def autocorrelation(chain: np.ndarray) -> np.ndarray:
    """From lag 0. That of a chain that never moved is 1."""
    centred = chain - chain.mean()
    products = np.array(
        [centred[lag:] @ centred[: len(chain) - lag] for lag in range(min(LAGS + 1, len(chain)))]
    )
    return products / products[0] if np.ptp(chain) else np.ones(len(products))


def trace_figure(posterior: Posterior, parameters: pd.DataFrame) -> Figure:
    """For each of the kinds of parameter that mix worst, the entry with the highest R-hat."""
    draws = posterior.draws
    free = parameters[
        parameters["parameter"].isin([name for name in draws.data_vars if "time" not in draws[name].dims])
        & (parameters["sd"] > 0)
    ]
    worst = free.sort_values("rhat", ascending=False, na_position="first").drop_duplicates("parameter")
    rows = list(worst.head(TRACES).itertuples())
    divergent = np.nonzero(posterior.sample_stats["diverging"].to_numpy())[1] + 1
    sheet = Sheet()
    for row in rows:
        values = draws[row.parameter]
        values = values.assign_coords({dim: values[dim].astype(str) for dim in values.dims[2:]})
        cell = dict(zip(values.dims[2:], [row.group, row.term], strict=False))
        [axes] = sheet.row(1, 0.8, left=0.65, right=2.4, above=0.22)
        lags = sheet.panel_right_of(axes, gap=0.7, width=1.5)
        for chain, colour in zip(values.sel(cell).to_numpy(), cycle(SERIES[::2] + SERIES[1::2])):
            axes.plot(np.arange(len(chain)) + 1, chain, color=colour, lw=0.4, alpha=0.8)
            lags.plot(autocorrelation(chain), color=colour, lw=0.8)
        axes.vlines(divergent, 0, 0.08, transform=axes.get_xaxis_transform(), colors=ALARM, lw=0.8)
        name = f"{row.parameter}[{', '.join(shorten(label, 1.3) for label in cell.values())}]"
        axes.set_title(
            f"{name.removesuffix('[]')}: R-hat {row.rhat:.3f}, bulk ESS {row.ess_bulk:,.0f}", size=SMALL + 0.5
        )
        axes.set(xlim=(0, draws.sizes["draw"]), xlabel="Draw", ylabel=row.parameter)
        lags.axhline(0, color=MUTED, lw=0.6)
        lags.set(xlim=(0, LAGS), ylim=(-0.6, 1), xticks=[0, LAGS // 2, LAGS], yticks=[0, 1])
        lags.set(xlabel="Lag", ylabel="Autocorrelation")
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
    return sheet.finish(
        f"Shown: the worst R-hat in each of the {len(rows)} kinds of parameter that mix worst. A colour is "
        "a chain." + (" Red ticks are divergences." if len(divergent) else "")
    )


def draw(posterior: Posterior, tables: Tables, interval: float) -> Figures:
    yield "trace", trace_figure(posterior, tables["parameters"])
