"""Each model recovers a known truth, and published estimates."""

import numpy as np
import pandas as pd
import pytest
from known import at_sites, mean, read, sd, simulated
from scipy.signal import lfilter

import commdyn
from commdyn.analyses.partition.tables import partition
from commdyn.analyses.resources.tables import inclusion
from commdyn.analyses.structures.selection import selection
from commdyn.analyses.structures.tables import driver_loadings, drivers
from commdyn.simulate.truth import observe


def errors(posterior, name, truth):
    """In posterior SDs."""
    return (mean(posterior, name) - truth) / sd(posterior, name)


def off_diagonal(matrix):
    return matrix[~np.eye(len(matrix), dtype=bool)]


def test_reduced_model_is_recovered_across_gaps(quick_fit):
    truth, table = simulated(groups=3, steps=400, missing=0.1)
    posterior = quick_fit(read(table))
    for name in ["G", "beta", "C"]:
        assert np.abs(errors(posterior, name, getattr(truth, name))).max() < 3.5
    assert sd(posterior, "G").max() < 0.08


def test_one_group_with_no_conditions_is_recovered(quick_fit):
    truth, table = simulated(groups=1, steps=300, conditions=0)
    posterior = quick_fit(read(table))
    assert abs(errors(posterior, "G", truth.G).item()) < 3
    shares = partition(posterior).set_index(["method", "component"])["mean"]
    assert shares["exact", "interspecific"] == shares["exact", "conditions"] == 0


@pytest.mark.parametrize("seed", [1, 2])
def test_one_well_measured_effect_in_a_long_series_gives_no_divergence(quick_fit, seed):
    rng = np.random.default_rng(seed)
    x = rng.normal(size=1200)
    z = lfilter([1], [1, -0.7], 0.4 * x + rng.normal(0, 0.3, 1200))
    table = pd.DataFrame({"step": np.arange(1200), "vole": 10 * np.exp(z), "rain": x})
    posterior = quick_fit(commdyn.read(table, time="step", conditions=["rain"]), 1000, demographic=False)
    assert sum(posterior.run["divergences"]) == 0
    assert abs(errors(posterior, "beta", 0.4 * x.std()).item()) < 3


def test_a_resource_is_included_only_where_it_limits(quick_fit):
    truth = simulated(groups=2, steps=600, conditions=0, resources=1, interactions="none")[0]
    truth.K[:] = [[1.5], [0.0]]
    posterior = quick_fit(
        read(observe(truth, np.random.default_rng(1))), resources=True, optional_resources=["resource_1"]
    )
    limited, free = inclusion(posterior)["probability"]
    assert limited > 0.9 and free < 0.5
    assert posterior.draws["K"][:, :, 0].quantile(0.005) < 1.5 < posterior.draws["K"][:, :, 0].quantile(0.995)


def test_censoring_removes_the_bias_of_taking_zeros_as_missing(quick_fit):
    truth, table = simulated(groups=1, steps=500, conditions=0, demographic=False)
    table.loc[table["species_1"] < table["species_1"].quantile(0.25), "species_1"] = 0
    censored, missing = (
        quick_fit(read(table, zeros=zeros, max_gap=20), demographic=False)
        for zeros in ("censored", "missing")
    )
    assert abs(errors(censored, "C", truth.C).item()) < 3 < -errors(missing, "C", truth.C).item()


def test_units_change_no_interaction_effect_or_share(quick_fit):
    table = simulated(groups=3, steps=150, resources=1)[1]
    scaled = table.assign(species_2=1000 * table["species_2"], resource_1=1000 * table["resource_1"])
    first, second = quick_fit(read(table), resources=True), quick_fit(read(scaled), resources=True, seed=2)
    for name in ["G", "beta", "C", "d"]:
        assert np.abs(errors(first, name, mean(second, name))).max() < 0.35
    assert (partition(first)["mean"] - partition(second)["mean"]).abs().max() < 0.02


def test_sparse_finds_the_links_and_the_conditions(quick_fit):
    truth = simulated(groups=6, steps=300, interactions="none", demographic=False)[0]
    truth.G[0, 1], truth.G[3, 5], truth.beta[:] = 0.3, -0.3, 0
    truth.beta[2, 0], truth.r[:] = 0.2, -truth.G @ np.full(6, 3.0)
    community = read(observe(truth, np.random.default_rng(1)))
    found = selection(quick_fit(community, interactions="sparse", demographic=False))
    assert set(found.query("probability > 0.9")[["group", "term"]].itertuples(index=False, name=None)) == {
        ("species_1", "species_2"),
        ("species_4", "species_6"),
        ("species_3", "condition_1"),
    }
    assert found["probability"].median() < 0.1


def test_one_driver_and_factor_noise_are_recovered(quick_fit):
    truth = simulated(groups=10, steps=300, conditions=0, interactions="none", demographic=False)[0]
    response, contribution = np.tile([0.25, -0.25], 5), np.repeat([0.5, 0.0], [4, 6])
    truth.G[:] += np.outer(response, contribution)
    truth.r[:] = -truth.G @ np.full(10, 3.0)
    community = read(observe(truth, np.random.default_rng(1)))
    posterior = quick_fit(community, interactions="drivers", noise="factor", demographic=False, draws=150)
    for name in ["G", "C"]:
        assert (
            np.corrcoef(off_diagonal(mean(posterior, name)), off_diagonal(getattr(truth, name)))[0, 1] > 0.85
        )
    assert drivers(posterior)["mean"][0] > 0.85
    first = driver_loadings(posterior).query("driver == 1").set_index("role")["mean"]
    assert abs(np.corrcoef(first["response"], response)[0, 1]) > 0.9
    assert first["contribution"].abs().iloc[:4].min() > first["contribution"].abs().iloc[4:].max()


def test_rank_one_is_recovered(quick_fit):
    G, rng, y = np.array([[-0.3, 0.3], [0.2, -0.2]]), np.random.default_rng(1), np.zeros((300, 2))
    for t in range(1, 300):
        y[t] = y[t - 1] + G @ y[t - 1] + rng.normal(0, 0.2, 2)
    community = read(pd.DataFrame({"step": range(300), "a": y[:, 0], "b": y[:, 1]}), scale="log")
    posterior = quick_fit(community, interactions={"rank": 1}, demographic=False)
    assert np.abs(errors(posterior, "G", G)).max() < 3.5 and sd(posterior, "G").max() < 0.08


def test_sites_share_a_matrix_and_keep_their_own_levels(quick_fit):
    truth, rng, tables = (
        simulated(groups=3, steps=100, conditions=0, demographic=False)[0],
        np.random.default_rng(1),
        {},
    )
    for name in "ABCD":
        tables[name] = observe(truth, rng)
        tables[name].iloc[:, 1:] *= np.exp(rng.normal(0, 1, 3))
    posterior = quick_fit(read(at_sites(tables), site="place"), demographic=False)
    assert np.abs(errors(posterior, "G", truth.G)).max() < 3.5
    shares = partition(posterior).query("component == 'conditions'")
    assert shares["mean"].abs().max() < 1e-9


@pytest.mark.parametrize("name", ["full", "diagonal", "guilds"])
def test_published_marss_estimates_are_matched(quick_fit, shared_data, name):
    table = pd.read_csv(shared_data / "arcachon" / "B7_marss_input.csv")
    published = pd.read_csv(shared_data / "arcachon" / "B7_marss_estimates.csv").query("model == @name")
    guilds = [["AST", "NIT", "PSE"], ["SKE", "CHA", "GUI", "LEP", "RHI"], ["GYM", "PRP", "CRY"]]
    posterior = quick_fit(
        read(table, scale="log", conditions=list(table.columns[13:])),
        interactions={"full": "full", "diagonal": "none", "guilds": {"guilds": guilds}}[name],
        priors="weak",
        noise="diagonal",
        demographic=False,
    )
    ours = {
        "B": (posterior.draws["G"].mean(["chain", "draw"]) + np.eye(12)).to_pandas(),
        "C": (
            posterior.draws["beta"].mean(["chain", "draw"]) / posterior.community.condition_scale
        ).to_pandas(),
    }
    rows = published.query("matrix != 'Q'")
    gap = max(abs(ours[row.matrix].loc[row.affected, row.source] - row.estimate) for row in rows.itertuples())
    print(f"largest difference from {name}: {gap:.4f}")
    assert gap < 0.02


def with_term(steps=400, sites=1, delayed=0.0, freedom=None, linear=False, shared=0.0, forcing=0.0):
    """Two groups, simulated step by step, whose noise has an SD of 0.4."""
    rng, z = np.random.default_rng(1), np.zeros((steps, sites, 2))
    for t in range(2, steps):
        noise = np.sqrt(1 - shared) * rng.standard_normal((sites, 2)) + np.sqrt(shared) * rng.standard_normal(
            2
        )
        noise *= np.sqrt((freedom - 2) / rng.chisquare(freedom)) if freedom else 1
        z[t] = z[t - 1] + (np.exp(z[t - 1]) - 1 if linear else z[t - 1]) @ TERM_G.T + delayed * z[t - 2]
        z[t] += 0.4 * noise + np.broadcast_to(forcing, (steps, 2))[t]
    tables = {k: pd.DataFrame({"step": range(steps), "a": z[:, k, 0], "b": z[:, k, 1]}) for k in range(sites)}
    return read(at_sites(tables), scale="log", site="place")


TERM_G = np.array([[-0.5, 0.2], [-0.2, -0.4]])


def test_delays_are_recovered(quick_fit):
    posterior = quick_fit(with_term(delayed=np.array([-0.4, 0.2])), delays=3, demographic=False)
    assert np.abs(errors(posterior, "G_delayed", [[-0.4, 0], [0.2, 0]])).max() < 3.5
    assert sd(posterior, "G_delayed").max() < 0.07 and np.abs(errors(posterior, "G", TERM_G)).max() < 3.5


def test_heavy_tails_and_their_covariance_are_recovered(quick_fit):
    posterior = quick_fit(with_term(freedom=4), tails="student", demographic=False)
    assert abs(errors(posterior, "freedom", 4)) < 3 and sd(posterior, "freedom") < 1.5
    assert np.abs(errors(posterior, "C", 0.16 * np.eye(2))).max() < 3.5


def test_lotka_volterra_growth_is_recovered(quick_fit):
    community = with_term(linear=True)
    posterior = quick_fit(community, density="linear", demographic=False)
    at_the_mean = TERM_G * np.exp(community.mean_log_abundance.values)
    assert np.abs(errors(posterior, "G", at_the_mean)).max() < 3.5 and sd(posterior, "G").max() < 0.06


def test_a_smooth_trend_is_recovered_and_shrinks_where_there_is_none(quick_fit):
    forcing = np.outer(0.4 * np.sin(np.linspace(0, 8, 400)), [1, 0])
    posterior = quick_fit(with_term(forcing=forcing), trend="smooth", demographic=False)
    curve = posterior.x.values @ mean(posterior, "beta").T
    assert np.corrcoef(curve[:, 0], forcing[:, 0])[0, 1] > 0.95 and curve[:, 1].std() < 0.04
    assert np.abs(errors(posterior, "G", TERM_G)).max() < 3.5


def test_synchrony_is_recovered(quick_fit):
    posterior = quick_fit(with_term(steps=60, sites=8, shared=np.array([0.7, 0.1])), demographic=False)
    assert np.abs(errors(posterior, "C_shared", np.diag([0.7, 0.1]) * 0.16)).max() < 3.5
    assert sd(posterior, "C_shared").max() < 0.03 and np.abs(errors(posterior, "G", TERM_G)).max() < 3.5


@pytest.mark.long
def test_shared_noise_among_many_species_is_not_taken_for_interactions(quick_fit):
    rng, z = np.random.default_rng(1), [np.zeros(56)]
    loading = 0.3 * rng.standard_normal((56, 8))
    for _ in range(60):
        z.append(0.5 * z[-1] + loading @ rng.standard_normal(8) + 0.4 * rng.standard_normal(56))
    table = pd.DataFrame(z[20:]).add_prefix("species_").rename_axis("step").reset_index()
    posterior = quick_fit(read(table, scale="log"), draws=100)
    assert posterior.model.interactions == "drivers"
    shares = partition(posterior).query("method == 'exact' and component == 'interspecific'")
    assert shares["mean"].mean() < 0.03
