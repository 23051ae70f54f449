"""The simulation study of Thorson, Munch and Swain (2017): every rank, fitted to a survey with two regulated axes."""

from collections.abc import Iterable, Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from commdyn.analyses.choice.comparison import Scored, comparison
from commdyn.analyses.choice.holdout import holdout_predictions
from commdyn.config.model import ModelSettings
from commdyn.config.sampler import SamplerSettings
from commdyn.config.study import HELD_FOR_RANK
from commdyn.data.prepare import read_community
from commdyn.draws.spatial import knots_of
from commdyn.draws.summary import SUMMARY, summarise
from commdyn.model.spatial.knots import nearest_knot
from commdyn.posterior import FIELD_DRAW
from commdyn.sampling.fitting import fit_model
from commdyn.simulate.survey import MODULES, SURVEY_DATA, partly_regulated

YEARS = 40
MODELS = ModelSettings(process="spatial", observation="poisson").every_rank(len(MODULES))
DESIGN = ["productivity", "replicate"]


def fit_survey(
    productivity: float, replicate: int, name: str, sampler: SamplerSettings, compiled: Path
) -> dict[str, pd.DataFrame]:
    """Fit the paper's 40 years, and score the next few. Gives `holdout`, and a row of `estimates` for each of `G`."""
    rng = np.random.default_rng([sampler.seed, round(1000 * productivity), replicate])
    survey = partly_regulated(rng, YEARS + HELD_FOR_RANK, productivity=productivity)
    training = read_community(SURVEY_DATA, survey.table, holdout=HELD_FOR_RANK)
    posterior = fit_model(MODELS[name], training, sampler, compiled=compiled)
    found = posterior.draws["log_density"].mean(["chain", FIELD_DRAW]).to_numpy()
    error = found[..., nearest_knot(knots_of(posterior), survey.places)] - survey.log_density[:, :YEARS]
    estimates = summarise(posterior.draws["G"]).assign(
        truth=MODULES.ravel(),
        productivity=productivity,
        replicate=replicate,
        model=name,
        converged=posterior.run["converged"],
        parameters=posterior.run["parameters"],
        density_rmse=np.sqrt((error**2).mean()),
    )
    return {
        "estimates": estimates,
        "holdout": holdout_predictions(posterior, read_community(SURVEY_DATA, survey.table)),
    }


def study_tables(fits: Iterable[Mapping[str, pd.DataFrame]]) -> dict[str, pd.DataFrame]:
    """`study` has a row for each fit, and `estimates` one for each entry of its `G`.

    The choice disregards convergence, so that short chains can stand in for long ones; `converged` is kept.
    """
    fits = list(fits)
    estimates = pd.concat([fit["estimates"] for fit in fits], keys=range(len(fits)))
    by_fit = estimates.assign(square=(estimates["mean"] - estimates["truth"]) ** 2).groupby(level=0)
    study = by_fit[[*DESIGN, "model", "converged", "parameters", "density_rmse"]].first()
    study["G_rmse"], choices = np.sqrt(by_fit["square"].mean()), []
    for _, rows in study.groupby(DESIGN):
        scored = {}
        for row in rows.itertuples():
            axes = MODELS[row.model].rank_among(len(MODULES))
            scored[row.model] = Scored(None, row.parameters, True, fits[row.Index]["holdout"], axes=axes)
        choices.append(comparison(scored).set_axis(rows.index))
    study = study.join(pd.concat(choices)[["chosen", "holdout_log_score", "holdout_diff", "holdout_diff_se"]])
    keys = [*DESIGN, "model"]
    columns = [*keys, "chosen", "group", "source", *SUMMARY, "truth", "converged"]
    return {"study": study, "estimates": estimates.merge(study[[*keys, "chosen"]], on=keys)[columns]}
