"""Scores across gaps and sites, against the one big normal distribution of a whole table."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from known import posterior_at, read
from scipy import stats

from commdyn.analyses.choice.holdout import holdout_predictions, step_scores
from commdyn.analyses.choice.loo import log_likelihood, loo
from commdyn.analyses.fit_checks.tables import replicates
from commdyn.analyses.trust.equations import equations
from commdyn.analyses.trust.residuals import residual_checks
from commdyn.config.model import ModelSettings
from commdyn.draws.quantities import reported_parameters
from commdyn.filtering import filter as filtering
from commdyn.model.states import States
from commdyn.posterior import SAMPLE
from commdyn.processes.requirements import seen_by
from commdyn.simulate.refits import simulate_study

G, C = np.array([[-0.3, 0.1], [-0.2, -0.5]]), np.array([[0.2, 0.08], [0.08, 0.15]])
SHARED, STEPS = np.array([[0.1, 0.02], [0.02, 0.09]]), 16
DELAYED = np.array([[-0.3, 0.1], [0.15, -0.2]])


def plots(sites=3, steps=STEPS, gaps=False, seed=1, shared=SHARED):
    rng, z = np.random.default_rng(seed), np.zeros((steps, sites, 2))
    for t in range(steps):
        noise = rng.multivariate_normal([0, 0], C - shared, sites) + rng.multivariate_normal([0, 0], shared)
        z[t] = z[t - 1] + z[t - 1] @ G.T + noise
    if gaps:
        z[4:6, 0], z[0, -1, 1], z[5, -1, 0], z[9:13, -1, 1], z[13, 0, 0] = [np.nan] * 5
    time, place = np.divmod(np.arange(steps * sites), sites)
    table = pd.DataFrame(np.exp(z.reshape(-1, 2)), columns=["a", "b"])
    return table.assign(step=time, place=[f"p{k}" for k in place])[["step", "place", "a", "b"]]


def known(community, shared, error=0.0, **more):
    law = "lognormal" if error else "exact"
    community = seen_by(ModelSettings(observation=law), community)
    posterior = posterior_at(community, G, C, shared=shared, observation=law, **more)
    draws, (rows, columns) = posterior.draws, States.of(community).unknown_cells
    if error:
        draws = draws.assign(sampling_sd=constant(draws, "group", 2, error))
    elif len(rows):  # Scores must owe nothing to the fitted gaps.
        draws = draws.assign(z_unknown=constant(draws, "cell", len(rows), 9.0))
        draws = draws.assign_coords(cell_row=("cell", rows), cell_column=("cell", columns))
    return replace(posterior, draws=draws)


def constant(draws, dim, size, value):
    return (*SAMPLE, dim), np.full((*draws["a"].shape[:2], size), value)


def plain_scores(posterior, whole, shared, error):
    """Each step's log density given the earlier ones, by differences of the density of the table up to it."""
    sites, community = len(whole.sites), posterior.community
    size, delayed = (
        2 * sites,
        posterior.draws["G_delayed"].values[0, 0] if posterior.model.delays > 1 else np.empty((2, 0)),
    )
    recursion = np.eye(STEPS * size)
    for k, B in enumerate([np.eye(2) + G, *map(np.diag, delayed.T)], start=1):
        back = np.eye(STEPS)[np.maximum(np.arange(STEPS) - k, 0)] * (np.arange(STEPS) > 0)[:, None]
        recursion -= np.kron(back, np.kron(np.eye(sites), B))
    spreading = np.linalg.inv(recursion)
    shared = 0 * C if shared is None else shared
    noise = np.kron(
        np.eye(STEPS), np.kron(np.eye(sites), C - shared) + np.kron(np.ones((sites, sites)), shared)
    )
    noise[:size, :size] = np.diag(np.tile((2 if error else 1) * community.spread.values, sites) ** 2)
    covariance = spreading @ noise @ spreading.T + error**2 * np.eye(len(noise))
    z = (
        (whole.log_abundance - community.mean_log_abundance)
        .values.reshape(sites, STEPS, 2)
        .swapaxes(0, 1)
        .ravel()
    )
    masks = [np.isfinite(z) & (np.arange(len(z)) < size * (t + 1)) for t in range(STEPS)]
    return np.diff([stats.multivariate_normal.logpdf(z[m], cov=covariance[np.ix_(m, m)]) for m in masks])


@pytest.mark.parametrize("error", [0, 0.3], ids=["exact", "lognormal"])
@pytest.mark.parametrize("gaps", [False, True], ids=["whole", "gaps"])
@pytest.mark.parametrize("shared", [None, SHARED], ids=["apart", "synchrony"])
@pytest.mark.parametrize("delayed", [None, DELAYED], ids=["plain", "delays"])
def test_scores_are_joint_over_sites_with_unknown_states_integrated_out(delayed, shared, gaps, error):
    whole, training = (read(plots(gaps=gaps), holdout, site="place") for holdout in (0, 6))
    posterior = known(whole, shared, error, delayed=delayed)
    assert log_likelihood(posterior).values[0, 0] == pytest.approx(
        plain_scores(posterior, whole, shared, error), abs=1e-5
    )
    posterior = known(training, shared, error, draws=2, delayed=delayed)
    assert step_scores(holdout_predictions(posterior, whole)).values == pytest.approx(
        plain_scores(posterior, whole, shared, error)[-6:], abs=1e-5
    )


@pytest.mark.parametrize("error", [0, 0.3], ids=["gaps", "lognormal"])
def test_many_sites_are_filtered_apart_and_score_nearly_as_if_together(error, monkeypatch):
    table = plots(60)
    table.loc[
        (np.random.default_rng(1).random(len(table)) < 0.4) & table["step"].between(1, STEPS - 2), ["a", "b"]
    ] = np.nan
    community = read(table, site="place")
    posterior = known(community, SHARED, error)
    assert filtering.filter_width(posterior) == 6
    apart = filtering.filtered(posterior, community)
    monkeypatch.setattr(filtering, "FEWEST_APART", 100)
    together = filtering.filtered(posterior, community)
    # Nothing is lost until the correlations that the first change leaves between the sites come into play.
    early = np.asarray(community.time <= 2)
    for name in ("mean", "state_variance"):
        np.testing.assert_allclose(*(vars(one)[name][:, :, early] for one in (apart, together)), atol=1e-8)
    scores = [pd.Series(one.log_density[0, 0]).groupby(community.time).sum() for one in (apart, together)]
    assert 0 < np.abs(scores[0] - scores[1]).mean() < 0.1 * scores[1].std()


def test_exact_and_nearly_exact_lognormal_models_score_alike_after_gaps():
    community = read(plots(1, gaps=True).drop(index=0).drop(columns="place"))
    exact, sampled = (log_likelihood(known(community, None, error)).values for error in (0, 1e-3))
    assert exact == pytest.approx(sampled, abs=0.01)


def test_demographic_variance_is_local():
    community, d = read(plots(), site="place"), np.array([0.05, 0.1])
    z = (community.log_abundance - community.mean_log_abundance).values.reshape(3, STEPS, 2)
    noise = np.kron(np.eye(3), C - SHARED) + np.kron(np.ones((3, 3)), SHARED)
    expected = [
        stats.multivariate_normal.logpdf(
            (now - then - then @ G.T).ravel(), cov=noise + np.diag((d * np.exp(-then)).ravel())
        )
        for then, now in zip(z.swapaxes(0, 1)[:-1], z.swapaxes(0, 1)[1:], strict=True)
    ]
    assert log_likelihood(known(community, SHARED, d=d)).values[0, 0] == pytest.approx(expected)


def test_the_step_after_a_censored_value_starts_below_the_limit():
    table = plots(1)[["step", "a"]]
    table.loc[7, "a"] = 0
    community = read(table, zeros="censored")
    z, limit = (
        v.values.ravel() - community.mean_log_abundance.item()
        for v in (community.log_abundance, community.log_limit)
    )
    below = stats.truncnorm(-np.inf, (limit[0] - 0.7 * z[6]) / 0.5, 0.7 * z[6], 0.5)
    posterior = posterior_at(community, [[-0.3]], [[0.25]])
    assert log_likelihood(posterior).sel(step=8)[0, 0].item() == pytest.approx(
        stats.norm.logpdf(z[8], 0.7 * below.mean(), np.sqrt(0.49 * below.var() + 0.25))
    )


def test_a_step_is_left_out_at_all_its_sites():
    drift = np.random.default_rng(1).normal(0, 0.03, (2, 100, 2))
    table = loo(known(read(plots(), site="place"), SHARED, a=drift, draws=100))
    assert table["time"].tolist() == list(range(1, STEPS)) and set(table["site"]) == {"all"}


def test_simulated_sites_share_their_noise_and_copies_of_a_study_do_not():
    posterior = known(read(plots(), site="place"), SHARED, draws=400)
    z = replicates(posterior, np.random.default_rng(1)).values.reshape(800, 3, STEPS - 1, 2)
    noise = (z[:, :, 1:] - z[:, :, :-1] @ (np.eye(2) + G).T).swapaxes(1, 2).reshape(-1, 6)
    assert np.cov(noise.T)[:2, :4] == pytest.approx(np.hstack([C, SHARED]), abs=0.01)
    study = simulate_study(posterior.one_draw(), 2, np.random.default_rng(1))[0]
    assert study.time.nunique() == 2 * STEPS
    [share] = [
        each.draws
        for each in reported_parameters(posterior)
        if each.labels["parameter"].eq("synchrony").any()
    ]
    assert share.values[0, 0] == pytest.approx([0.5, 0.6])


def test_shared_years_do_not_pass_for_a_trend_or_autocorrelation():
    shared, p = 0.6 * C, {True: [], False: []}
    for seed in range(20):
        community = read(plots(10, 30, seed=seed, shared=shared), site="place")
        for synchrony, found in p.items():
            table = residual_checks(community, equations(known(community, shared if synchrony else None))[0])
            found += list(table.loc[table["check"].isin(["trend", "autocorrelation"]), "p"])
    assert np.mean(np.array(p[True]) < 0.05) < 0.12 < 0.25 < np.mean(np.array(p[False]) < 0.05)


@pytest.mark.parametrize("d", [0, np.array([0.05, 0.1])], ids=["constant", "demographic"])
@pytest.mark.parametrize("shared", [None, SHARED], ids=["apart", "synchrony"])
def test_scores_under_delays_linear_density_and_heavy_tails_are_multivariate_t(shared, d):
    whole, training = (read(plots(), holdout, site="place") for holdout in (0, 6))
    terms = {"delayed": DELAYED, "freedom": 4, "density": "linear", "d": d, "a": 0.1}

    def plain(fitted):
        z = (whole.log_abundance - fitted.mean_log_abundance).values.reshape(3, STEPS, 2)
        for t in range(1, STEPS):
            u = [np.exp(z[:, max(t - k, 0)]) - 1 for k in (1, 2, 3)]
            left = z[:, t] - z[:, t - 1] - 0.1 - u[0] @ G.T - DELAYED[:, 0] * u[1] - DELAYED[:, 1] * u[2]
            noise = np.kron(np.eye(3), C) + np.diag((d * np.exp(-z[:, t - 1])).ravel())
            if shared is not None:
                noise += np.kron(1 - np.eye(3), shared)
            blocks = np.arange(6).reshape(3 if shared is None else 1, -1)
            yield sum(
                stats.multivariate_t.logpdf(left.ravel()[b], shape=noise[np.ix_(b, b)] / 2, df=4)
                for b in blocks
            )

    assert log_likelihood(known(whole, shared, **terms)).values[0, 0] == pytest.approx(list(plain(whole)))
    held = holdout_predictions(known(training, shared, draws=2, **terms), whole)
    assert step_scores(held).values == pytest.approx(list(plain(training))[-6:])


def particle_scores(community, error, freedom, linear, shared, count=50_000):
    """Each step's log density by a particle filter. An exact value enters by its density given the noise's size."""
    rng, sites = np.random.default_rng(1), len(community.series)
    y = (
        (community.log_abundance - community.mean_log_abundance)
        .values.reshape(sites, STEPS, 2)
        .swapaxes(0, 1)
    )
    noise = np.kron(np.eye(sites), C) + np.kron(1 - np.eye(sites), shared)
    z = np.zeros((count, 2 * sites))
    for t, values in enumerate(y.reshape(STEPS, -1)):
        if t:
            covariance, size = (
                noise,
                (freedom - 2) / rng.chisquare(freedom, count) if freedom else np.ones(count),
            )
            z = z + (np.expm1(z) if linear else z) @ np.kron(np.eye(sites), G).T
        else:
            spread = (2 if error else 1) * np.tile(community.spread.values, sites)
            covariance, size = np.diag(spread**2), np.ones(count)
        seen = np.isfinite(values)
        shock = np.sqrt(size)[:, None] * rng.multivariate_normal(0 * z[0], covariance, count)
        if error or not seen.any():
            z = z + shock
            weight = stats.norm.pdf(values[seen], z[:, seen], error).prod(axis=1)
        else:
            left, own = values[seen] - z[:, seen], covariance[np.ix_(seen, seen)]
            weight = stats.multivariate_normal.pdf(left / np.sqrt(size)[:, None], cov=own) / size ** (
                seen.sum() / 2
            )
            z = z + shock + (left - shock[:, seen]) @ np.linalg.solve(own, covariance[seen])
        z = z[rng.choice(count, count, p=weight / weight.sum())]
        if t and seen.any():
            yield np.log(weight.mean())


@pytest.mark.parametrize(
    ("sites", "error"), [(1, 0), (1, 0.3), (2, 0.5)], ids=["gaps", "lognormal", "synchrony"]
)
@pytest.mark.parametrize(("freedom", "density"), [(4, "log"), (None, "linear")], ids=["student", "linear"])
def test_the_filter_is_close_to_a_particle_filter_where_it_is_not_exact(freedom, density, sites, error):
    table = plots(sites, gaps=True, seed=2)
    table.loc[sites * 7, "a"] *= 4
    shared = SHARED if sites > 1 else None
    posterior = known(read(table, site="place"), shared, error, freedom=freedom, density=density)
    exact = list(particle_scores(posterior.community, error, freedom, density == "linear", SHARED))
    found, plain = (
        log_likelihood(fit).values[0, 0]
        for fit in (posterior, known(read(table, site="place"), shared, error))
    )
    assert np.abs(found - exact).mean() < min(0.05, np.abs(plain - exact).mean() / 2)


def test_filtering_a_few_draws_at_a_time_changes_nothing(monkeypatch):
    drift = np.random.default_rng(1).normal(0, 0.1, (2, 3, 2))
    posterior = known(read(plots(2, 6), site="place"), SHARED, 0.3, a=drift, freedom=4, draws=3)
    whole = filtering.filtered(posterior, posterior.community)
    monkeypatch.setattr(filtering, "CHUNK", 1)
    for name, values in vars(filtering.filtered(posterior, posterior.community)).items():
        assert values == pytest.approx(getattr(whole, name), abs=1e-4)


def test_held_out_quantiles_follow_the_heavy_tails():
    whole, training = (read(plots(1), holdout, site="place") for holdout in (0, 6))
    held = holdout_predictions(known(training, None, freedom=3, draws=500), whole)
    t = (held["observed"] - held["predicted"]) / np.sqrt(np.tile(np.diag(C), 6) / 3)
    assert held["quantile"].values == pytest.approx(stats.t.cdf(t, 3), abs=0.012)


@pytest.mark.parametrize(("sites", "shared"), [(1, None), (2, SHARED)], ids=["one series", "synchrony"])
def test_held_out_steps_follow_the_random_walk_of_a_smooth_trend(sites, shared):
    held, effect = 5, np.array([0.3, -0.6])
    whole, training = (read(plots(sites), holdout, site="place") for holdout in (0, held))
    beta = effect[:, None] * (np.arange(3 + sites * (sites > 1)) < 3)
    posterior = known(training, shared, draws=2, trend="smooth", beta=beta)
    last = posterior.x.values[STEPS - held - 1] @ beta[:, :3].T
    z = (whole.log_abundance - training.mean_log_abundance).values.reshape(sites, STEPS, 2).swapaxes(0, 1)
    left = z[-held:] - z[-held - 1 : -1] @ (np.eye(2) + G).T - last
    # The squared weights of the columns sum to 1, and the fitted changes span nine steps.
    ahead, everywhere = np.arange(1, held + 1), np.ones((sites, sites))
    walk = np.kron(np.minimum.outer(ahead, ahead), np.kron(everywhere, np.diag(effect**2 * 6 / 9)))
    noise = np.kron(np.eye(sites), C) + np.kron(everywhere - np.eye(sites), SHARED)
    joint = stats.multivariate_normal.logpdf(left.ravel(), cov=walk + np.kron(np.eye(held), noise))
    assert step_scores(holdout_predictions(posterior, whole)).sum() == pytest.approx(joint)
