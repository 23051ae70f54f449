"""The answer in words. A source is called the largest only when its interval lies above every other's."""

from typing import Any

import pandas as pd

from commdyn.analyses.interactions.tables import directed_links
from commdyn.data.wording import count, listing
from commdyn.results.labels import COMPONENT_NAMES, level, sentence_case
from commdyn.results.numbers import clear, share_in_words

NAMES = COMPONENT_NAMES | {
    "environment": "the unmeasured environment",
    "season": "the season",
    "trend": "a slow trend",
    "start": "the return from the first values",
}


def contenders(shares: pd.DataFrame) -> list[Any]:
    """The row with the largest mean, and those whose intervals reach its interval."""
    top, *rest = shares.sort_values("mean", ascending=False).itertuples()
    return [top, *(row for row in rest if row.upper >= top.lower)]


def headline(overall: pd.DataFrame, groups: list[str]) -> str:
    """From the exact shares' mean over the groups."""
    rows = contenders(overall)
    whose = f"the growth of {groups[0]}" if len(groups) == 1 else "growth"
    average = "" if len(groups) == 1 else f", on average over the {len(groups)} groups"
    if len(rows) == 1:
        verb = "are" if rows[0].component in ("interspecific", "conditions") else "is"
        return (
            f"{sentence_case(NAMES[rows[0].component])} {verb} the largest source of variation in {whose}: "
            f"{share_in_words(rows[0])} of the variance{average}."
        )
    return (
        f"No source of variation in {whose} is clearly the largest. The intervals overlap for "
        f"{_shares(rows)}{average}."
    )


def why_abundance_varies(overall: pd.DataFrame, groups: list[str]) -> str:
    """From the mean over the groups of the shares of abundance."""
    sources = list(
        overall.query("component != 'unexplained'").sort_values("mean", ascending=False).itertuples()
    )
    if not sources:
        return "Nothing in the chosen model explains it: that has no condition, season, trend or interaction."
    whose = f"the abundance of {groups[0]}" if len(groups) == 1 else "abundance"
    average = "" if len(groups) == 1 else f", on average over the {len(groups)} groups"
    first, *rest = sources
    verb = "account" if first.component in ("interspecific", "conditions") else "accounts"
    more = listing(f"{NAMES[row.component]} for {share_in_words(row)}" for row in rest)
    unexplained = next(overall.query("component == 'unexplained'").itertuples())
    return (
        f"{sentence_case(NAMES[first.component])} {verb} for {share_in_words(first)} of the variance in {whose}"
        f"{average}{f'; {more}' if more else ''}. The rest, {share_in_words(unexplained)}, is unexplained."
    )


def best_explained(shares: pd.DataFrame) -> str:
    """For each source of abundance, the group in which it matters most, if its share there is clearly positive."""
    sources = shares[(shares["component"] != "unexplained") & (shares["lower"] > 0)]
    if shares["group"].nunique() == 1 or sources.empty:
        return ""
    tops = sources.sort_values("mean", ascending=False).drop_duplicates("component").itertuples()
    return " ".join(
        f"The largest clear share of {NAMES[row.component]} is in {row.group}: {share_in_words(row)}."
        for row in tops
    )


def the_rest(overall: pd.DataFrame) -> str:
    rest = list(overall.drop([row.Index for row in contenders(overall)]).sort_values("mean").itertuples())[
        ::-1
    ]
    return f"The rest comes from {_shares(rest)}." if rest else ""


def by_group(shares: pd.DataFrame) -> str:
    """Whether the groups agree on their largest source."""
    leaders: dict[str | None, list[str]] = {}
    for group, own in shares.groupby("group", sort=False):
        rows = contenders(own)
        leaders.setdefault(rows[0].component if len(rows) == 1 else None, []).append(group)
    total = shares["group"].nunique()
    if total == 1:
        return ""

    def among(groups: list[str]) -> str:
        if len(groups) == total:
            return "every group"
        return listing(groups) if len(groups) <= 4 else f"{len(groups)} groups"

    unclear = leaders.pop(None, [])
    sentences = [
        f"In {among(groups)}, the largest share is that of {NAMES[str(component)]}."
        for component, groups in sorted(leaders.items(), key=lambda item: -len(item[1]))
    ]
    if unclear:
        sentences.append(f"In {among(unclear)}, the intervals of the largest shares overlap.")
    return " ".join(sentences)


def negative_shares(shares: pd.DataFrame) -> str:
    if (shares["lower"] >= 0).all():
        return ""
    return "A share below zero is no error: such a source works against the others, and damps the variation."


def interactions_found(pairs: pd.DataFrame) -> str:
    """From interactions.csv. The surest effects come first; those fixed at zero don't count."""
    links = directed_links(pairs)
    found, whole = links[links["listed"]], f"Of {count(len(links), 'effect')} of one group on another"
    if found.empty:
        return f"{whole}, none is sure enough to list. That doesn't show that there is no effect."
    named = (
        f"{row.source} on {row.group} ({'helpful' if row.sign > 0 else 'harmful'})"
        for row in found.itertuples()
    )
    return f"{whole}, {len(found):,} {'is' if len(found) == 1 else 'are'} listed: {listing(named)}."


def conditions_found(beta: pd.DataFrame, interval: float) -> str:
    surest = beta.loc[(beta["mean"].abs() / beta["sd"]).sort_values(ascending=False).index]
    found = [
        f"{row.term} on {row.group} ({'positive' if row.mean > 0 else 'negative'})"
        for row in surest.itertuples()
        if clear(row)
    ]
    whole = f"Of {count(len(beta), 'effect')} of a condition on growth"
    excludes = f"a {level(interval)} interval that excludes zero"
    if not found:
        return f"{whole}, none has {excludes}. That doesn't show that there is no effect."
    sentence = f"{whole}, {count(len(found), 'has', 'have')} {excludes}: {listing(found, 4)}."
    return sentence + by_chance(len(found), len(beta), interval)


def resources_needed(inclusion: pd.DataFrame) -> str:
    sentences = []
    for resource, rows in inclusion.groupby("resource", sort=False):
        verdicts = [
            f"{evidence}{'' if evidence == 'inconclusive' else ' it'} in {listing(own['group'], 4)}"
            for evidence, own in rows.sort_values("probability", ascending=False).groupby(
                "evidence", sort=False
            )
        ]
        sentences.append(f"As to a need for {resource}, the evidence is {'; '.join(verdicts)}.")
    return " ".join(sentences)


def by_chance(found: int, total: int, interval: float) -> str:
    """A sentence to append when no more intervals exclude zero than would with no effect at all."""
    few = found <= (1 - interval) * total + 1e-9
    return " Among this many effects, chance alone could mark as many." if few else ""


def _shares(rows: list[Any]) -> str:
    return listing([f"{NAMES[row.component]} at {share_in_words(row)}" for row in rows])
