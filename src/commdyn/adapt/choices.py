"""The rule for each key that `adapt` sets, and its reason in words."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from pydantic import ValidationError
from scipy import special

from commdyn.adapt.screening import Screened, screen
from commdyn.analyses.trust.p_values import kurtosis_tail
from commdyn.config.model import ModelSettings
from commdyn.data.community import Community
from commdyn.data.observations import on_grid
from commdyn.data.wording import count, listing
from commdyn.model.structure import HANDFUL
from commdyn.model.terms.season import implied_harmonics, years_covered
from commdyn.processes.gompertz.factors import default_factors, shared_axes
from commdyn.processes.gompertz.process import nearly_constant
from commdyn.processes.gompertz.sites import share_times
from commdyn.processes.requirements import seen_by

SMALL_COUNT = 10
"""Below this median, the error of counting is a large part of a group's variance."""
SMALL_SHARE = 0.25
"""A count model is several times slower, and is worth that if this share of the groups have small counts."""
MOST_FULL = 30
"""Up to this many groups, every link and correlation is fitted, under shrinkage."""
EVIDENCE = 2.0
TREND_EVIDENCE = 1.1
"""The log Bayes factors that a delay or linear density needs, and a trend. A season needs only to be favoured."""
RIVAL = 3.0
"""For each group, the log Bayes factor by which links must beat a season or a trend to rule it out."""
SEVERAL_YEARS = 3
MOST_DELAYS = 4
STEPS_PER_DELAY = 8
INOCULUM = 0.2
"""A culture opens with every group below this share of its median, at every site."""
RISING_VARIANCE = 2.33
"""The one-sided normal score at the 1% level."""
HEAVY_TAILS = 0.05
"""The level of the test of kurtosis, over all groups together."""


class Choice(NamedTuple):
    key: str
    value: Any
    reason: str


def choices(model: ModelSettings, given: set[str], community: Community) -> Iterator[Choice]:
    """A choice for each key, made with the `given` keys and the earlier choices in place.

    It never looks at the model's interactions, so a baseline gets the same terms as its rival.
    """

    def make(choice: Choice) -> Choice:
        nonlocal model
        model = model if choice.key in given else model.model_copy(update={choice.key: choice.value})
        return choice

    yield make(_observation(community))
    seen = seen_by(model, community)
    yield make(_season(model, seen))
    yield make(_demographic(model, seen))
    if _is_culture(seen):
        yield make(
            _density(model, seen, -EVIDENCE, "Every group grows from a small start, as in a culture. ")
        )
        yield make(
            Choice("trend", "none", "The rise of a culture is its own growth, which a trend would hide.")
        )
    else:
        yield make(_trend(model, seen))
        yield make(_density(model, seen, EVIDENCE))
    yield make(_delays(model, seen))
    yield make(_tails(model, seen))
    yield from _structure(model, seen)


def _observation(community: Community) -> Choice:
    samples = community.observations
    if community.record.zeros_set and (community.status.isin(["zero", "censored", "shifted"])).any():
        return Choice("observation", "exact", "data.zeros says how to take logarithms of these values.")
    if samples is None or community.scale.link != "log" or (samples.value % 1 != 0).any():
        return Choice("observation", "exact", "The values are not counts.")
    if samples.value.max() == 1:
        return Choice("observation", "presence", "Every value is 0 or 1.")
    each = [samples.value[samples.group == i] for i in range(len(community.groups))]
    small = [
        group
        for group, values in zip(community.groups, each, strict=True)
        if np.median(values) < SMALL_COUNT and ((values > 0) & (values < SMALL_COUNT)).any()
    ]
    if len(small) < SMALL_SHARE * len(each):
        return Choice(
            "observation", "exact", "The values are whole numbers, but mostly large enough to take as exact."
        )
    if steady := _steadier_than_samples(community):
        reason = (
            f"The counts of {listing(steady, 3)} vary less than samples would, so they are taken as a census."
        )
        return Choice("observation", "exact", reason)
    reason = f"The values are whole numbers, and mostly under {SMALL_COUNT} for {listing(small, 3)}."
    if (samples.repeats > 1).mean() > 0.5:
        return Choice("observation", "overdispersed", f"{reason} Repeated samples show how clumped they are.")
    return Choice("observation", "poisson", reason)


def _steadier_than_samples(community: Community) -> list[str]:
    """The groups whose successive counts differ less than two Poisson counts of one mean would, at the 1% level."""
    samples, rows = community.samples, community.transitions
    counts = on_grid(community, samples, samples.by_state(samples.value))
    total, change = counts[rows] + counts[rows - 1], counts[rows] - counts[rows - 1]
    terms = change**2 / np.where(total > 0, total, np.nan)
    # Neighbouring changes share a count, which leaves them two thirds of their degrees of freedom.
    level = special.chdtr(np.isfinite(terms).sum(axis=0) * 2 / 3, np.nansum(terms, axis=0) * 2 / 3)
    return [group for group, p in zip(community.groups, level, strict=True) if p < 0.01 / len(level)]


def _evidence(
    model: ModelSettings, community: Community, key: str, values: list[Any], linked: bool = True
) -> np.ndarray:
    """For each value of a key; minus infinity if the model can't have it.

    One group's trend or cycle would be lost among many groups without one, so the evidence in it alone counts too.
    As that is a second look at the data, it counts only where it is clear.
    """
    evidence = []
    for value in values:
        try:
            found = screen(ModelSettings(**dict(model) | {key: value}), community, linked)
        except ValidationError:
            evidence.append(-np.inf)
            continue
        alone = found.strongest.get(key, -np.inf)
        evidence.append(max(found.evidence, evidence[0] + alone) if alone >= EVIDENCE else found.evidence)
    return np.array(evidence)


def _gains(model: ModelSettings, community: Community, key: str, values: list[Any]) -> np.ndarray:
    """The log Bayes factor of each later value against the first."""
    evidence = _evidence(model, community, key, values)
    return np.asarray(evidence[1:] - evidence[0])


def _driver_gains(model: ModelSettings, community: Community, key: str, values: list[Any]) -> np.ndarray:
    """`_gains` for a driver that the groups may share, for which links can stand in.

    So the evidence without links counts too, unless links explain the series far better than the driver does.
    """
    linked, alone = (_evidence(model, community, key, values, linked) for linked in (True, False))
    credible = alone[1:] > linked[0] - RIVAL * len(community.groups)
    return np.fmax(linked[1:] - linked[0], np.where(credible, alone[1:] - alone[0], -np.inf))


def _factor(gain: float) -> str:
    """The Bayes factor of a screening, as a clause."""
    if gain == -np.inf:
        return "the other settings rule it out"
    times = "over 1,000" if abs(gain) > np.log(1000) else f"about {float(f'{np.exp(abs(gain)):.2g}'):g}"
    times = f"only {times}" if 0 < gain < TREND_EVIDENCE else times
    return f"the data are {times} times as likely {'with' if gain > 0 else 'without'} it"


def _season(model: ModelSettings, community: Community) -> Choice:
    if not (most := implied_harmonics(community)):
        return Choice("season", 0, "The times do not show several steps a year over a long enough record.")
    gains = _driver_gains(model, community, "season", list(range(most + 1)))
    # In one or two years, any slow swing looks like a season.
    if gains.max() <= (0 if years_covered(community) >= SEVERAL_YEARS else EVIDENCE):
        return Choice("season", 0, f"No clear yearly cycle shows: {_factor(gains.max())}.")
    # A harmonic that is left out passes for interactions, and one too many shrinks away.
    number = max(int(gains.argmax()) + 1, min(2, most))
    return Choice("season", number, f"There is a yearly cycle: {_factor(gains[number - 1])}.")


def _trend(model: ModelSettings, community: Community) -> Choice:
    if community.time[community.transitions].nunique() < STEPS_PER_DELAY:
        return Choice("trend", "none", "The record is too short to show a trend.")
    # A line would go on for ever past the data, so it is left to those who know that it does.
    (gain,) = _driver_gains(model, community, "trend", ["none", "smooth"])
    if gain < TREND_EVIDENCE:
        return Choice("trend", "none", f"There is no clear slow change: {_factor(gain)}.")
    return Choice("trend", "smooth", f"There is a slow change that nothing else explains: {_factor(gain)}.")


def _is_culture(community: Community) -> bool:
    y = community.log_abundance.to_numpy()
    used = [y[community.at(site) & community.in_use.to_numpy()] for site in community.series]
    opening = np.array([rows[0] for rows in used if len(rows)])
    return bool((opening < np.nanmedian(y, axis=0) + np.log(INOCULUM)).all())


def _density(model: ModelSettings, community: Community, needed: float, why: str = "") -> Choice:
    (gain,) = _gains(model, community, "density", ["log", "linear"])
    if gain < needed:
        return Choice("density", "log", f"{why}Lotka-Volterra growth is not clearly better: {_factor(gain)}.")
    return Choice("density", "linear", f"{why}Lotka-Volterra growth suits the series: {_factor(gain)}.")


def _delays(model: ModelSettings, community: Community) -> Choice:
    most = min(MOST_DELAYS, community.time[community.transitions].nunique() // STEPS_PER_DELAY)
    if most < 2:
        return Choice("delays", 1, "The record is too short to show delayed regulation.")
    gains = _gains(model, community, "delays", list(range(1, most + 1)))
    if gains.max() < EVIDENCE:
        return Choice("delays", 1, f"There is no clear delayed regulation: {_factor(gains.max())}.")
    first = int(gains.argmax())
    reason = f"Growth follows a group's own abundance up to {first + 2} steps back: {_factor(gains[first])}."
    return Choice("delays", first + 2, reason)


def _demographic(model: ModelSettings, community: Community) -> Choice:
    if model.latent:
        return Choice("demographic", False, "It can't be told from the error of the samples.")
    if len(community.groups) > HANDFUL:
        return Choice("demographic", False, f"It is not estimated for more than {HANDFUL} groups.")
    if (community.status == "censored").any():
        return Choice(
            "demographic", False, "It shows when a group is rare, and the rarest values are censored."
        )
    if _variance_rises(screen(model, community)) < RISING_VARIANCE:
        return Choice(
            "demographic", False, "The groups vary no more when they are rare, so the data can't show it."
        )
    with_it = model.model_copy(update={"demographic": True})
    if share_times(community) and _tails(with_it, community).value == "student":
        return Choice("demographic", False, "It is not estimated beside both shared noise and heavy tails.")
    return Choice("demographic", True, "The groups vary more when they are rare.")


def _variance_rises(found: Screened) -> float:
    """Spearman's correlation of a residual's size with scarcity, as a normal score for all groups together."""
    scores = [
        np.corrcoef(np.abs(left).argsort().argsort(), (-z).argsort().argsort())[0, 1] * np.sqrt(len(z) - 1)
        for left, z in zip(found.residuals, found.states, strict=True)
        if len(z) > 3
    ]
    return float(np.sum(scores) / np.sqrt(max(len(scores), 1)))


def _tails(model: ModelSettings, community: Community) -> Choice:
    if model.takes_zeros:
        return Choice("tails", "normal", "Extreme steps can't be told from the chance in small samples.")
    if still := nearly_constant(community):
        return Choice(
            "tails", "normal", f"Student noise can't be fitted, as {listing(still, 3)} hardly ever changed."
        )
    residuals = [left - left.mean() for left in screen(model, community).residuals if len(left) >= 15]
    levels = np.array([kurtosis_tail(np.mean(left**4) / left.var() ** 2, len(left)) for left in residuals])
    if not (heavy := int((levels * len(levels) < HEAVY_TAILS).sum())):
        return Choice("tails", "normal", "No group has more extreme steps than normal noise would give.")
    return Choice(
        "tails", "student", f"Normal noise would not give the extreme steps of {count(heavy, 'group')}."
    )


def _structure(model: ModelSettings, community: Community) -> Iterator[Choice]:
    groups = len(community.groups)
    few, size = groups <= MOST_FULL, f"With {count(groups, 'group')}"
    if model.priors.base != "default":
        return
    if few and not model.drivers:
        yield Choice("interactions", "full", f"{size}, every link can be fitted, shrunk towards zero.")
    elif not few:
        yield Choice("interactions", "drivers", f"{size}, the links are too many to fit one by one.")
    if few and not model.factors:
        yield Choice("noise", "full", f"{size}, every correlation can be fitted, shrunk towards zero.")
    elif not few:
        yield Choice("noise", "factor", f"{size}, the correlations are too many to fit one by one.")
    if not few and model.noise in (None, "factor"):
        axes = shared_axes(model, community)
        reason = (
            f"The groups vary together along {count(axes, 'axis', 'axes')}, for which links could stand in."
        )
        yield Choice("factors", default_factors(model, community), reason)
