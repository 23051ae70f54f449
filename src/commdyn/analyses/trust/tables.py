"""Every check of one fit."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from commdyn.analyses.interface import Request, Tables
from commdyn.analyses.trust.equations import equations
from commdyn.analyses.trust.grades import verdict_table
from commdyn.analyses.trust.priors import prior_sensitivity, prior_verdicts
from commdyn.analyses.trust.regulation import regulation
from commdyn.analyses.trust.residuals import residual_checks, residual_verdicts
from commdyn.analyses.trust.sampling_error import sampling_error, sampling_error_verdict
from commdyn.analyses.trust.white_noise import white_noise, white_noise_verdict
from commdyn.model.prior_draws import prior_draws
from commdyn.posterior import Posterior


def trust_tables(posterior: Posterior, prior: Mapping[str, np.ndarray]) -> dict[str, pd.DataFrame]:
    """`trust`, with a row for each check, and the tables behind it. `prior` holds draws from the prior."""
    sensitivity = prior_sensitivity(posterior, prior)
    fitted, draws = equations(posterior)
    residuals = residual_checks(posterior.community, fitted)
    verdicts = residual_verdicts(residuals, posterior.community, draws)
    error, noise = sampling_error(posterior, fitted), white_noise(posterior, fitted)
    both_accounts = regulation(posterior, fitted, error, noise, sensitivity)
    if posterior.model.latent:
        from commdyn.analyses.trust.separation import separation_verdict

        error = pd.DataFrame(columns=["group", "p_error"])
        verdicts.append(separation_verdict(posterior))
    else:
        verdicts.append(sampling_error_verdict(error, draws))
    return {
        "trust": verdict_table(
            [*prior_verdicts(sensitivity, posterior.model), *verdicts, white_noise_verdict(noise, draws)]
        ),
        "prior_sensitivity": sensitivity,
        "residual_checks": residuals,
        "sampling_error": error,
        "regulation": both_accounts,
    }


def tabulate(posterior: Posterior, asked: Request) -> Tables:
    return trust_tables(posterior, prior_draws(posterior.model, posterior.community))
