"""The spatial program's draws between surveys, and its functions. `test_reference.py` has its density."""

from functools import cache

import numpy as np
import pytest
import stanli
import surveys
from communities import small_survey
from programs import Program
from scipy.linalg import block_diag, solve_discrete_lyapunov

from commdyn.bundled import stan_program
from commdyn.config.model import ModelSettings
from commdyn.model.spatial.design import Design
from commdyn.model.spatial.gaps import Gaps, disc_centre
from commdyn.model.spatial.operators import matern
from commdyn.processes.requirements import prepared, resolve, seen_by
from commdyn.processes.spatial import program as spatial


def draw_at(program, point):
    variables = {name: value[None, None] for name, value in program.variables(point).items()}
    draw = spatial.collect(program.model, program.community, variables).isel(chain=0, draw=0, field_draw=0)
    X = draw["log_density"].values.astype(float)
    sampled = Gaps.of(program.community).sampled
    X[:, sampled] = variables["z"][0, 0].T.reshape(len(X), len(sampled), -1) + level(program)
    return draw, X


def level(program):
    return program.community.mean_log_abundance.values[:, None, None]


def dense_normal(program, draw):
    """The mean and covariance by equations 7 to 11 of the paper, uncentred, ordered by year, species and knot.

    Then which entries are of surveyed years.
    """
    n, T, S = draw["log_density"].shape
    knots = np.column_stack([draw["x"], draw["y"]])
    B, R = np.eye(n) + draw["G"].values, surveys.correlation(knots, draw["range"].item())
    forcing = np.tile(draw["productivity"].values[:, None], (T, 1, S))
    forcing[0] += draw["first_offset"].values[:, None]
    if draw["beta"].size:
        x = Design.of(program.model, program.community).inputs[2]
        forcing[1:] += draw["beta"].values * x[1:, None]
    loading = np.vstack([np.diag(draw.get("first_loading", np.ones(n))), *[np.eye(n)] * (T - 1)])
    shocks = block_diag(*[draw["C"].values] * T) + loading * draw["productivity_sd"].values ** 2 @ loading.T
    shocks[:n, :n] += np.diag(draw.get("first_sd", np.zeros(n)) ** 2)
    spread = np.block(
        [[np.linalg.matrix_power(B, max(t - s, 0)) * (t >= s) for s in range(T)] for t in range(T)]
    )
    seen = np.isin(np.arange(T), program.community.samples.row).repeat(n * S)
    return (spread @ forcing.reshape(T * n, S)).ravel(), np.kron(spread @ shocks @ spread.T, R), seen


def test_a_local_condition_is_standardised_over_knots_and_steps():
    model = resolve(
        ModelSettings(process="spatial", observation="delta_lognormal"),
        community := surveys.read(surveys.catches(10, 3)[0], effort="effort", conditions=["warmth"]),
    )
    design, samples = Design.of(model, seen_by(model, community)), community.samples
    x = np.zeros((10, 3))
    x[samples.row, np.linalg.norm(samples.places[:, None] - design.knots, axis=-1).argmin(axis=1)] = (
        samples.conditions[:, 0]
    )
    assert design.inputs[2, 1:] == pytest.approx((x[1:] - x[1:].mean()) / x[1:].std())


@pytest.mark.filterwarnings("ignore:Gaps of up to")
def test_the_years_between_surveys_are_drawn_from_the_dense_conditional(stanli_folder):
    model = {"process": "spatial", "observation": "delta_lognormal", "first_step": "free"}
    program = Program(stanli_folder, small_survey("delta_lognormal"), **model)
    draw, X = draw_at(program, program.points[1])
    mean, covariance, seen = dense_normal(program, draw)
    gain = np.linalg.solve(covariance[np.ix_(seen, seen)], covariance[np.ix_(seen, ~seen)]).T
    expected = mean[~seen] + gain @ (X.transpose(1, 0, 2).ravel() - mean)[seen]
    root = np.linalg.cholesky(covariance[np.ix_(~seen, ~seen)] - gain @ covariance[np.ix_(seen, ~seen)])

    still = {"warmup": 0, "step_size": 1e-30, "adapt_engaged": False, "max_depth": 1, "refresh": 0}
    drawn = program.stan.sample(chains=1, seed=1, samples=4000, inits=program.points[1], **still)["z_between"]
    drawn = (drawn.reshape(4000, -1, 3, 2) + level(program).ravel()).mT.reshape(4000, -1)
    white = np.linalg.solve(root, (drawn - expected).T)
    assert np.abs(white.mean(axis=1)).max() < 0.07
    assert np.cov(white) == pytest.approx(np.eye(len(white)), abs=0.09)


@pytest.mark.parametrize("interval", [2, 3, 7])
def test_no_two_eigenvalues_that_the_prior_allows_look_alike_across_a_gap(interval):
    stable, rng = stan_function("stable"), np.random.default_rng(1)
    raws = 5 * rng.standard_normal((300, 2, 2))
    values = np.linalg.eigvals(
        [stable(persistence=raw, centre=disc_centre(interval)) for raw in raws]
    ).astype(complex)
    assert (values**interval) ** (1 / interval) == pytest.approx(values)
    assert np.abs(values).max() < 1 and np.abs(np.angle(values)).max() > 0.85 * np.pi / interval


@pytest.mark.parametrize(("blank", "interval"), [([], 1), ([1985], 1), (range(1982, 2000, 2), 2)])
def test_the_prior_is_narrowed_and_the_user_told_only_where_gaps_are_the_rule(blank, interval):
    table = surveys.counts(steps=19, sites=3, groups=2)
    community = surveys.read(table[~table["year"].isin(blank)], step="1 year")
    model, seen, notes = prepared(ModelSettings(process="spatial", observation="poisson"), community)
    assert spatial.structure_of(model, seen).disc_centre == disc_centre(interval)
    assert any("rules out overshooting" in note.text for note in notes) == (interval > 1)


def jacobian(function, point):
    steps = 1e-6 * np.eye(len(point))
    return np.array([function(point + step) - function(point - step) for step in steps]).T / 2e-6


def stan_function(name):
    return stanli.Function(name, mir=compiled_functions())


@cache
def compiled_functions():
    source = stan_program("spatial")
    functions = source.read_text(encoding="utf-8").partition("\ndata {")[0]
    return stanli.stan_to_mir(functions + " model {}", include_paths=[source.parent])


def test_the_mixture_of_kernels_is_the_matern_correlation():
    distance, width = np.geomspace(0.02, 1, 9), np.linspace(2 * np.log(0.02) - 4.5, 7, 48)
    kernels = stan_function("gaussian_kernels")(distance=distance, log_width=width)
    for range_ in [0.02, 0.2, 1, 10]:
        weights = stan_function("kernel_weights")(log_range=np.log(range_), log_width=width)
        assert kernels @ weights == pytest.approx(matern(distance, range_), abs=1e-7)
    assert matern(np.array(7.0), 7) == pytest.approx(0.1, abs=1e-5)


def test_every_stable_matrix_is_reached_and_no_other():
    stable, rng = stan_function("stable"), np.random.default_rng(1)
    for size in (0.3, 3, 30):
        assert (
            np.abs(
                np.linalg.eigvals(stable(persistence=size * rng.standard_normal((3, 3)), centre=0.0))
            ).max()
            < 1
        )
    reactive_cycle = np.array([[0.6, -3.0], [0.15, 0.6]])
    raw = reactive_cycle @ np.linalg.cholesky(solve_discrete_lyapunov(reactive_cycle, np.eye(2)))
    assert stable(persistence=raw, centre=0.0) == pytest.approx(reactive_cycle)


@pytest.mark.parametrize(("n", "rank"), [(3, 1), (4, 2), (5, 3)])
def test_the_prior_on_the_regulated_axes_favours_no_direction(n, rank):
    """Its density is the volume that the map gives a patch among the projection matrices, shared among its copies."""
    tilted, gaps = stan_function("tilted"), []

    def projector(tilt):
        axes = tilted(frame=np.eye(n), tilt=tilt.reshape(n - rank, rank))[:, :rank]
        return (axes @ axes.T).ravel()

    for tilt in 0.6 * np.random.default_rng(1).standard_normal((3, n - rank, rank)):
        found, slopes = tilted(frame=np.eye(n), tilt=tilt), jacobian(projector, tilt.ravel())
        assert found.T @ found == pytest.approx(np.eye(n), abs=1e-12)
        share = -np.log1p((tilt**2).sum(axis=0) ** 4).sum()
        gaps.append(
            stan_function("tilt_jacobian_term")(tilt=tilt)
            - share
            - 0.5 * np.linalg.slogdet(slopes.T @ slopes)[1]
        )
    assert np.ptp(gaps) < 1e-5
