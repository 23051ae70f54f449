"""commdyn from Python: read, fit, and then any analysis. `commdyn` exports these names."""

import warnings
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from commdyn.adapt.studies import adapt_model
from commdyn.analyses.choice.comparison import Scored, comparison
from commdyn.analyses.implications.requests import check_requests
from commdyn.analyses.running import TablesOnDemand
from commdyn.config.data import DataSettings
from commdyn.config.loading import load_settings, validate
from commdyn.config.model import ModelSettings
from commdyn.config.sampler import SamplerSettings
from commdyn.config.study import Settings
from commdyn.data.community import Community
from commdyn.data.prepare import read_community
from commdyn.errors import CommdynError, suggestion
from commdyn.pipeline.launch import launch
from commdyn.posterior import Posterior
from commdyn.processes.requirements import check_model
from commdyn.sampling.fitting import fit_model
from commdyn.sampling.progress import showing
from commdyn.storage.files import write_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def read(source: str | Path | pd.DataFrame | Mapping[str, str], /, **data: Any) -> Community:
    """Clean a table: a file, `{"url": …, "sha256": …}`, a data frame, or the one that a configuration names.

    The keywords are the keys of the configuration's `data` block. The result's `notes` say what was done.
    """
    frame = source if isinstance(source, pd.DataFrame) else None
    if isinstance(source, str | Path) and Path(source).suffix.lower() in (".yaml", ".yml"):
        settings = load_settings(source, overrides={"data": data}).data
    else:
        settings = validate(DataSettings, {"file": source if frame is None else "data frame", **data}, "read")
    community = read_community(settings, frame)
    asked = settings.model_dump_json(exclude={"file", "covariates", "samples"})
    community = replace(community, record=replace(community.record, settings=asked))
    for note in community.notes:
        if note.level == "warning":
            warnings.warn(note.text, stacklevel=2)
    return community


def fit(
    community: Community,
    /,
    *,
    sampler: Mapping[str, Any] | None = None,
    cores: int | None = None,
    **model: Any,
) -> Posterior:
    """Fit one model, trying again as the workflow does. The keywords are the keys of an entry under `models`.

    `sampler` holds the keys of that block. Chains run on up to `cores` at once, by default on all. A fit that fails its
    checks is returned with a warning.
    """
    from commdyn.analyses.choice.loo import with_likelihood

    settings, community = adapt_model(validate(ModelSettings, model, "fit"), community)
    for note in check_model(settings, community):
        if note.level == "warning":
            warnings.warn(note.text, stacklevel=2)
    sampling = validate(SamplerSettings, dict(sampler or {}), "sampler")
    with showing() as shown:
        posterior = fit_model(settings, community, sampling, shown, cores=cores)
    if not posterior.run["converged"]:
        text = (
            "The fit did not converge, so its numbers are unreliable. `commdyn.diagnostics` says what failed."
        )
        warnings.warn(text, stacklevel=2)
    return with_likelihood(posterior)


def tables(posterior: Posterior, /, **settings: Any) -> dict[str, pd.DataFrame]:
    """Every table of one fit, by the name of its file.

    The keywords are the configuration's `interval`, `horizon`, `scenarios` and `beverton_holt`.
    """
    return dict(TablesOnDemand(posterior, _settings("tables", settings)))


def plot(posterior: Posterior | Community, name: str, /, **settings: Any) -> "Figure":
    """One of the report's figures, by the stem of its file: `partition`, say, or `forecast-2` for a second page.

    The keywords are those of `tables`. A community that is not yet fitted has `abundance` and `covariates`.
    """
    from commdyn.report.notebook import one_figure

    if not isinstance(posterior, Posterior | Community):
        raise CommdynError("plot needs a fit or a community, and then the name of a figure.")
    return one_figure(posterior, name, _settings("plot", settings))


def write_report(posteriors: Mapping[str, Posterior], path: str | Path, /, **settings: Any) -> Path:
    """Write the report for fits of one community, by name, as one HTML file.

    The keywords are those of `tables`, and the configuration's `title`, `credit` and `figures`.
    """
    from commdyn.report.notebook import report_page

    if not isinstance(posteriors, Mapping) or not all(
        isinstance(fit, Posterior) for fit in posteriors.values()
    ):
        raise CommdynError('write_report needs the fits by name, such as {"reduced": fit}.')
    if Path(path).suffix.lower() not in (".html", ".htm") or Path(path).is_dir():
        raise CommdynError(f"{path}: this is not the name of a page. Give one such as report.html.")
    models = {name: fit.model for name, fit in posteriors.items()}
    given = _settings("write_report", settings, "title", "credit", "figures", models=models)
    scores = compare(posteriors)
    first, *others = (fit.community for fit in posteriors.values())
    if any(other.groups != first.groups or not other.time.equals(first.time) for other in others):
        raise CommdynError(
            "write_report needs fits of one community, and these differ in their groups or steps."
        )
    check_requests(given, first)
    write_text(report_page(posteriors, scores, given), path)
    return Path(path)


def _settings(function: str, given: Mapping[str, Any], *further: str, **fixed: Any) -> Settings:
    known = ["interval", "horizon", "scenarios", "beverton_holt", *further]
    for key in given.keys() - set(known):
        raise CommdynError(f"{function}, {key}: unknown key. {suggestion(key, known)}")
    return validate(Settings, {"data": {"file": "posterior"}, **given, **fixed}, function)


def compare(posteriors: Mapping[str, Posterior]) -> pd.DataFrame:
    """The table of `comparison.csv` for fits of one community, by name."""
    from commdyn.analyses.choice.loo import loo

    alike: dict[str, list[Community]] = {}
    for posterior in posteriors.values():
        alike.setdefault(posterior.run["scored_on"], []).append(posterior.community)
    if not alike or not all(_same_data(one, kind[0]) for kind in alike.values() for one in kind):
        raise CommdynError(
            "compare needs one or more fits of the same observations. Fit each to one community, with one "
            "treatment of zeros: adapt censors them unless `read` was given zeros."
        )
    return comparison(
        {
            name: Scored.of([posterior.run], loo(posterior) if posterior.model.traits.stepwise else None)
            for name, posterior in posteriors.items()
        }
    )


def _same_data(one: Community, other: Community) -> bool:
    same_zeros = one.scale.shift == other.scale.shift and one.log_limit.equals(other.log_limit)
    return one.abundance.equals(other.abundance) and same_zeros


def run(config: str | Path, *arguments: str) -> Path | None:
    """The same as `commdyn run`. Gives the path of the report, unless the arguments ask for something else."""
    return launch(config, arguments)
