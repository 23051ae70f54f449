"""Hidden states, and what the samples add to them."""

from commdyn.results.content import Part, Table, Topic, pictures
from commdyn.results.labels import level, percent
from commdyn.results.numbers import estimate, hundredths, median_cell, share_cell
from commdyn.results.study import Fit, Study
from commdyn.results.wide_tables import by_group

TEXT = (
    "These models take the samples to scatter around hidden states, and all their results are of those states. "
    "Abundances are on the scale of the first replicate; with repeated counts, on that of a count at the typical "
    "detection, and detection.csv has the abundances behind the counts."
)
SHARES = {
    "sample": "Of one sample",
    "step": "Of a step's samples together",
    "growth": "Of the observed growth",
}
TITLES = {
    "sampling_sd": "Sampling error (SD)",
    "encounter": "Encounters per unit caught",
    "detection": "Typical detection",
    "detection_sd": "SD of its logit",
}
METHOD = (
    "Under a model of the sampling, y was a hidden state, b the offset of a sample's replicate from the first, and "
    "λ = effort × exp(y + b). The variance partition was of the states. We measured the share of the observed variance "
    "that was sampling error by sampling each draw's states anew. Scores were of each step's samples given the "
    "earlier ones, with the states integrated out by a Gaussian assumed-density filter. Residuals were tested in one "
    "posterior draw of the states."
)


def in_words(fit: Fit) -> str:
    growth = fit.tables["sampling_share"].query("of == 'growth'")["mean"]
    between = f", from {percent(growth.min())} to {percent(growth.max())} by group" if len(growth) > 1 else ""
    return (
        f"These shares are of the hidden abundances. Sampling error comes on top: it is {percent(growth.mean())} of "
        f"the variance in the observed growth{between}."
    )


def shares(fit: Fit, study: Study) -> Table:
    caption = f"The share of the observed variance that is sampling error: means and {level(study.interval)} intervals."
    return by_group(
        caption, fit.tables["sampling_share"], "of", share_cell, fit.path("sampling_share"), SHARES
    )


def states(study: Study) -> Topic:
    fits = [fit for fit in study.leader_first if fit.model.latent]
    parts = [
        Part([fit], pictures=pictures(fit.figures, "states", "efficiency"), tables=_tables(fit, study))
        for fit in fits
    ]
    return Topic("states", "Hidden states and sampling error", [TEXT], parts)


def _tables(fit: Fit, study: Study) -> list[Table]:
    rows, source = fit.tables["parameters"], fit.path("parameters")
    summary, tables = f"medians and {level(study.interval)} intervals", [shares(fit, study)]
    if len(own := rows[rows["parameter"].isin(TITLES)]):
        tables.append(by_group(f"The sampling: {summary}.", own, "parameter", median_cell, source, TITLES))
    offsets = fit.parameter("offset")
    if 0 < (offsets := offsets[offsets["sd"] > 0])["term"].nunique() <= 12:
        caption = f"Each replicate's offset from the first, in log units: {summary}."
        tables.append(
            by_group(caption, offsets, "term", lambda row: estimate(row, "median", hundredths, True), source)
        )
    return tables


def models(study: Study) -> dict[str, str]:
    return {"Hidden states": METHOD} if any(fit.model.latent for fit in study.fits.values()) else {}


TOPICS = [states]
