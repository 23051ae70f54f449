"""The opening: what drives the community, in sentences and one figure."""

from typing import Any

from commdyn.analyses.choice import text as choice
from commdyn.analyses.implications.stability.text import cycle_found
from commdyn.analyses.parameters.text import optima_found, synchrony_found, tails_found
from commdyn.analyses.partition import sentences
from commdyn.analyses.partition.tables import COMPONENTS
from commdyn.analyses.sites.text import short_series, variation_found
from commdyn.analyses.states import text as sampling
from commdyn.analyses.structures import text as structures
from commdyn.analyses.trust import regulation_text
from commdyn.analyses.trust.white_noise import all_noise
from commdyn.data.wording import listing
from commdyn.report.sections import processes, trust
from commdyn.results.content import pictures
from commdyn.results.labels import (
    COMPONENT_NAMES,
    abundance_sources,
    beyond_conditions,
    exact,
    leading_shares,
    level,
)
from commdyn.results.study import Study

MEANINGS = {
    "density": "A group's growth slows when it is abundant, and recovers when it is scarce.",
    "interspecific": "Growth follows the abundance of the other groups a step earlier.",
    "conditions": "Growth follows the conditions that were recorded with the samples, and any season or trend.",
    "resources": "Growth follows the level of the scarcest resource.",
    "environment": "Variation that no term explains, such as weather, other species and sampling error.",
    "demographic": "Unexplained variation that grows as a group becomes scarce.",
    "chance": (
        "Variation that no term explains, from the unmeasured environment and from births and deaths. The data don't "
        "split it between the two."
    ),
}

HIDDEN_ENVIRONMENT = "Variation that no term explains, such as weather and other species."

SLOW_DRIVERS = (
    "The shares of growth are of changes from step to step, so a driver that varies slowly can set the level of "
    "abundance and still have a small share."
)


def build(study: Study) -> dict[str, Any] | None:
    if not study.fits:
        return None
    fit, interval = study.leader, study.interval
    (shares, overall), sources = leading_shares(fit.tables), abundance_sources(fit.tables)
    present = list(overall["component"])
    has = set(exact(fit.tables["partition"])["component"])
    absent = [COMPONENT_NAMES[component] for component in COMPONENTS if component not in has]
    findings = [choice.interactions_verdict(study), *choice.fixed_shares(study)]
    if fit.estimates("alpha"):
        findings.append(sentences.interactions_found(fit.tables["interactions"]))
        findings += [structures.included(fit), structures.first_driver(fit)]
    beta = fit.parameter("beta")
    if len(beta := beta[beta["term"].isin(study.community.conditions["condition"].to_numpy())]):
        findings.append(sentences.conditions_found(beta, interval))
    findings += [
        optima_found(fit, interval),
        synchrony_found(fit),
        variation_found(fit),
        tails_found(fit),
        cycle_found(fit, study),
    ]
    if "resource_inclusion" in fit.tables:
        findings.append(sentences.resources_needed(fit.tables["resource_inclusion"]))
    findings += [
        sentence + (" That fit did not converge, so this is unreliable." if not fits[0].converged else "")
        for fits, sentence in processes.findings(study)
    ]
    step = f" ({study.community.step.label})" if study.community.step.days else ""
    basis = [
        f"Growth is the change in log abundance over one step{step}.",
        f"Shares are posterior means, with {level(interval)} credible intervals in brackets.",
        beyond_conditions(fit.model, study.community),
        short_series(study),
        SLOW_DRIVERS if {"conditions", "resources"} & set(present) else "",
        sentences.negative_shares(shares) or sentences.negative_shares(sources[0]),
    ]
    lacks = f", which has no term for {listing(absent).replace(' and ', ' or ')}" if absent else ""
    wide, narrow = pictures(fit.figures, "partition", "partition_narrow")
    meanings = MEANINGS | {"environment": HIDDEN_ENVIRONMENT} if fit.model.latent else MEANINGS
    checks = trust.findings(study)
    return {
        "problems": trust.faults(checks, "problem"),
        "cautions": trust.faults(checks, "caution"),
        "fit": fit,
        "noise": regulation_text.like_noise(fit),
        "only_noise": all_noise(fit.tables["regulation"]),
        "open": choice.left_open(study),
        "abundance": sentences.why_abundance_varies(sources[1], study.community.groups),
        "best_explained": sentences.best_explained(sources[0]),
        "abundance_pictures": pictures(fit.figures, "partition_abundance", "partition_abundance_narrow"),
        "regulation": regulation_text.in_words(fit, study),
        "return_times": regulation_text.return_times(fit, study),
        "headline": sentences.headline(overall, study.community.groups),
        "rest": " ".join(filter(None, [sentences.the_rest(overall), sentences.by_group(shares)])),
        "findings": list(filter(None, findings)),
        "basis": " ".join(filter(None, basis)),
        "source": f"These results are from model {fit.name}{lacks}. {choice.reason(study)}",
        "sampling": (sampling.in_words(fit), sampling.shares(fit, study)) if fit.model.latent else None,
        "wide": wide,
        "narrow": narrow,
        "meanings": [(component, COMPONENT_NAMES[component], meanings[component]) for component in present],
    }
