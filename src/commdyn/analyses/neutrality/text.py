"""The neutrality test."""

from typing import Any

from commdyn.analyses.neutrality.tables import OFTEN, SURE
from commdyn.data.wording import count
from commdyn.model.neutral import PRIORS
from commdyn.results.content import Cell, Part, Table, pictures
from commdyn.results.labels import level
from commdyn.results.numbers import estimate, number, probability
from commdyn.results.study import Fit, Study

TEXT = [
    "In a neutral community, species differ only by chance births, deaths and arrivals. Such drift moves a small "
    "community more than a large one, so the fluctuations say how large it would have to be, and what share of it "
    "one sample would hold. A share above 1 is impossible, and rejects neutrality.",
    "The test takes the counts to be Poisson samples. Clumped catches, or a season, also raise the sampling rate. And "
    "a sparse sample of a community that is not neutral may stay below 1, so passing is no proof of neutrality.",
    "The model renews the whole community at each step. With steps shorter than a generation it allows too much "
    "drift, and seldom rejects: set data.step near the generation time.",
]
NAMES = {
    "typical_q": "Typical sampling rate",
    "q_sd": "SD of its log over time",
    "typical_m": "Typical immigration per step",
    "m_sd": "SD of its logit over time",
}
METHOD = (
    "We tested neutrality as in Mutshinda (2010). The abundance N[i,t] had the mean and variance "
    "(1 − m[t]) N[i,t−1] + m[t] J[t−1] P[i], with J the sum of N, m the immigration rate and P the shares in the "
    "metacommunity, and counts were Poisson(q[t] N[i,t]), in proportion to any effort. In place of a Poisson N, we "
    "took N given the earlier counts to be gamma, with the same mean and variance, and integrated it out. The log of "
    "q[t] and the logit of m[t] were normal around typical values, with standard deviations ~ "
    f"HalfNormal({PRIORS['size_scale']}). The typical q ~ Gamma{PRIORS['q_prior']}, and the typical m and P were "
    "uniform. We rejected neutrality if q exceeded 1 with "
    f"probability {SURE:g}, either typically or in more than {OFTEN:.0%} of the steps."
)


def in_words(fit: Fit) -> str:
    row = next(fit.tables["neutrality_verdict"].itertuples())
    rate = f"{number(row.median)} ({number(row.lower)} to {number(row.upper)})"
    if row.p_above_one >= SURE:
        return (
            "Neutrality is rejected: the species fluctuate more than drift allows. A sample would have to hold "
            f"{rate} times the whole community."
        )
    if row.rejected:
        return (
            f"Neutrality is rejected: in {row.steps_above_one:,} of {count(row.steps, 'step')}, a sample would have "
            f"to hold more than the whole community. The typical sampling rate is {rate}."
        )
    if row.p_above_one >= 0.5:
        return (
            f"Neutrality is doubtful, but not rejected: the sampling rate is {rate}, and exceeds 1 with probability "
            f"{probability(row.p_above_one)}."
        )
    return f"Neutrality is not rejected: drift could explain the counts, if a sample holds {rate} of the community."


def part(fit: Fit, study: Study) -> Part:
    rows: list[list[Cell | str]] = [
        [title, estimate(next(fit.parameter(name).itertuples()), "median")] for name, title in NAMES.items()
    ]
    caption = f"Model {fit.name}: medians and {level(study.interval)} intervals."
    table = Table(caption, ["Quantity", "Estimate"], rows, fit.path("parameters"))
    return Part([fit], ([in_words(fit)] if study.fits else []), pictures(fit.figures, "neutrality"), [table])


def section(study: Study) -> dict[str, Any] | None:
    parts = [part(fit, study) for fit in study.of_process("neutral")]
    return {"parts": parts, "text": TEXT} if parts else None


def findings(study: Study) -> list[tuple[list[Fit], str]]:
    return [([fit], in_words(fit)) for fit in study.of_process("neutral")]


def models(study: Study) -> dict[str, str]:
    return {"Neutrality": METHOD} if study.of_process("neutral") else {}


SECTIONS = {"neutrality": ("Is it neutral?", section)}
