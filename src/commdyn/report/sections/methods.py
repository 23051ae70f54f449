"""Methods text for a paper, written from the settings and records of this run."""

from collections.abc import Iterable, Mapping
from typing import Any

from commdyn.data.wording import count, listing
from commdyn.figures.terms import is_contrast, level
from commdyn.models.spec import drivers, links
from commdyn.report import analysis_text
from commdyn.report.checks import CHECK_NAMES
from commdyn.report.leading import leading_model
from commdyn.report.numbers import span, steps
from commdyn.report.prior_text import describe_priors
from commdyn.report.study import Fit, Study

REFERENCES = [
    "Mutshinda, C. M., Finkel, Z. V., Widdicombe, C. E. and Irwin, A. J. (2019). Bayesian inference to "
    "partition determinants of community dynamics from observational time series.",
    "Vehtari, A., Gelman, A., Simpson, D., Carpenter, B. and Bürkner, P.-C. (2021). Rank-normalization, "
    "folding, and localization: an improved R-hat for assessing convergence of MCMC. Bayesian Analysis 16: "
    "667–718. doi:10.1214/20-BA1221",
]
AT_MOST = {"rhat", "divergences", "tree_depth"}

# A setting that is not here stops the report, which must not describe a model that it doesn't know.
INTERACTIONS = {
    "none": "no interactions (G diagonal)",
    "full": "all pairwise interactions",
    "sparse": "sparse interactions",
    "drivers": "interactions through community-level drivers (at most {drivers})",
    "rank": "a matrix G of rank {drivers}",
    "guilds": "interactions within guilds only ({links} of the {pairs} possible)",
    "mask": "only the interactions chosen beforehand ({links} of the {pairs} possible)",
}
NOISES = {
    "diagonal": "independent environmental noise (C diagonal)",
    "full": "correlated environmental noise",
    "factor": "environmental noise correlated through latent factors (at most {factors})",
}
OBSERVATIONS = {"exact": "no observation error"}


def build(study: Study) -> dict[str, Any]:
    fits, analyses = list(study.fits.values()), analysis_text.paragraphs(study)
    cited = [entry for key, entry in analysis_text.CITED.items() if key in " ".join(analyses.values())]
    return {
        "data": _data(study),
        "resources": any(fit.model.resources for fit in fits),
        "models": " ".join(describe_model(fit, study) for fit in fits),
        "priors": _priors(study),
        "sampling": _sampling(study),
        "level": level(study.interval),
        "leader": leading_model(study).name,
        "analyses": analyses,
        "software": _software(study),
        "references": sorted(REFERENCES + cited),
    }


def _all(items: Iterable[object]) -> str:
    items = list(items)
    return listing(items, len(items))


def _models(names: list[str]) -> str:
    return f"model{'s' * (len(names) > 1)} {_all(names)}"


def _data(study: Study) -> str:
    community, data = study.community, study.settings["data"]
    groups, status = community.groups, community.table()["status"].value_counts()
    named = f" ({_all(groups)})" if len(groups) <= 12 else ""
    text = [
        f"We analysed {count(len(groups), 'group')}{named} on a regular grid of {steps(community)}, "
        f"{span(community)}, and fitted {count(len(community.transitions), 'change')} between consecutive "
        "steps. Any repeated samples in a step were averaged."
    ]
    if isinstance(data["groups"], Mapping) and any(len(members) > 1 for members in data["groups"].values()):
        text.append("A group's abundance was the sum of those of its taxa that had a value.")
    if data["scale"] == "log":
        text.append("The values were taken to be natural logarithms already.")
    if isinstance(data["zeros"], Mapping):
        text.append(f"We added {data['zeros']['add']:g} to every abundance before taking logarithms.")
    if data["effort"]:
        text.append(f"Abundances were divided by the sampling effort ({data['effort']}).")
    if data["min_effort"]:
        text.append(f"Samples with an effort below {data['min_effort']:g} were treated as missing.")
    if zeros := status.get("zero", 0):
        text.append(f"We treated {count(zeros, 'zero')} as missing.")
    if censored := status.get("censored", 0):
        text.append(
            f"We treated {count(censored, 'zero')} as censored below the group's smallest positive value."
        )
    if missing := status.get("missing", 0) + zeros:
        text.append(
            f"Of {count(community.status.size, 'value')}, {missing:,} {'was' if missing == 1 else 'were'} "
            "missing. No abundance was interpolated: those within the fitted stretches were estimated with "
            "the parameters."
        )
    if skipped := len(community.time) - max(len(community.sites), 1) - len(community.transitions):
        text.append(f"We left out {count(skipped, 'change')}, in gaps that were not bridged.")
    conditions = community.conditions["condition"].to_numpy().tolist()
    contrasts = [name for name in conditions if is_contrast(community, name)]
    if numeric := [name for name in conditions if name not in contrasts]:
        text.append(
            f"Conditions ({_all(numeric)}) were standardised to a mean of 0 and a standard deviation of 1."
        )
    if contrasts:
        text.append(f"Categories ({_all(contrasts)}) entered as centred contrasts.")
    if community.resource_names:
        text.append(
            f"Resources ({_all(community.resource_names)}) kept their units, and any zero was replaced by "
            "half the smallest positive value."
        )
    if (numeric or community.resource_names) and data["max_gap"]:
        text.append(
            f"Any gap of up to {count(data['max_gap'], 'step')} in a numeric covariate was interpolated "
            "linearly."
        )
    return " ".join(text)


def describe_model(fit: Fit, study: Study) -> str:
    model, community = fit.model, study.community
    n = len(community.groups)
    terms = [OBSERVATIONS[model.observation]]
    if n > 1 or model.structure == "rank":
        sizes = {"drivers": drivers(model), "links": links(model, community).sum(), "pairs": n * (n - 1)}
        terms.append(INTERACTIONS[model.structure].format(**sizes))
    if n > 1:
        terms.append(NOISES[str(model.noise)].format(factors=model.factors))
    if len(community.sites) > 1:
        terms.append("an intercept for each site and group among the conditions")
    terms.append("demographic variance" if model.demographic else "no demographic variance (d = 0)")
    if model.season:
        terms.append(f"{count(model.season, 'yearly harmonic')} among the conditions")
    if any(other.model.resources for other in study.fits.values()):
        terms.append("resource limitation" if model.resources else "no resource limitation (f = 1)")
    return f"Model {fit.name} had {_all(terms)}."


def _priors(study: Study) -> list[str]:
    """Models whose priors agree on every parameter that they share get one paragraph."""
    sets: list[tuple[list[str], str, dict[str, str]]] = []
    for fit in study.fits.values():
        own, base = describe_priors(fit, study), fit.model.priors.base
        for names, other_base, clauses in sets:
            if base == other_base and all(clauses.get(key, clause) == clause for key, clause in own.items()):
                names.append(fit.name)
                clauses.update(own)
                break
        else:
            sets.append(([fit.name], base, own))
    paragraphs = []
    for names, family, clauses in sets:
        kind = (
            "those of Mutshinda et al. (2019)"
            if family == "mutshinda2019"
            else "free of units, with s[i] the standard deviation of group i's log abundance"
        )
        where = " Where a model had the parameter:" if len(names) > 1 else " They were:"
        paragraphs.append(
            f"The priors of {_models(names)} were {kind}.{where} {'; '.join(clauses.values())}."
        )
    community = study.community
    if community.log_abundance.isnull()[(community.in_use & ~community.fitted).to_numpy()].any():
        paragraphs[-1] += (
            " An unknown z at the start of a stretch was normal, with its group's mean and variance."
        )
    paragraphs[-1] += " Normal distributions are given by their standard deviations."
    return paragraphs


def _sampling(study: Study) -> str:
    fits, sampler = list(study.fits.values()), study.settings["sampler"]
    engines = _all(dict.fromkeys(fit.run["engine"] for fit in fits))
    runs: dict[str, list[str]] = {}
    limits: dict[str, list[str]] = {}
    for fit in fits:
        runs.setdefault(_run(fit.run), []).append(fit.name)
        limits.setdefault(_limits(fit), []).append(fit.name)
    text = [f"We sampled with Stan's No-U-Turn sampler, through {engines}, from the seed {sampler['seed']}."]
    text += [f"For {_models(names)} we ran {run}." for run, names in runs.items()]
    text.append(
        "We judged convergence on the reported quantities, by rank-normalised diagnostics (Vehtari et al. "
        "2021)."
    )
    text += [
        f"The limits{f' for {_models(names)}' if len(limits) > 1 else ''} were: {limit}."
        for limit, names in limits.items()
    ]
    if passed := [fit.name for fit in fits if fit.converged]:
        text.append(f"M{_models(passed)[1:]} met them.")
    if failed := [fit.name for fit in fits if not fit.converged]:
        text.append(f"M{_models(failed)[1:]} did not meet them, so those estimates are unreliable.")
    return " ".join(text)


def _run(run: Mapping[str, Any]) -> str:
    warmup = " to ".join(f"{length:,}" for length in sorted({min(run["warmup"]), max(run["warmup"])}))
    thinned = f", one in every {run['thin']}," if run["thin"] > 1 else ""
    retried = f", at attempt {run['attempt']}" if run["attempt"] > 1 else ""
    return (
        f"{len(run['seed'])} chains, and kept {run['draws']:,} draws{thinned} of each after {warmup} "
        f"warm-up iterations (target acceptance {run['target_acceptance']:g}, maximum tree depth "
        f"{run['max_depth']}){retried}"
    )


def _limits(fit: Fit) -> str:
    table = fit.tables["diagnostics"]
    limits = [
        f"{CHECK_NAMES.get(row.check, row.check)} {'≤' if row.check in AT_MOST else '≥'} {row.limit:g}"
        if (row.check, row.limit) != ("divergences", 0)
        else "no divergences"
        for row in table.itertuples()
    ]
    # Among many quantities, the sample sizes are judged on all but the worst few.
    spared = (
        " (sample sizes need hold only in that share)" if "quantities_passing" in set(table["check"]) else ""
    )
    return ", ".join(limits) + spared


def _software(study: Study) -> str:
    versions = dict(study.provenance["versions"])
    ours, python = versions.pop("commdyn"), versions.pop("python")
    packages = [
        f"{name} {version}" for name, version in versions.items() if name not in ("stanli", "cmdstanpy")
    ]
    if study.settings["sampler"]["engine"] == "cmdstan":
        packages.append(f"cmdstanpy {versions['cmdstanpy']}")
    return f"The analysis used commdyn {ours} on Python {python}, with {_all(packages)}."
