"""Niches from competition coefficients."""

import numpy as np
import pytest
from known import posterior_at, read, simulated
from scipy import integrate, stats

from commdyn.analyses.interface import Request
from commdyn.analyses.niches.tables import competition, tabulate


def tables(c):
    G = -np.linspace(0.3, 0.6, len(c))[:, None] * np.array(c)
    community = read(simulated(groups=len(c), steps=20, conditions=0)[1])
    return tabulate(posterior_at(community, G, np.eye(len(c))), Request())


def test_coefficients_are_the_integrals_of_the_thesis():
    x = np.linspace(-20, 20, 4001)
    use = stats.norm.pdf(x, [[0], [1.5]], [[1], [2]])
    plain = integrate.trapezoid(use[:, None] * use, x) / integrate.trapezoid(use**2, x)[:, None]
    assert competition(np.array([0, 1.5]), np.array([1.0, 2])) == pytest.approx(plain)
    assert plain[[0, 1], [1, 0]] == pytest.approx([0.50503, 1.01005], abs=1e-5)


def test_two_niches_come_back_from_their_coefficients():
    found = tables([[1, 0.50503], [1.01005, 1]])
    assert found["niches"]["median"].to_numpy() == pytest.approx([0, 1.5, 1, 2], abs=1e-3)
    assert found["niche_overlaps"]["median"].to_numpy() == pytest.approx([0.71421, 0.5], abs=1e-4)
    index = (0.3 * 0.50503 + 0.6 * 1.01005) / 0.9
    assert found["niche_summary"]["median"].to_numpy() == pytest.approx([index, 0], abs=1e-6)


def test_one_axis_is_found_among_many_groups_and_its_misfit_is_reported():
    modes, breadths = np.array([0, 2, -1, 0.7]), np.array([1, 1.5, 0.8, 2])
    found = tables(competition(modes, breadths))
    assert found["niches"]["median"].to_numpy() == pytest.approx([*modes, *breadths], abs=1e-6)
    equally_apart = tables(0.5 + 0.5 * np.eye(3))
    assert equally_apart["niche_summary"]["median"].iloc[1] > 0.1


@pytest.mark.parametrize(
    "c", [[[1, -0.2], [0.4, 1]], [[1, 1.2], [1.1, 1]]], ids=["exploitation", "too strong"]
)
def test_coefficients_that_no_niches_give_have_none(c):
    niches = tables(c)["niches"]
    assert niches["median"].isna().all() and (niches["p_defined"] == 0).all()
