"""The list of the feedbacks that a model may have beside `G`."""

import numpy as np

from commdyn.config.model import ModelSettings
from commdyn.data.community import Community
from commdyn.model.terms.delays import DELAYS
from commdyn.model.terms.feedback import GOMPERTZ, LOTKA_VOLTERRA, Feedback, Form, density_form

FEEDBACKS = [DELAYS]


def feedbacks(model: ModelSettings) -> list[Feedback]:
    return [term for term in FEEDBACKS if term.delays(model)]


def feedback_columns(model: ModelSettings) -> list[tuple[int, Form]]:
    """The delay and the form of each of their coefficients, term after term."""
    return [(delay, term.form(model)) for term in FEEDBACKS for delay in term.delays(model)]


def longest_delay(model: ModelSettings) -> int:
    """How many steps back growth looks."""
    return max([1, *(delay for delay, _ in feedback_columns(model))])


def spread_of(form: Form, community: Community) -> np.ndarray:
    """(group). The SD of what a coefficient multiplies, which sets the unit of its prior."""
    if form is GOMPERTZ:
        return community.spread.to_numpy()
    if form is LOTKA_VOLTERRA:
        return community.linear_spread
    z = community.log_abundance.where(community.in_use) - community.mean_log_abundance
    return np.asarray(np.nanstd(form.value(z.to_numpy()), axis=0))


def source_spread(model: ModelSettings, community: Community) -> np.ndarray:
    """The same for `G`."""
    return spread_of(density_form(model), community)
