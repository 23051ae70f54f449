"""Methods text for a paper, written from the settings and records of this run."""

from collections.abc import Mapping
from typing import Any

from commdyn.analyses.registry import provided
from commdyn.analyses.trust.findings import CHECK_NAMES
from commdyn.data.wording import in_full, named
from commdyn.report import model_text
from commdyn.report.adapt_text import describe_adaptation
from commdyn.report.bibliography import cited_in
from commdyn.report.data_text import describe_data
from commdyn.report.prior_text import describe_priors
from commdyn.results.labels import level
from commdyn.results.study import Fit, Study

AT_MOST = {"rhat", "divergences", "tree_depth"}


def build(study: Study) -> dict[str, Any]:
    fits, processes = list(study.fits.values()), _paragraphs(study, "models")
    if adapted := describe_adaptation(study):
        processes = {"Choice of terms": adapted} | processes
    models = " ".join(model_text.describe_model(fit, study) for fit in fits)
    section = {
        "data": describe_data(study),
        "resources": any(fit.model.resources for fit in fits),
        "models": models,
        "processes": processes,
        "priors": _priors(study) if fits else [],
        "sampling": _sampling(study),
        "level": level(study.interval),
        "leader": study.leader.name if fits else None,
        "analyses": _paragraphs(study, "methods") if fits else {},
        "software": _software(study),
    }
    in_template = "Mutshinda et al. 2019" if fits else ""
    return section | {"references": cited_in(f"{section} {in_template}")}


def _paragraphs(study: Study, kind: str) -> dict[str, str]:
    return {
        heading: text for write in provided("text", kind) for heading, text in write(study).items() if text
    }


def _priors(study: Study) -> list[str]:
    """Models whose priors agree on every parameter that they share get one paragraph."""
    sets: list[tuple[list[str], str, dict[str, str]]] = []
    earlier = [name for name, fit in study.fits.items() if fit.run.get("earlier_priors")]
    for fit in (fit for fit in study.fits.values() if fit.name not in earlier):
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
            f"The priors of {named('model', names)} were {kind}.{where} {'; '.join(clauses.values())}."
        )
    if not paragraphs:
        return [_earlier_priors(earlier)]
    community = study.community
    exact = any(not fit.model.latent for fit in study.fits.values())
    if exact and community.log_abundance.isnull()[(community.in_use & ~community.fitted).to_numpy()].any():
        paragraphs[-1] += (
            " An unknown z at the start of a stretch was normal, with its group's mean and variance."
        )
    paragraphs[-1] += " Normal distributions are given by their standard deviations."
    return [*paragraphs, _earlier_priors(earlier)] if earlier else paragraphs


def _earlier_priors(names: list[str]) -> str:
    return (
        f"An earlier release of commdyn sampled {named('model', names)}, with other priors than this one has. "
        "The report of that release states them. Where the checks here compare a share with its prior, they use "
        "this release's."
    )


def _sampling(study: Study) -> str:
    fits, sampler = study.every_fit, study.settings["sampler"]
    engines = in_full(dict.fromkeys(fit.run["engine"] for fit in fits))
    runs: dict[str, list[str]] = {}
    limits: dict[str, list[str]] = {}
    for fit in fits:
        runs.setdefault(_run(fit.run), []).append(fit.name)
        limits.setdefault(_limits(fit), []).append(fit.name)
    seed = "" if sampler["seed"] is None else f", from the seed {sampler['seed']}"
    text = [
        "We sampled with the No-U-Turn sampler (Hoffman and Gelman 2014) of Stan (Carpenter et al. 2017), through "
        f"{engines}{seed}."
    ]
    text += [f"For {named('model', names)} we ran {run}." for run, names in runs.items()]
    text.append(
        "We judged convergence on the reported quantities, by rank-normalised diagnostics (Vehtari et al. "
        "2021)."
    )
    for limit, names in limits.items():
        whose = f" for {named('model', names)}" if len(limits) > 1 else ""
        text.append(f"The limits{whose} were: {limit}.")
    if passed := [fit.name for fit in fits if fit.converged]:
        text.append(f"{named('Model', passed)} met them.")
    if failed := [fit.name for fit in fits if not fit.converged]:
        text.append(f"{named('Model', failed)} did not meet them, so those estimates are unreliable.")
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
    return f"The analysis used commdyn {ours} on Python {python}, with {in_full(packages)}."
