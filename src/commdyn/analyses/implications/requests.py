"""What the user's scenarios and other requests mean for a community, and whether they can be met.

It needs no posterior, so that a wrong request stops a study before any sampling.
"""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from commdyn.config.data import parse_step
from commdyn.config.implications import BevertonHoltSettings, Change
from commdyn.config.study import Settings
from commdyn.data.community import YEAR_DAYS, Community
from commdyn.data.files.cells import fold
from commdyn.data.grid.lags import lags_of, split_lag
from commdyn.data.wording import Note, as_yaml, names, quoted
from commdyn.errors import CommdynError, suggestion
from commdyn.model.terms.continuation import at_present_level
from commdyn.processes.requirements import seen_by

OUTSIDE = 0.1
"""A scenario is flagged when more than this share of a variable's new values is outside its range."""


@dataclass(frozen=True)
class Altered:
    """One variable of a scenario: its values over the fitted steps without the change, and with it."""

    name: str
    role: str
    """`condition`, `resource` or `group`. A group's values are log abundances."""
    text: str
    """The change in words."""
    absolute: bool
    """Whether the new values owe nothing to the old ones."""
    before: np.ndarray
    """A covariate that has moved along a line or to a new level is taken at its present level."""
    after: np.ndarray
    recorded: np.ndarray

    @property
    def changed(self) -> np.ndarray:
        """True in the steps whose value is not what it would have been."""
        return ~np.isclose(self.after, self.before, rtol=1e-9, atol=1e-12)

    @property
    def share_outside(self) -> float:
        margin = 1e-9 * np.ptp(self.recorded)
        low, high = self.recorded.min() - margin, self.recorded.max() + margin
        return float(np.mean((self.after < low) | (self.after > high)))

    @property
    def warning(self) -> str:
        if self.share_outside <= OUTSIDE:
            return ""
        return (
            f"{self.text} lies outside the range of the data in {self.share_outside:.0%} of "
            "the steps, so the result is an extrapolation."
        )


def check_requests(settings: Settings, community: Community) -> list[Note]:
    """Refuse a request that can't be met, and warn of each scenario that leaves the range of the data."""
    notes, canonical = [], [settings.models[name] for name in settings.canonical_models()]
    if settings.scenarios and not canonical:
        raise CommdynError("scenarios: only Gompertz models answer them. Add one, or remove the scenarios.")
    if canonical and community.scale.fault:
        community = seen_by(canonical[0], community)
    for name, scenario in settings.scenarios.items():
        for variable in altered(name, scenario, community):
            if variable.role == "group" and any(model.observation == "presence" for model in canonical):
                raise CommdynError(
                    f"scenarios.{name}.{variable.name}: a model of presence has no abundance to hold. Remove "
                    "that model, or the change."
                )
            unused = not any(model.resources for model in settings.models.values())
            if variable.role == "resource" and unused:
                raise CommdynError(
                    f"scenarios.{name}.{variable.name}: this is a resource, and no model has resources. "
                    "Add a model with resources: true, or remove the change."
                )
            if variable.warning:
                notes.append(Note(f"Scenario {name}: {variable.warning}", "warning"))
    substeps(settings.beverton_holt, community)
    measured_rates(settings.beverton_holt, community)
    if settings.power:
        _check_power(settings.power.model, settings, community)
    return notes


def altered(name: str, scenario: Mapping[str, Change], community: Community) -> list[Altered]:
    """Each series that a scenario changes. A change in `x` is one in the conditions `log(x)` and `lag(x, 1)` too."""
    series = {
        "condition": community.conditions,
        "resource": community.resources,
        "group": community.log_abundance,
    }
    known = [(role, term) for role, values in series.items() for term in values[role].to_numpy().tolist()]
    found, sources = [], {term: source for term, (source, _) in lags_of(community).items()}
    columns = {(role, term): _column(role, sources.get(term, term)) for role, term in known}
    for variable, change, place, text in _by_series(name, scenario, community):
        matches = [(role, term) for role, term in known if variable == columns[role, term]]
        if not matches:
            raise CommdynError(
                f'{place}: the data have no condition, resource or group called "{variable}". '
                + suggestion(variable, list(dict.fromkeys(columns.values())))
            )
        if isinstance(change.set, str):
            raise CommdynError(
                f"{place}: this holds numbers, and {quoted(change.set)} is none. Give a number."
            )
        if len(matches) > 1 and matches[-1][0] == "group":
            raise CommdynError(
                f"{place}: this names both a group and a {matches[0][0]}. Rename it in data.groups."
            )
        for role, term in matches:
            recorded = series[role].sel({role: term}).to_numpy()[community.transitions]
            recorded = recorded[np.isfinite(recorded)]
            before = recorded if role == "group" else present(community, role, term)
            if role == "group":
                after = _held(place, change, before, community)
            elif sources.get(term, term) != variable:
                after = np.log(_positive(place, change.apply(np.exp(before))))
            else:
                after = _positive(place, change.apply(before)) if role == "resource" else change.apply(before)
            found.append(Altered(term, role, text, change.set is not None, before, after, recorded))
    return found


def _by_series(
    name: str, scenario: Mapping[str, Change], community: Community
) -> Iterator[tuple[str, Change, str, str]]:
    """Each series to change, its change, and the place and the words of the request.

    The levels of a text exclude each other, so choosing one sets all its contrasts.
    """
    contrasts = list(dict.fromkeys(split_lag(term)[0] for term in community.record.contrasts))
    references = [split_lag(term)[0] for term in community.record.references]
    for variable, change in scenario.items():
        place, text = f"scenarios.{name}.{variable}", f"{variable} {change}"
        column, _, level = variable.partition("=")
        own = [term for term in contrasts if term.startswith(f"{column}=")]
        if not own or (level and (change.set != 1 or variable not in own)):
            yield variable, change, place, text
            continue
        levels = [term.partition("=")[2] for term in (*references, *own) if term.startswith(f"{column}=")]
        level = level or str(change).removeprefix("set to ")
        # YAML reads true and false as numbers here.
        spellings = {fold(level), {"1": "true", "0": "false"}.get(level)}
        if not spellings & set(map(fold, levels)):
            raise CommdynError(
                f"{place}: this is a text. Set it to one of {names(dict.fromkeys(levels), 12)}, as in "
                f"{{set: {as_yaml(levels[-1])}}}, or set {quoted(own[0])} to 0 or 1."
            )
        for term in own:
            if term == variable or term not in scenario:
                yield term, Change(set=float(fold(term.partition("=")[2]) in spellings)), place, text


def present(community: Community, role: str, term: str) -> np.ndarray:
    """A condition or a resource over the fitted steps, at its present level: what a scenario changes."""
    records = community.conditions if role == "condition" else community.resources
    frame = pd.DataFrame(records.to_numpy(), community.time, records[role].to_numpy())
    if role == "condition":
        return at_present_level(community, frame, term)[community.transitions]
    return np.exp(at_present_level(community, frame.transform(np.log), term)[community.transitions])


def substeps(request: BevertonHoltSettings, community: Community) -> float:
    """How many steps of the Beverton-Holt model make one step of the data."""
    if request.step is None:
        return 1.0
    if community.step.days is None:
        raise CommdynError(
            "beverton_holt.step: the length of the data's step is unknown. Set data.step, such as `7 days`."
        )
    length, unit = parse_step(request.step)
    return community.step.days / (length * (YEAR_DAYS / 12 if unit == "month" else 1))


def measured_rates(request: BevertonHoltSettings, community: Community) -> np.ndarray:
    """(group). The user's growth rates; NaN for a group that has none."""
    for group in request.growth_rates:
        if group not in community.groups:
            raise CommdynError(
                f'beverton_holt.growth_rates: there is no group "{group}". '
                + suggestion(group, community.groups)
            )
    if request.growth_rates and request.step is None and community.step.days is not None:
        raise CommdynError(
            "beverton_holt.growth_rates: the rates need a unit of time. Set beverton_holt.step to `1 day` if "
            f"they are per day, or to `{community.step.label}` if they are per step of the data."
        )
    return np.array([request.growth_rates.get(group, np.nan) for group in community.groups])


def _column(role: str, term: str) -> str:
    """The name that a scenario knows a series by."""
    logged = re.fullmatch(r"log\(\s*(.+?)\s*\)", term) if role == "condition" else None
    return logged[1] if logged else term


def _positive(place: str, values: np.ndarray) -> np.ndarray:
    if values.min() <= 0:
        raise CommdynError(
            f"{place}: this takes it down to {values.min():.3g}, and it must stay above zero. "
            "Use a multiple, such as {times: 0.1}."
        )
    return values


def _held(place: str, change: Change, before: np.ndarray, community: Community) -> np.ndarray:
    """The log abundances of a held group."""
    if change.add is not None:
        raise CommdynError(f"{place}: a group is held, not added to. Write {{times: 0.1}} or {{set: 100}}.")
    level = change.times
    if isinstance(change.set, float):
        if community.scale.link == "identity":
            return change.apply(before)
        level = change.set + community.scale.shift if change.set >= 0 else 0
    if not level:
        raise CommdynError(
            f"{place}: the model is of log abundance, so a group must stay above zero. "
            "Hold it at a small multiple, such as {times: 0.01}."
        )
    return np.log(level) + (before if change.set is None else np.zeros_like(before))


def _check_power(model: str, settings: Settings, community: Community) -> None:
    if model not in settings.models:
        raise CommdynError(f'power.model: there is no model "{model}". {suggestion(model, settings.models)}')
    studied = settings.models[model]
    if studied.interactions == "none" or len(community.groups) < 2 or not studied.canonical:
        raise CommdynError(
            f'power.model: "{model}" has no interactions to find. Name a model that has, or remove power.'
        )
