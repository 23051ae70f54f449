"""How the sites differ, in words."""

import numpy as np
import pandas as pd

from commdyn.data.wording import listing
from commdyn.model.first_states import is_levelled
from commdyn.results.content import Part, Topic, long_table, pictures
from commdyn.results.labels import level
from commdyn.results.numbers import estimate, hundredths
from commdyn.results.study import Fit, Study

CLEAR = 1 / 3
"""An SD is never exactly zero. It counts as found when its interval's lower end is this much of its upper end."""
SHORT = 15
"""With fewer changes at a site, the variance within sites lacks a notable part of the slow swings."""
COMMON = (
    "The links, niches, stability, scenarios, Beverton-Holt model and shares of the environment use only the common "
    "values, and so describe a typical site."
)
INTERCEPTS = (
    "A site's intercept adds to a group's growth there, and so sets its level. The intercepts of a group sum to zero. "
    "parameters.csv has them as the terms of beta that begin with site."
)
LEVELS = (
    "To keep short series from biasing self-regulation, we modelled the sites' intercepts conditionally on their first "
    "states. An intercept was the one that would hold the site at the level that its first state suggested, plus a "
    "regression on the principal components of the first states and of the sites' mean conditions, plus normal noise. "
    "The tests of the residuals treated the intercepts as random in the same way."
)
VARIATION = (
    "Under site variation, each site's G and effects of conditions and season were normal around common values. Each "
    "group had one SD for its effect on itself, one for the links that acted on it, and one for each condition. The "
    f"partitions, scores, forecasts and residuals used each site's own values. {COMMON}"
)


def spreads(fit: Fit) -> pd.DataFrame:
    """A row for each SD, with the `effect` that it is of. That of a group's links is given for the first of them."""
    G, beta = (fit.parameter(name).query("sd > 0") for name in ("G_site_sd", "beta_site_sd"))
    own = G["group"] == G["term"]
    links = G[~own].drop_duplicates("group")
    table = pd.concat(
        [
            G[own].assign(effect="self-regulation", kind="self-regulation"),
            links.assign(effect=[f"links, as that from {term}" for term in links["term"]], kind="links"),
            beta.assign(effect=beta["term"], kind=[f"the effect of {term}" for term in beta["term"]]),
        ]
    )
    return table.assign(clear=table["lower"] > CLEAR * table["upper"])


def variation_found(fit: Fit) -> str:
    if not fit.model.site_variation:
        return ""
    table = spreads(fit)
    if not table["clear"].any():
        most = table.loc[table["kind"] == "self-regulation", "upper"].max()
        return (
            f"No effect clearly differs between the sites. The SD of their h may be up to {hundredths(most)}."
        )
    found = [
        f"{kind} ({listing(rows['group'], 3)})"
        for kind, rows in table[table["clear"]].groupby("kind", sort=False)
    ]
    return f"The sites differ in {listing(found, 4)}. Elsewhere, an effect is the common one."


def common_values(fit: Fit) -> str:
    return f"This model's sites have their own effects. {COMMON}" if fit.model.site_variation else ""


def short_series(study: Study) -> str:
    changes = study.community.site_changes
    if not is_levelled(study.community) or (typical := np.median(changes[changes > 0])) >= SHORT:
        return ""
    return (
        f"A typical site has {typical:.0f} changes, which show only part of its slow swings. That makes the share of "
        "self-regulation lower than in a long record. It does not bias the feedback h."
    )


def differences(study: Study) -> Topic:
    caption = (
        f"The SD of each effect between the sites: medians and {level(study.interval)} intervals. An SD is never "
        "exactly zero, so only one whose interval lies well above zero is found."
    )
    parts = []
    for fit in study.leader_first if len(study.community.sites) > 1 else []:
        rows = [
            [row.group, row.effect, estimate(row, "median", hundredths), "yes" if row.clear else "no"]
            for row in spreads(fit).itertuples()
        ]
        table = long_table(caption, ["Group", "Effect", "SD", "Found"], rows, fit.path("parameters"))
        figures = pictures(fit.figures, "site_variation", "partition_sites", "sites")
        parts.append(
            Part([fit], [variation_found(fit), common_values(fit)], figures, [table] if rows else [])
        )
    return Topic("sites", "How the sites differ", [INTERCEPTS], parts)


def models(study: Study) -> dict[str, str]:
    text = [LEVELS] if study.fits and is_levelled(study.community) else []
    text += [VARIATION] if any(fit.model.site_variation for fit in study.fits.values()) else []
    return {"Sites": " ".join(text)} if text else {}


TOPICS = [differences]
