import numpy as np
import pytest
from implications.synthetic import community_of, posterior_of, read, table_of

from commdyn.analyses.implications.requests import check_requests
from commdyn.analyses.implications.scenarios.tables import scenarios
from commdyn.config.implications import Change
from commdyn.config.loading import validate
from commdyn.config.study import Settings
from commdyn.errors import CommdynError
from commdyn.model.resources import limitation
from commdyn.model.transition import Transition

G = np.array([[-0.5, 0.2, 0.0], [-0.3, -0.4, 0.1], [0.1, -0.2, -0.7]])
A, BETA, K = np.array([0.1, -0.2, 0.3]), np.array([[0.3], [0.0], [-0.1]]), np.array([[0.5], [1.0], [2.0]])


def project(posterior, horizon=24, **changes):
    return scenarios(posterior, {"s": {name: Change(**how) for name, how in changes.items()}}, horizon)


def effect(results, name="total", table="scenario_long_run"):
    return results.tables[table].query("effect == @name")["mean"].to_numpy()


def settings_with(**blocks):
    return validate(
        Settings, {"data": {"file": "table.csv", "resources": "nitrogen"}, **blocks}, "config.yaml"
    )


@pytest.mark.parametrize(("limited", "warming", "nitrogen"), [(False, 2, 1), (True, 2, 1), (True, 1, 0.2)])
def test_long_run_change_agrees_with_a_long_simulation(limited, warming, nitrogen):
    posterior = posterior_of(G, a=A, beta=BETA, **({"K": K} if limited else {}))
    community = posterior.community

    def mean_state(add, times, seed):
        x = ((community.conditions + add - community.condition_centre) / community.condition_scale).to_numpy()
        f = limitation(community.resources.to_numpy() * times, K * limited)
        values = {"a": np.tile(A, (200, 1)), "G": G, "beta": BETA, "C": 0.01 * np.eye(3), "d": np.zeros(3)}
        x, f, rng = np.tile(x[1:], (8, 1)), np.tile(f[1:], (8, 1)), np.random.default_rng(seed)
        runs = Transition.of(values).project([np.zeros(3)], x, f, (-np.inf, np.inf), rng)
        return runs[:, 2 * 103 :].mean(axis=(0, 1))

    changes = {"temperature": {"add": warming}} | ({"nitrogen": {"times": nitrogen}} if nitrogen != 1 else {})
    simulated = mean_state(warming, nitrogen, seed=1) - mean_state(0, 1, seed=2)
    assert effect(project(posterior, **changes)) == pytest.approx(simulated, abs=0.015)


def test_the_path_starts_with_the_push_and_ends_at_the_long_run():
    posterior = posterior_of(G, beta=BETA)
    results = project(posterior, 100, temperature={"add": 2})
    push = BETA[:, 0] * 2 / posterior.community.condition_scale.item()
    path = effect(results, table="scenario_paths").reshape(100, 3)
    assert path[0] == pytest.approx(push)
    assert path[-1] == pytest.approx(effect(results))
    assert effect(results, "direct") == pytest.approx(-push / np.diag(G))
    assert effect(results, "direct") + effect(results, "indirect") == pytest.approx(effect(results))


def test_a_held_group_acts_directly_on_its_neighbours_and_indirectly_on_theirs():
    results = project(posterior_of(G), g3={"times": 0.1})
    z = np.zeros(3)
    for _ in range(200):
        z = z + G @ z
        z[2] = np.log(0.1)
    assert effect(results) == pytest.approx(z)
    assert effect(results, "direct") == pytest.approx(np.log(0.1) * np.array([0, 0.1 / 0.4, 1]))


@pytest.mark.parametrize(
    ("settings", "level"), [({}, np.log(50)), ({"zeros": {"add": 5}}, np.log(55)), ({"scale": "log"}, 50)]
)
def test_a_group_is_set_on_the_users_scale(settings, level):
    table = table_of(3)
    table[["g1", "g2", "g3"]] %= 20
    community = read(table, **settings)
    unchanged = community.mean_log_abundance.to_numpy() - np.linalg.solve(G, A)
    found = effect(project(posterior_of(G, community, a=A), g1={"set": 50}))
    assert found[0] == pytest.approx(level - unchanged[0])


def test_half_of_a_logged_condition_is_half_in_its_own_units():
    community = read(table_of(3), conditions="log(nitrogen)", resources=[])
    found = effect(project(posterior_of(G, community, beta=BETA), nitrogen={"times": 0.5}))
    assert found == pytest.approx(
        -np.linalg.solve(G, BETA[:, 0]) * np.log(0.5) / community.condition_scale.item()
    )


def test_a_model_without_resources_does_not_answer_for_them():
    tables = project(posterior_of(G), nitrogen={"times": 0.5}).tables
    assert not tables["scenarios"]["answered"].item()
    assert tables["scenario_long_run"].empty


def test_drift_has_a_path_but_no_long_run():
    results = project(posterior_of(np.zeros((3, 3)), beta=BETA), temperature={"add": 2})
    path = effect(results, table="scenario_paths").reshape(24, 3)
    assert path[-1] == pytest.approx(24 * path[0])
    assert np.isnan(effect(results)).all()
    assert results.undefined[0][2:4] == (2, 2)


def test_a_group_regulated_only_through_another_has_no_direct_long_run():
    results = project(posterior_of([[0.1, -0.6], [0.6, -0.8]], beta=BETA[:2]), temperature={"add": 2})
    assert np.isfinite(effect(results)).all()
    assert np.isnan(effect(results, "direct")).tolist() == [True, False]
    assert [row[3] for row in results.undefined] == [0, 2]


@pytest.mark.parametrize(("warming", "outside"), [(0.5, False), (6, True)])
def test_a_scenario_outside_the_data_is_flagged(warming, outside):
    change = {"temperature": {"add": warming}}
    assert project(posterior_of(G), **change).tables["scenarios"]["outside_range"].item() == outside
    assert len(check_requests(settings_with(scenarios={"s": change}), community_of())) == outside


@pytest.mark.parametrize(
    ("blocks", "message"),
    [
        ({"scenarios": {"s": {"temp": {"add": 2}}}}, 'scenarios.s.temp: .*called "temp".*temperature'),
        ({"scenarios": {"s": {"temperature": 2}}}, "scenarios.s.temperature: .*how"),
        ({"scenarios": {"s": {"temperature": {"add": 2, "times": 2}}}}, "exactly one"),
        ({"scenarios": {"s": {}}}, "changes nothing"),
        ({"scenarios": {"s": {"nitrogen": {"add": -5}}}}, "above zero"),
        ({"scenarios": {"s": {"nitrogen": {"times": 2}}}, "models": {"m": {}}}, "no model has resources"),
        ({"scenarios": {"s": {"g1": {"times": 0}}}}, "above zero"),
        ({"scenarios": {"s": {"g1": {"set": 0}}}}, "above zero"),
        ({"scenarios": {"s": {"g1": {"add": 1}}}}, "held, not added"),
        ({"beverton_holt": {"step": "1 day", "growth_rates": {"g9": 1}}}, 'no group "g9"'),
        ({"beverton_holt": {"growth_rates": {"g1": 1}}}, "unit of time"),
        ({"power": {"model": "reducd"}}, 'Did you mean "reduced"'),
        ({"power": {"model": "baseline"}}, "no interactions"),
    ],
)
def test_a_request_that_cannot_be_met_is_refused(blocks, message):
    with pytest.raises(CommdynError, match=message):
        check_requests(settings_with(**blocks), community_of())
