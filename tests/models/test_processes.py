"""The neutral and the Ricker models against plain versions, and against known truths."""

import numpy as np
import pytest
from known import mean, read, sd
from pydantic import ValidationError
from reference_programs import load_reference
from scipy import integrate, special, stats

import commdyn
from commdyn.analyses.choice.holdout import holdout_predictions, holdout_scores
from commdyn.config.model import ModelSettings
from commdyn.model.ricker import growth_density
from commdyn.processes.requirements import seen_by
from commdyn.simulate.neutral import neutral_community
from commdyn.simulate.ricker import ricker_community

NOISES = ["growth", "capacity", "both"]


def neutral(**design):
    table = neutral_community(np.random.default_rng(1), **design)[0]
    return table.loc[:, table.nunique() > 1]


def particle_likelihood(counts, P, q, m, typical_m, particles=100_000):
    """Of the thesis's model with whole individuals, from the same opening distribution."""
    rng, rate = np.random.default_rng(1), 1 - (1 - typical_m) ** 2
    N = rng.gamma((counts[0].sum() + 0.5) / q[0] * P * rate, 1 / rate, (particles, len(P)))
    total = 0.0
    for t, count in enumerate(counts):
        if t:
            N = rng.poisson((1 - m[t]) * N + m[t] * N.sum(axis=1, keepdims=True) * P)
        weight = stats.poisson.pmf(count, q[t] * N).prod(axis=1)
        total += np.log(weight.mean())
        N = N[rng.choice(particles, particles, p=weight / weight.sum())]
    return total


def test_up_to_a_sampling_rate_of_one_the_gamma_filter_is_close_to_whole_individuals():
    """`test_reference.py` shows that the fast program has the filter of the reference."""
    table, gaps, exact = neutral(groups=3, steps=15), [], []
    model, counts = ModelSettings(process="neutral"), table.to_numpy()[:, 1:]
    reference, every = load_reference("neutral", model, seen_by(model, read(table))), np.ones(len(table))
    P = (counts.sum(axis=0) + 1) / (counts.sum() + 3)
    for q, m in [(0.3, 0.15), (1.0, 0.15), (0.3, 0.8), (0.03, 0.3)]:
        values = {"P": P, "typical_q": q, "typical_m": m, "q_sd": 1, "m_sd": 1}
        values |= {"log_q": np.log(q) * every, "logit_m": special.logit(m) * every}
        # Of log q and logit m, on which Stan works.
        prior = stats.gamma.logpdf(q, 3, scale=1 / 6) + np.log(q * m * (1 - m))
        exact.append(particle_likelihood(counts, P, q * every, m * every, m))
        gaps.append(reference.log_prob_grad(reference.unconstrain(values))[0] - prior - exact[-1])
    assert np.ptp(exact) > 1.5 and np.ptp(gaps) < 1


def test_neutral_counts_give_their_rates_and_are_not_rejected(quick_fit):
    posterior = quick_fit(read(neutral()), process="neutral")
    for name, truth in {"typical_q": 0.3, "typical_m": 0.15}.items():
        assert abs(mean(posterior, name) - truth) < 3 * sd(posterior, name) < 0.35
    tables = commdyn.tables(posterior)
    assert not tables["neutrality_verdict"]["rejected"].item()
    assert len(tables["neutrality"]) == 25 and tables["neutrality"]["p_above_one"].max() < 0.05


def test_environmental_noise_is_rejected(quick_fit):
    tables = commdyn.tables(quick_fit(read(neutral(environment=0.4)), process="neutral"))
    assert tables["neutrality_verdict"]["rejected"].item() and tables["neutrality"]["lower"].min() > 1


def ricker(noise_in, **design):
    return ricker_community(np.random.default_rng(1), noise_in=noise_in, **design)


def plain_growth(y, growth, r, log_K, growth_sd, capacity_sd):
    if not capacity_sd:
        return stats.norm.logpdf(growth, r * (1 - np.exp(y - log_K)), growth_sd)
    if not growth_sd:
        K = np.exp(y) / (1 - growth / r)
        return stats.lognorm.logpdf(K, capacity_sd, scale=np.exp(log_K)) + np.log(K / (r - growth))
    k = np.linspace(-9, 9, 20001) * capacity_sd + log_K
    both = stats.norm.pdf(growth, r * (1 - np.exp(y - k)), growth_sd) * stats.norm.pdf(k, log_K, capacity_sd)
    return np.log(integrate.trapezoid(both, k))


@pytest.mark.parametrize("noise", [(0.3, 0), (0, 0.4), (0.3, 0.4), (0.02, 0.8), (0.5, 0.02)])
def test_ricker_densities_equal_the_plain_ones(noise):
    y, growth, parameters = np.array([3.0, 4.0, 4.8]), np.array([0.6, -0.3, -0.9]), [0.8, 4.0, *noise]
    plain = [plain_growth(*change, *parameters) for change in zip(y, growth, strict=True)]
    assert growth_density(y, growth, [np.array([value]) for value in parameters]) == pytest.approx(
        plain, abs=1e-3
    )


@pytest.mark.parametrize("noise_in", NOISES)
def test_each_ricker_model_recovers_its_truth_and_predicts(quick_fit, noise_in):
    table, truth = ricker(noise_in, groups=2, steps=400)
    posterior = quick_fit(read(table, holdout=150), process="ricker", noise_in=noise_in)
    for row in truth.itertuples():
        draws = posterior.draws[row.parameter].sel(group=row.group)
        assert abs(draws.mean() - row.value) <= 3.5 * draws.std() < 0.35
    assert holdout_scores(holdout_predictions(posterior, read(table)))["coverage"] == pytest.approx(
        0.9, abs=0.05
    )


def test_noise_in_the_capacity_is_told_from_noise_in_growth(quick_fit):
    community = read(ricker("capacity", groups=2, steps=200)[0])
    fits = {noise_in: quick_fit(community, process="ricker", noise_in=noise_in) for noise_in in NOISES[:2]}
    table = commdyn.compare(fits).set_index("model")
    assert table.loc["capacity", "dic"] < table.loc["growth", "dic"] - 20
    assert table.loc["capacity", "elpd"] > table.loc["growth", "elpd"] + 10


@pytest.mark.parametrize(
    "model",
    [
        {"process": "ricker", "season": 1},
        {"process": "neutral", "interactions": "full"},
        {"noise_in": "both"},
        {"sampling_error": 0.3},
    ],
)
def test_a_key_that_would_do_nothing_is_refused(model):
    with pytest.raises(ValidationError, match=r"does not apply|applies only"):
        ModelSettings(**model)
