"""Figures and the report for fits that were made in Python, from the same analyses as the workflow's."""

import json
import re
import tempfile
import warnings
from collections.abc import Mapping
from dataclasses import replace
from itertools import chain
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

from commdyn.analyses.drawing import choose_fonts, model_figures, study_figures
from commdyn.analyses.interface import Figures, Models
from commdyn.analyses.registry import analyses, applying_to, captions
from commdyn.analyses.resources.alpha_comparison import alpha_comparison
from commdyn.analyses.resources.tables import residual_variance_fall
from commdyn.analyses.running import TablesOnDemand
from commdyn.analyses.trust.agreement import agreement_tables
from commdyn.config.study import Settings
from commdyn.data.community import Community
from commdyn.data.wording import in_full
from commdyn.errors import CommdynError, suggestion
from commdyn.pipeline.outputs import counterpart
from commdyn.pipeline.provenance import provenance
from commdyn.posterior import Posterior
from commdyn.report.loading import load_study
from commdyn.report.page import render
from commdyn.results.ranking import chosen_row, in_rank
from commdyn.storage.files import write_json, write_table

FIT = "as fitted"
"""What a figure calls a model that has no name."""


def one_figure(subject: Posterior | Community, name: str, settings: Settings) -> Figure:
    """`name` may leave out the page of a figure that has several, and then gets the first."""
    kind = name.partition("-")[0]
    if kind not in captions():
        raise CommdynError(f'There is no figure "{name}". {suggestion(kind, captions())}')
    _fonts(subject.community if isinstance(subject, Posterior) else subject, [*settings.scenarios])
    # The analysis that declares the figure is asked first. Another process may draw it in one of its own.
    declaring = {key: analysis for key, analysis in analyses().items() if kind in analysis.figures}
    drawn, pages = [], re.findall(r"-\d+(?=-|$)", name)
    for label, figure in _figures(subject, settings, declaring):
        drawn.append(label := label.replace(f"-{FIT}", ""))
        if f"{label}-".startswith(f"{kind}{''.join(pages)}-"):
            return figure
    raise CommdynError(
        f'There is no figure "{name}" here: it needs a term, a setting or a second model that is lacking, or has '
        f"nothing to show. These can be drawn: {in_full(dict.fromkeys(drawn))}."
    )


def _figures(subject: Posterior | Community, settings: Settings, first: Mapping) -> Figures:
    if isinstance(subject, Community):
        yield from study_figures(Models(subject, {}, {}, settings.interval))
        return
    tables, own = TablesOnDemand(subject, settings), applying_to(subject.model)
    models = Models(
        subject.community, {FIT: tables} if subject.model.canonical else {}, {}, settings.interval
    )
    for name, analysis in {**first, **analyses()}.items():
        only = {name: analysis}
        yield from chain(
            model_figures(FIT, subject, tables, settings.interval, only if name in own else {}),
            study_figures(models, only),
        )


def report_page(posteriors: Mapping[str, Posterior], comparison: pd.DataFrame, settings: Settings) -> str:
    """The results pass through a folder like a run's, so that the page is the same as the workflow's."""
    interval, community = settings.interval, _whole_community(posteriors)
    tables = {name: dict(TablesOnDemand(fit, settings)) for name, fit in posteriors.items()}
    counterparts = {name: other for name in posteriors if (other := counterpart(settings, name))}
    for limited, reduced in counterparts.items():
        tables[limited] |= {
            "residual_variance": residual_variance_fall(posteriors[reduced], posteriors[limited], interval),
            "alpha_comparison": alpha_comparison(tables[reduced], tables[limited]),
        }
    canonical = {name: tables[name] for name in settings.canonical_models()}
    interactions, partitions = (
        {name: own[key] for name, own in canonical.items()} for key in ("interactions", "partition")
    )
    across = agreement_tables(
        interactions, partitions, [name for name in canonical if not posteriors[name].run["converged"]]
    )
    leader = posteriors[chosen_row(comparison)["model"]]
    _fonts(community, [*posteriors, *settings.scenarios])
    with tempfile.TemporaryDirectory() as scratch:
        results, paths = Path(scratch), []
        for name, posterior in posteriors.items():
            for label, table in tables[name].items():
                paths.append(results / "models" / name / "tables" / f"{label}.csv")
                write_table(table, paths[-1])
            _save(model_figures(name, posterior, tables[name], interval), results / "models" / name, settings)
        models = Models(leader.community, in_rank(canonical, comparison), counterparts, interval)
        _save(study_figures(models), results, settings)
        for label, table in (across | {"comparison": comparison}).items():
            write_table(table, results / f"{label}.csv")
        community.save(results / "data" / "community.nc")
        runs = {name: posterior.record() for name, posterior in posteriors.items()}
        write_json(provenance(_as_recorded(settings, leader), {}, runs), results / "provenance.json")
        return render(load_study(results, paths, counterparts), study_folder=False)


def _as_recorded(settings: Settings, leader: Posterior) -> dict:
    """Only what the fits record: they have the seeds of their chains, but not the one that those came from."""
    recorded, run = settings.model_dump(mode="json"), leader.run
    recorded["sampler"] |= {"seed": None, "draws": run["draws"], "engine": run["engine"].split()[0].lower()}
    return recorded | {"data": json.loads(leader.community.record.settings or "null")}


def _whole_community(posteriors: Mapping[str, Posterior]) -> Community:
    """A model of logarithms keeps their zeros and gaps, and a model of the samples keeps those."""
    communities = sorted(
        (fit.community for fit in posteriors.values()), key=lambda community: community.scale.rough
    )
    with_zeros = next(
        (fit.community for fit in posteriors.values() if fit.model.takes_zeros), communities[-1]
    )
    return replace(communities[0], observations=with_zeros.observations, fitted_with_zeros=with_zeros.fitted)


def _save(figures: Figures, folder: Path, settings: Settings) -> None:
    (folder / "figures").mkdir(parents=True)
    for name, figure in figures:
        figure.savefig(folder / "figures" / f"{name}.png", dpi=settings.figures.dpi)


def _fonts(community: Community, names: list[str]) -> None:
    for text in choose_fonts(community, names):
        warnings.warn(text.removeprefix("Warning: "), stacklevel=4)
