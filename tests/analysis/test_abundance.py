"""The partition of abundance, optima, and the list of links."""

import numpy as np
import pandas as pd
import pytest
from known import at_sites, posterior_at, read, simulated, true_posterior
from scipy.signal import lfilter

from commdyn.analyses.interactions.tables import directed_links, interactions
from commdyn.analyses.parameters.optimum import optimum
from commdyn.analyses.partition.tables import partition_tables

LONG = 40_000


def shares(posterior, table="partition_abundance"):
    found = partition_tables(posterior)[table]
    found = found.query("method == 'exact'") if "method" in found else found
    found = found[found["group"] == found["group"].iloc[0]]
    return found.set_index("component" if "component" in found else "condition")["mean"]


def driven(steps, seed=1, level=0.0):
    noise, weather = np.random.default_rng(seed).normal(size=(2, steps))
    condition = lfilter([np.sqrt(1 - 0.81)], [1, -0.9], weather)
    y = level + lfilter([1], [1, -0.5], 0.5 * condition + noise)
    return pd.DataFrame({"step": range(steps), "a": y, "condition": condition})


def test_a_slow_condition_has_the_reference_shares():
    community = read(driven(LONG), scale="log")
    posterior = posterior_at(community, [[-0.5]], [[1]], beta=0.5 * community.condition_scale.item())
    assert shares(posterior)["conditions"] == pytest.approx(0.3973, abs=0.02)
    assert shares(posterior, "partition")["conditions"] == pytest.approx(0.03, abs=0.01)


def test_two_linked_groups_have_the_reference_share():
    G, C = np.array([[-0.5, 0.3], [0.3, -0.5]]), np.array([[1, 0.6], [0.6, 1]])
    noise = np.random.default_rng(1).multivariate_normal([0, 0], C, LONG)
    total, gap = (
        lfilter([1], [1, -0.8], noise.sum(axis=1)),
        lfilter([1], [1, -0.2], noise[:, 0] - noise[:, 1]),
    )
    table = pd.DataFrame({"step": range(LONG), "a": (total + gap) / 2, "b": (total - gap) / 2})
    assert shares(posterior_at(read(table, scale="log"), G, C))["interspecific"] == pytest.approx(
        0.36, abs=0.01
    )


def test_shares_equal_a_plain_loop_with_resources():
    truth, table = simulated(groups=2, steps=150, resources=2)
    posterior = true_posterior(truth, community := read(table))
    draw, R = posterior.draws.isel(chain=0, draw=0, group=0), community.resources.values[1:]
    z, G = (community.log_abundance - community.mean_log_abundance).values, draw.G.values
    f = (R / (R + draw.K.values)).min(axis=1)
    inputs = {
        "interspecific": f.mean() * G[1] * z[:-1, 1],
        "conditions": posterior.x.values[1:] @ draw.beta.values,
        "resources": (f - f.mean()) * (draw.a.item() + z[:-1] @ G),
    }
    B, total = 1 + f.mean() * G[0], z[1:, 0]
    for name, values in inputs.items():
        part = lfilter([1], [1, -B], values - values.mean())
        assert shares(posterior)[name] == pytest.approx(np.cov(part, total)[0, 1] / total.var(ddof=1))
    assert shares(posterior).sum() == pytest.approx(1)


def test_differences_between_sites_are_no_source():
    def at(level):
        community = read(at_sites({"A": driven(80), "B": driven(60, 2, level)}), scale="log", site="place")
        return shares(posterior_at(community, [[-0.5]], [[1]], beta=[0.5, 0, level / 2]))

    assert at(8).to_numpy() == pytest.approx(at(0).to_numpy())


def test_each_term_has_its_own_share_of_abundance_and_all_count_as_conditions_in_growth():
    table = driven(120).assign(step=pd.date_range("2000-01-01", periods=120, freq="MS"))
    posterior = posterior_at(
        read(table, scale="log"), [[-0.5]], [[1]], beta=0.1, season=1, trend="smooth", curved=["condition"]
    )
    single = shares(posterior, "partition_conditions")
    assert list(single.index) == ["condition", "season sin 1", "season cos 1", "trend"]
    assert single.sum() == pytest.approx(shares(posterior, "partition")["conditions"])
    assert list(shares(posterior).loc[lambda share: share != 0].index) == [
        "conditions",
        "season",
        "trend",
        "start",
        "unexplained",
    ]


def test_a_group_that_runs_away_still_has_shares_of_a_sane_size():
    posterior = posterior_at(read(driven(600), scale="log"), [[0.2]], [[1]], beta=0.01)
    assert shares(posterior).abs().max() < 1.5


def test_the_optimum_is_where_the_fitted_curve_peaks():
    table = driven(200).assign(condition=lambda rows: 15 + 4 * rows["condition"])
    community = read(table, scale="log")
    x = posterior_at(community, [[-1]], [[1]], curved=["condition"]).x.values
    beta = np.linalg.lstsq(np.column_stack([x, np.ones(200)]), -0.02 * (table["condition"] - 17) ** 2)[0][:2]
    both_ways = np.reshape([beta, beta, beta, -beta], (1, 4, 1, 2))
    row = optimum(posterior_at(community, [[-1]], [[1]], beta=both_ways, draws=4, curved=["condition"])).iloc[
        0
    ]
    assert (row["median"], row["p_peak"], row["p_within"]) == pytest.approx((17, 0.75, 0.75))


def test_a_recovery_belongs_to_the_start_and_not_to_a_weak_condition():
    noise, weather = np.random.default_rng(1).normal(size=(2, 40))
    fading = -np.log(30) * 0.8 ** np.arange(40)
    driven = lfilter([1], [1, -0.8], 0.03 * weather)
    y = fading + driven + lfilter([1], [1, -0.8], 0.05 * noise)
    community = read(pd.DataFrame({"step": range(40), "a": y, "condition": weather}), scale="log")
    found = shares(posterior_at(community, [[-0.2]], [[0.0025]], beta=0.03))
    truth = {
        name: np.cov(part[1:], y[1:])[0, 1] / y[1:].var(ddof=1)
        for name, part in {"start": fading, "conditions": driven}.items()
    }
    assert truth["start"] > 0.9
    assert found[list(truth)].tolist() == pytest.approx(list(truth.values()), abs=0.03)


def test_a_link_is_listed_only_if_its_sign_is_wrong_in_at_most_one_draw_of_a_hundred():
    G = np.ones((2, 100, 3, 3))
    G[0, :2, 0, 1], G[0, :3, 1, 0], G[0, :50, 2, :2] = -1, -1, -1
    table = pd.DataFrame(np.random.default_rng(1).normal(size=(9, 3)), columns=list("abc")).reset_index()
    links = directed_links(interactions(posterior_at(read(table, scale="log"), G, np.eye(3), draws=100)))
    assert {row.source + row.group for row in links.query("listed").itertuples()} == {"ba", "ca", "cb"}
