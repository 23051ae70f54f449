"""Drawing the analyses' figures one at a time, in one style, with a warning if a model didn't converge."""

from collections.abc import Iterable, Mapping
from pathlib import Path

from matplotlib.figure import Figure

from commdyn.analyses.interface import Analysis, Figures, Models, Tables
from commdyn.analyses.registry import applying_to, provided
from commdyn.data.community import Community
from commdyn.data.wording import named, names
from commdyn.plotting.layout import stamp
from commdyn.plotting.style import each_styled, find_fonts, save_figure
from commdyn.posterior import Posterior

Analyses = dict[str, Analysis]


def model_figures(
    name: str, posterior: Posterior, tables: Tables, interval: float, only: Analyses | None = None
) -> Figures:
    for draw in provided("figures", "draw", applying_to(posterior.model) if only is None else only):
        for label, figure in each_styled(draw(posterior, tables, interval)):
            yield label, _judged(figure, {name: tables})


def study_figures(models: Models, only: Analyses | None = None) -> Figures:
    for draw in provided("figures", "draw_study", only):
        for shown, label, figure in each_styled(draw(models)):
            yield label, _judged(figure, {name: models.tables[name] for name in shown})


def save_figures(figures: Iterable[tuple[str, Figure]], folder: str | Path, dpi: int) -> None:
    for name, figure in figures:
        save_figure(figure, Path(folder, name), dpi)


def choose_fonts(community: Community, models: Iterable[str] = ()) -> list[str]:
    """Find fonts for the study's names. Gives a warning if some letters are in none."""
    covariates = [*community.conditions["condition"].to_numpy(), *community.resource_names]
    unwritable = find_fonts([*community.groups, *covariates, *models])
    if not unwritable:
        return []
    return [
        f"Warning: no installed font has all the letters of {names(unwritable)}, so the figures show boxes "
        "for them. Install a font that does, such as Noto Sans for that script, or rename them."
    ]


def _judged(figure: Figure, models: Mapping[str, Tables]) -> Figure:
    failed = [name for name, tables in models.items() if not tables["diagnostics"]["passed"].all()]
    if not failed:
        return figure
    return stamp(figure, f"Unreliable: {named('model', failed, 6)} did not converge.")
