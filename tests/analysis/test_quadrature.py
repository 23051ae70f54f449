"""The filters' one quadrature, against a sum over a fine grid."""

import numpy as np
import pytest
from scipy import stats
from scipy.special import logsumexp

from commdyn.filtering.quadrature import tilted


def counts(total, samples):
    return lambda y: total * y - samples * np.exp(y)


def one_catch_in_five(y):
    """Delta-lognormal samples, of which the catch has the logarithm 3."""
    log_caught = np.log(-np.expm1(-np.exp(y)))
    return log_caught - 4 * np.exp(y) + stats.norm.logpdf(3, y - log_caught, 0.6)


@pytest.mark.parametrize("sd", [0.3, 1, 4])
@pytest.mark.parametrize("mean", [-3.0, 0.0, 3.0])
@pytest.mark.parametrize(
    ("likelihood", "guess"),
    [(counts(0, 5), -2.3), (counts(1, 2), -0.3), (counts(1e5, 2), 10.8), (one_catch_in_five, 1.4)],
    ids=["zeros", "one", "many", "delta-lognormal"],
)
def test_the_mass_and_moments_are_those_of_a_fine_grid(likelihood, guess, mean, sd):
    y, spacing = np.linspace(-40, 20, 60_001, retstep=True)
    height = likelihood(y) + stats.norm.logpdf(y, mean, sd)
    weights = np.exp(height - logsumexp(height))
    centre = weights @ y
    variance = weights @ (y - centre) ** 2
    found = np.ravel(tilted(likelihood, np.array([mean]), np.array([sd**2]), guess))
    assert found[0] == pytest.approx(logsumexp(height) + np.log(spacing), abs=2e-4)
    assert found[1] == pytest.approx(centre, abs=1e-3 * variance**0.5)
    assert found[2] == pytest.approx(variance, rel=3e-3)
