"""Growth, condition effects and half-saturation: figures 3, 4 and 8 of Mutshinda et al. (2019)."""

import pandas as pd
from matplotlib.figure import Figure

from commdyn.analyses.interface import Figures, Tables
from commdyn.analyses.parameters.term_figures import curves_figure, trend_figure
from commdyn.data.community import Community
from commdyn.plotting.forest import Marks, Panel, forest
from commdyn.plotting.layout import Sheet
from commdyn.plotting.palette import COLOURS, MUTED
from commdyn.posterior import Posterior
from commdyn.results.labels import effects_of_conditions, estimated, is_contrast, level

EFFECT = "Growth per step, per SD"
MOST_TERMS = 12
OBSERVED = "Grey: the range of the resource in the data. A constant far below it doesn't limit growth."


def growth_figure(parameters: pd.DataFrame, community: Community, interval: float) -> Figure:
    rate = "Maximum growth rate μ" if (parameters["parameter"] == "K").any() else "Growth rate r"
    panels = [
        Panel(rate, "Per step", [Marks(_of(parameters, "r"), centre="median")]),
        Panel(
            "Carrying capacity k", "Log abundance", [Marks(_of(parameters, "k"), centre="median")], zero=False
        ),
        Panel("Density feedback h", "Per step", [Marks(_of(parameters, "h"), COLOURS["density"], "median")]),
    ]
    sheet = Sheet()
    forest(sheet, panels)
    return sheet.finish(
        f"Posterior medians, with {level(interval)} credible intervals. A step is {_step(community)}."
    )


def conditions_figure(parameters: pd.DataFrame, community: Community, interval: float) -> Figure:
    sheet = Sheet()
    _some(sheet, _effects(parameters, community), "conditions")
    return sheet.finish(
        f"Posterior means, with {level(interval)} credible intervals. A step is {_step(community)}."
    )


def synchrony_figure(parameters: pd.DataFrame, interval: float) -> Figure:
    sheet, marks = Sheet(), Marks(_of(parameters, "synchrony"), COLOURS["environment"])
    unit = "Part of the unmeasured environment that the sites share (%)"
    forest(sheet, [Panel("Synchrony", unit, [marks], share=True)])
    return sheet.finish(f"Posterior means, with {level(interval)} credible intervals.")


def half_saturation_figure(parameters: pd.DataFrame, community: Community, interval: float) -> Figure:
    sheet = Sheet()
    _some(sheet, _constants(parameters, community), "resources")
    return sheet.finish(f"Posterior medians, with {level(interval)} credible intervals. {OBSERVED}")


def resource_effects_figure(
    reduced: pd.DataFrame,
    limited: pd.DataFrame,
    names: tuple[str, str],
    community: Community,
    interval: float,
) -> Figure:
    """From the parameters of a model without resources and with them, and those two models' `names`."""
    sheet = Sheet()
    if effects := _effects(limited, community, reduced):
        with_resources, without = effects[0].marks
        sheet.legend({names[1]: with_resources.key(), names[0]: without.key()})
        _some(sheet, effects, "conditions")
    _some(sheet, _constants(limited, community), "resources")
    return sheet.finish(
        f"Posterior means of effects and medians of K, with {level(interval)} credible intervals. {OBSERVED}"
    )


def _effects(
    parameters: pd.DataFrame, community: Community, reduced: pd.DataFrame | None = None
) -> list[Panel]:
    panels = []
    for term, table in effects_of_conditions(parameters).groupby("term", sort=False):
        marks = [Marks(table, COLOURS["conditions"])]
        if reduced is not None:
            marks.append(Marks(_of(reduced, "beta").query("term == @term"), MUTED, hollow=True))
        panels.append(Panel(term, "Growth per step" if is_contrast(community, term) else EFFECT, marks))
    return panels


def _constants(parameters: pd.DataFrame, community: Community) -> list[Panel]:
    panels = []
    for term, table in _of(parameters, "K").groupby("term", sort=False):
        seen = community.resources.sel(resource=term)
        marks = [Marks(table, COLOURS["resources"], "median")]
        span = float(seen.min()), float(seen.max())
        panels.append(Panel(term, "K, in the resource's unit", marks, log=True, span=span))
    return panels


def _some(sheet: Sheet, panels: list[Panel], noun: str) -> None:
    forest(sheet, panels[:MOST_TERMS], most_columns=3)
    if len(panels) > MOST_TERMS:
        sheet.note(f"Shown: the first {MOST_TERMS} of {len(panels)} {noun}.")


def _of(parameters: pd.DataFrame, name: str) -> pd.DataFrame:
    return parameters[parameters["parameter"] == name]


def _step(community: Community) -> str:
    return community.step.label if community.step.days else "one row of the time grid"


def draw_conditions(posterior: Posterior, tables: Tables, interval: float) -> Figures:
    if "beta" in estimated(tables["parameters"]) and len(effects_of_conditions(tables["parameters"])):
        yield "conditions", conditions_figure(tables["parameters"], posterior.community, interval)


def draw(posterior: Posterior, tables: Tables, interval: float) -> Figures:
    parameters, has = tables["parameters"], estimated(tables["parameters"])
    yield from draw_conditions(posterior, tables, interval)
    if posterior.model.trend != "none":
        yield "trend", trend_figure(posterior, interval)
    if posterior.model.curved:
        yield "curves", curves_figure(posterior, tables["optimum"], interval)
    if "synchrony" in has:
        yield "synchrony", synchrony_figure(parameters, interval)
    if "h" in has:
        yield "growth", growth_figure(parameters, posterior.community, interval)
