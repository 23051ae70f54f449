"""Table 2 of Mutshinda et al. (2019): the interaction coefficients without and with resource limitation."""

from collections.abc import Mapping

import pandas as pd

from commdyn.analyses.interactions.tables import both_ways
from commdyn.draws.summary import SUMMARY

KEY = ["group", "source"]


def alpha_comparison(
    reduced: Mapping[str, pd.DataFrame], limited: Mapping[str, pd.DataFrame]
) -> pd.DataFrame:
    """By `group, source`: each model's summary of α and its signs, suffixed `_reduced` and `_limited`.

    Each argument holds a model's `parameters`, `interactions` and `diagnostics`.
    """
    return _alpha(reduced).merge(_alpha(limited), on=KEY, suffixes=("_reduced", "_limited"), validate="1:1")


def _alpha(tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    parameters, pairs = tables["parameters"], tables["interactions"]
    alpha = parameters[parameters["parameter"] == "alpha"].rename(columns={"term": "source"})
    signed = alpha[[*KEY, *SUMMARY]].merge(both_ways(pairs, "sign", "sign_one_sd"), on=KEY, validate="1:1")
    return signed.assign(converged=bool(tables["diagnostics"]["passed"].all()))
