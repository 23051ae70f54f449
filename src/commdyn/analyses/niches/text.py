"""Niches, where the groups compete."""

from commdyn.analyses.niches.tables import CONVINCING
from commdyn.results.content import Part, Topic, long_table, pictures
from commdyn.results.labels import level, percent
from commdyn.results.numbers import estimate, hundredths, median_cell, number, where_defined
from commdyn.results.study import Fit, Study
from commdyn.results.wide_tables import by_group

UNLIKELY = 0.1

TEXT = (
    "If groups affect each other only by sharing one resource, their competition coefficients fix how far their "
    "niches overlap, how broad they are and where they lie. That needs every pair to harm each other. The "
    "niche-neutral index is the mean effect of another group over that of a group on itself: 0 for separate niches, "
    "1 for interchangeable groups, and below 0 where they help each other."
)
METHOD = (
    "In each draw whose competition coefficients −α admitted them, we found Gaussian niches on one axis (Mutshinda "
    "2010), by least squares for more than two groups."
)


def niches(study: Study) -> Topic:
    parts = [_part(fit, study) for fit in study.leader_first if len(fit.tables["niches"])]
    return Topic("niches", "Niches", [TEXT], parts)


def _part(fit: Fit, study: Study) -> Part:
    index, misfit = fit.tables["niche_summary"].itertuples()
    summary, pairs = f"medians and {level(study.interval)} intervals", fit.tables["niche_overlaps"]
    written = estimate(index, "median", hundredths)
    text = [f"The niche-neutral index is {written.text} ({written.aside})."]
    overlaps, ratios = (
        pairs[pairs["parameter"] == name].itertuples() for name in ("overlap", "breadth_ratio")
    )
    rivals = sorted(
        (pair for pair in zip(overlaps, ratios, strict=True) if pair[0].p_defined >= CONVINCING),
        key=lambda pair: -pair[0].p_defined,
    )
    rows = [[a.group, a.source, where_defined(a, "median", number), estimate(b, "median")] for a, b in rivals]
    header = ["Group", "Other group", "Overlap", "Ratio of breadths"]
    caption = f"The pairs that probably compete: {summary} over the draws in which they do."
    tables = [long_table(caption, header, rows, fit.path("niche_overlaps"), "surest")] if rows else []
    share = percent(misfit.p_defined)
    if misfit.p_defined < UNLIKELY or fit.tables["niches"]["median"].isna().all():
        text.append(
            f"These coefficients are not those of competition for one resource: {share} of the draws admit such "
            "niches. So none are drawn."
        )
        return Part([fit], text, tables=tables)
    text.append(f"Niches on one axis exist in {share} of the draws, and the estimates describe those.")
    if misfit.p_defined < CONVINCING:
        text.append(
            "The data leave it open whether these groups compete for one resource, so no niches are drawn."
        )
    if len(study.community.groups) > 2:
        text.append(f"One axis misses the coefficients by {number(misfit.median)}, as a root mean square.")
    caption = f"With the first group at mode 0 and breadth 1: {summary}."
    titles = {"mode": "Mode", "breadth": "Breadth"}
    own = by_group(caption, fit.tables["niches"], "parameter", median_cell, fit.path("niches"), titles)
    return Part([fit], text, pictures(fit.figures, "niches"), [own, *tables])


def methods(study: Study) -> dict[str, str]:
    found = any(fit.tables["niches"]["median"].notna().any() for fit in study.fits.values())
    return {"Niches": METHOD} if found else {}


TOPICS = [niches]
