"""What the components are called and how shares are written, in the figures and the report alike."""

from collections.abc import Mapping

import pandas as pd

from commdyn.config.model import ModelSettings
from commdyn.data.community import Community
from commdyn.model.terms.sites import SITE, site_terms

COMPONENT_NAMES = {
    "density": "self-regulation",
    "interspecific": "interactions",
    "conditions": "conditions",
    "resources": "resource limitation",
    "environment": "unmeasured environment",
    "demographic": "demographic chance",
    "chance": "chance",
    "season": "season",
    "trend": "trend",
    "start": "return from the start",
    "unexplained": "unexplained",
}

GROUPING_NAMES = {
    "environmental_variability": "environmental variability",
    "abiotic_without_demographic": "abiotic",
    "biotic_without_demographic": "biotic",
}

STATISTIC_NAMES = {
    "sd": "SD of log abundance",
    "growth_sd": "SD of growth",
    "autocorrelation": "autocorrelation",
    "skewness": "skewness",
}

EFFECT_NAMES = {"total": "Total", "direct": "Direct", "indirect": "Through other groups"}

ROUNDING = 1e-12
SLIGHT_START = 0.1
MANY_SITES = 12
"""More are not drawn or named one by one."""


def modelled(shares: pd.DataFrame) -> pd.DataFrame:
    """Without the components that the model lacks, whose share is zero in every draw."""
    size = shares["mean"].abs() + shares["sd"]
    return shares[size.groupby(shares["component"]).transform("max") > ROUNDING]


def exact(shares: pd.DataFrame, like: pd.DataFrame | None = None) -> pd.DataFrame:
    """The exact shares of the components that the model has, or of those in the table `like`."""
    shares = shares[shares["method"] == "exact"]
    return modelled(shares) if like is None else shares[shares["component"].isin(like["component"])]


def leading_shares(tables: Mapping[str, pd.DataFrame]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The exact shares of growth, by group and on average. Chance is one share unless the data split it."""
    shares = exact(tables["partition"])
    overall = exact(tables["partition_community"], like=shares)
    if "trust" not in tables or tables["trust"].query("check == 'chance_split' and grade != 'good'").empty:
        return shares, overall

    def joined(parts: pd.DataFrame, sums: pd.DataFrame) -> pd.DataFrame:
        chance = sums.query("method == 'exact' and grouping == 'chance'").rename(
            columns={"grouping": "component"}
        )
        return pd.concat(
            [parts.query("component not in ['environment', 'demographic']"), chance], ignore_index=True
        )

    return joined(shares, tables["partition_groupings"]), joined(
        overall, tables["partition_groupings_community"]
    )


def abundance_sources(tables: Mapping[str, pd.DataFrame]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The shares of abundance that the model has, by group and on average. A slight `start` alone is no source."""
    shares, overall = modelled(tables["partition_abundance"]), tables["partition_abundance_community"]
    explained = shares[shares["component"] != "unexplained"]
    if (explained["component"] == "start").all() and (explained["mean"].abs() < SLIGHT_START).all():
        shares = shares.drop(explained.index)
    return shares, overall[overall["component"].isin(shares["component"])]


def effects_of_conditions(parameters: pd.DataFrame) -> pd.DataFrame:
    """The rows of `beta`. Those of a smooth trend mean nothing one by one, and are left out, as are many sites."""
    beta = parameters[parameters["parameter"] == "beta"]
    of_site = beta["term"].astype(str).str.startswith(SITE)
    beta = beta[~of_site] if beta.loc[of_site, "term"].nunique() > MANY_SITES else beta
    cosine = beta["term"].astype(str).str.fullmatch(r"trend cos \d+")
    return beta[~(cosine | (cosine.any() & (beta["term"] == "trend line")))]


def intercepts(parameters: pd.DataFrame, community: Community) -> pd.DataFrame:
    """The sites' rows of `beta`, with each one's `site`."""
    rows = parameters[(parameters["parameter"] == "beta") & parameters["term"].isin(site_terms(community))]
    return rows.assign(site=rows["term"].str.removeprefix(SITE))


def estimated(parameters: pd.DataFrame) -> set[str]:
    """The parameters that vary between draws. A structure may fix others, or leave them undefined."""
    return set(parameters.loc[parameters["sd"] > 0, "parameter"])


def beyond_conditions(model: ModelSettings, community: Community) -> str:
    """A sentence on what else the conditions' share holds, if anything."""
    has = {"the season": model.season, "the trend": model.trend != "none"}
    others = [name for name, present in has.items() if present]
    text = [f"Conditions include {' and '.join(others)}."] if others else []
    return " ".join(
        text + (["The shares are of the variance within sites."] if site_terms(community) else [])
    )


def is_contrast(community: Community, condition: str) -> bool:
    """Whether a condition is a category, whose effect is that of being in it, and not one per SD."""
    if condition not in community.conditions["condition"]:
        return condition in site_terms(community)
    values = pd.Series(community.conditions.sel(condition=condition).to_numpy()).dropna()
    return float(community.condition_scale.sel(condition=condition)) == 1 and bool(values.between(0, 1).all())


def percent(share: float) -> str:
    """Whole percents, and tenths for small shares and for those that would round to everything."""
    digits = 1 if abs(share) < 0.0995 or 0.995 <= share < 0.9995 else 0
    rounded = round(100 * share, digits)
    return f"{rounded:,.{digits}f}%".replace("-", "−") if rounded else "0%"


def level(interval: float) -> str:
    return f"{100 * interval:g}%"


def state_unit(community: Community) -> str:
    return "Probit of presence" if community.scale.link == "probit" else "Natural log of abundance"


def step_length(community: Community) -> str:
    """As in " of 7 days"; empty when that is unknown."""
    return f" of {community.step.label}" if community.step.days else ""


def sentence_case(text: str) -> str:
    return text[:1].upper() + text[1:]


def with_last_sighting(name: str, unseen_since: object) -> str:
    return name if pd.isna(unseen_since) else f"{name} (not seen since {unseen_since})"
