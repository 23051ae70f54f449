"""The neutrality test of Mutshinda (2010), section 3.

Drift moves a small community more than a large one. So the fluctuations say how large a neutral community would be,
and so what share of it a sample holds. A share above one is impossible.
"""

import numpy as np
import pandas as pd

from commdyn.analyses.interface import Request, Tables
from commdyn.analyses.parameters.tables import parameters
from commdyn.draws.summary import summarise
from commdyn.model.neutral import counts_and_exposure
from commdyn.posterior import SAMPLE, Posterior

SURE = 0.95
OFTEN = 0.1
"""Neutrality is rejected if the typical rate is surely above one, or the rate of more than this share of the steps."""


def neutrality_tables(posterior: Posterior, interval: float = 0.9) -> dict[str, pd.DataFrame]:
    draws = posterior.draws
    above, typical = (draws["q"] > 1).mean(SAMPLE).to_numpy(), float((draws["typical_q"] > 1).mean())
    count, exposure = counts_and_exposure(posterior.community)
    sampled = exposure.any(axis=1)
    surely = int((above[sampled] >= SURE).sum())
    rejected = typical >= SURE or surely > OFTEN * sampled.sum()
    per_sample = np.where(sampled, (count / np.where(exposure > 0, exposure, 1)).sum(axis=1), np.nan)
    community = [
        summarise(draws["J"], interval).assign(quantity="size", observed=per_sample),
        summarise(draws["m"], interval).assign(quantity="immigration"),
    ]
    verdict = summarise(draws["typical_q"], interval).assign(
        p_above_one=typical, steps=int(sampled.sum()), steps_above_one=surely, rejected=rejected
    )
    return {
        "neutrality": summarise(draws["q"], interval).assign(p_above_one=above),
        "neutral_community": pd.concat(community, ignore_index=True),
        "neutrality_verdict": verdict,
    }


def tabulate(posterior: Posterior, asked: Request) -> Tables:
    return {"parameters": parameters(posterior, asked.interval, asked.mixing)} | neutrality_tables(
        posterior, asked.interval
    )
