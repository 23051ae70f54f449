"""A model's priors in words, from the same numbers that the sampler is given."""

import numpy as np

from commdyn.config.model import ModelSettings, Uncertain
from commdyn.config.observations import WITH_SAMPLING_SD
from commdyn.data.wording import in_full
from commdyn.model import priors
from commdyn.model.first_states import LEVEL_SCALE, is_levelled
from commdyn.model.site_variation import VARIATION_SCALE
from commdyn.model.structure import drivers, links
from commdyn.model.terms.feedbacks import feedbacks
from commdyn.model.terms.sites import site_terms
from commdyn.observations.interface import observation_model
from commdyn.processes.requirements import seen_by
from commdyn.results.study import Fit, Study

OWN_NOISE = (
    ", where each driver added a factor, and the columns of q were uniformly random orthonormal combinations of "
    "those of Λ, both without their τ, so that each driver had noise of its own"
)


def describe_priors(fit: Fit, study: Study) -> dict[str, str]:
    """A clause for each parameter that the model has."""
    model, community = fit.model, study.community
    clauses = _published(fit, study) if model.priors.base == "mutshinda2019" else _unit_free(fit, study)
    clauses |= _terms(model, priors.FIXED | priors.prior_values(model.priors))
    clauses |= _sampling(fit, study) if model.latent else {}
    clauses |= _sites(fit, study)
    has = {
        "self": model.structure != "rank",
        "links": links(model, community).any(),
        "drivers": model.structure == "drivers",
        "rank": model.structure == "rank" and drivers(model),
        "beta": community.conditions.size or model.season,
        "correlation": model.noise == "full" and len(community.groups) > 1,
        "factors": model.noise == "factor",
        "d": model.demographic,
        "K": model.resources,
        "optional": model.optional_resources,
        "sites": site_terms(community),
        "synchrony": model.synchrony,
        "trend": model.trend != "none",
        "freedom": model.tails == "student",
    }
    return {key: clause.replace("(-", "(−") for key, clause in clauses.items() if has.get(key, True)}


def _stated(distribution: str, name: str) -> str:
    """A distribution whose numbers no key changes."""
    return f"{distribution}({', '.join(f'{number:g}' for number in np.atleast_1d(priors.FIXED[name]))})"


def _terms(model: ModelSettings, values: dict[str, float]) -> dict[str, str]:
    def pooled(effects: str, scale: str) -> str:
        return f"{effects} were normal around zero, with an SD for each group ~ HalfNormal({values[scale]:g})"

    return {
        "sites": pooled("the sites' intercepts over s[i] summed to zero and", "site_scale"),
        "synchrony": f"the shared part of each group's environmental variance ~ {_stated('Beta', 'synchrony_prior')}",
        "trend": pooled("the trend's coefficients over s[i]", "trend_scale"),
        **{term.name: pooled(term.subject, term.scale) for term in feedbacks(model)},
        "freedom": f"the degrees of freedom less 2 ~ {_stated('Gamma', 'freedom_prior')}",
    }


def _sites(fit: Fit, study: Study) -> dict[str, str]:
    model, community, clauses = fit.model, study.community, {}
    if is_levelled(community):
        shape = priors.process_prior_values(model, community)["correlation_shape"]
        together = (
            f" and correlations ~ LKJ({shape:g})"
            if model.noise == "full" and len(community.groups) > 1
            else ""
        )
        clauses["sites"] = (
            "the sites' intercepts over s[i] summed to zero, their regression on the first states had normal "
            f"coefficients with one SD ~ HalfNormal({LEVEL_SCALE:g}), and what it left had an SD for each group "
            f"~ {_stated('HalfNormal', 'site_scale')}{together}"
        )
    if model.site_variation:
        clauses["variation"] = (
            f"each SD between the sites, for z-scored groups, ~ HalfNormal({VARIATION_SCALE:g})"
        )
    return clauses


def _sampling(fit: Fit, study: Study) -> dict[str, str]:
    model, groups, values = fit.model, study.community.groups, priors.prior_values(fit.model.priors)
    observation = observation_model(model.observation)
    errors: dict[str, list[str]] = {}
    for group in groups if model.observation in WITH_SAMPLING_SD else []:
        given = model.sampling_error_of(group)
        if isinstance(given, Uncertain):
            text = f"τ was gamma with the mean {given.mean:g} and the standard deviation {given.sd:g}"
        else:
            text = (
                f"τ was fixed at {given:g}"
                if given
                else f"τ / s[i] ~ Gamma({priors.SAMPLING_SHAPE:g}, {priors.SAMPLING_SHAPE / values['sampling_sd']:g})"
            )
        errors.setdefault(text, []).append(group)
    clauses = {
        "tau": ", ".join(
            text + (f" for {in_full(own)}" if own != groups else "") for text, own in errors.items()
        ),
        "offset": f"b ~ Normal(0, {values['offset_sd']:g})" if fit.estimates("offset") else "",
        "own": observation.prior.format(*observation.prior_numbers),
        "opening": f"a hidden z that opened a stretch ~ Normal(0, {priors.OPENING:g} s[i]), with s from each step's "
        "pooled samples",
    }
    return {key: clause for key, clause in clauses.items() if clause}


def _unit_free(fit: Fit, study: Study) -> dict[str, str]:
    model, settings = fit.model, fit.model.priors
    numbers = priors.process_prior_values(model, seen_by(model, study.community))
    value = {name: f"{number:.3g}" for name, number in numbers.items() if np.ndim(number) == 0}

    def effects(scaled: str, name: str, scale: str, chance: float) -> str:
        learned = f"with a shared {name} ~ HalfNormal({scale})"
        return {
            0: f"{scaled} ~ Normal(0, {scale})",
            priors.LAPLACE: f"{scaled} ~ Laplace(0, {name} / √2), {learned}",
            priors.NORMAL: f"{scaled} ~ Normal(0, {name}), {learned}",
            priors.SPARSE: (
                f"{scaled} was a smoothly soft-thresholded normal, beyond the threshold with probability "
                f"{chance:g} and there of root mean square {name}, {learned}"
            ),
        }[priors.effect_family(model)]

    def decaying(entry: str, scale: str, ratio: str) -> str:
        return (
            f"{entry} ~ Normal(0, τ[k]), with τ[1] ~ HalfNormal({scale}) and each later precision the one "
            f"before times {ratio} variable"
        )

    driver_decay = f"one plus an {_stated('Exponential', 'decay_rate')}"
    factor_decay = f"a Pareto(1, {value['factor_decay_shape']})"
    offset, link_scale = value["half_saturation_offset"], value["interaction_scale"]
    offset = f"− {offset[1:]}" if offset.startswith("-") else f"+ {offset}"
    product = "G[i,j] s[j] / s[i] had the term Σ q[i,k] w[j,k], with"
    own = "G[i,i], less the drivers' term," if model.structure == "drivers" else "G[i,i]"
    noise = "each group's own environmental standard deviation" if model.noise == "factor" else "√C[i,i]"
    noise_prior = f"HalfNormal({value['environment_sd']})"
    if numbers["noise_freedom"] > 1:
        noise_prior = f"{value['environment_sd']} √(χ²({value['noise_freedom']}) / {value['noise_freedom']})"
    split = f"√d[i] / s[i] ~ HalfNormal({value['demographic_sd']})"
    if model.demographic and numbers["split_shape"]:
        noise = "the SD of a group's environmental and demographic noise together"
        split = (
            f"the demographic share of that variance ~ Beta({value['split_shape']}, {value['split_shape']})"
        )
    return {
        "a": f"a[i] / s[i] ~ Normal(0, {value['growth_sd']})",
        "self": f"{own} ~ Normal({value['density_mean']}, {value['density_sd']})",
        "links": "for i ≠ j, "
        + effects("G[i,j] s[j] / s[i]", "u", link_scale, settings.interaction_probability),
        "drivers": f"{product} w ~ Normal(0, 1) and {decaying('q[i,k]', link_scale, driver_decay)}",
        "rank": (
            f"{product} w standard normal, weighted by det(wᵀw) to the power {numbers['axes_freedom'] / 2:g}, "
            "I + wᵀq a contraction made from standard normals, and the rest of q normal with a scale ~ "
            f"HalfNormal({link_scale})"
        ),
        "beta": effects("β[i,q] / s[i]", "v", value["condition_scale"], settings.inclusion_probability),
        "C": f"{noise} / s[i] ~ {noise_prior}",
        "correlation": f"the correlations of C ~ LKJ({value['correlation_shape']})",
        "factors": decaying("the factor loadings Λ[i,k] / s[i]", value["factor_scale"], factor_decay)
        + (OWN_NOISE if model.drivers else ""),
        "d": split,
        "K": f"log K ~ Normal(log median(R) {offset}, {value['half_saturation_sd']})",
        "optional": f"{_needed(fit)}, and otherwise the mean of log K was lower by {-priors.SPIKE_SHIFT:g}",
    }


def _published(fit: Fit, study: Study) -> dict[str, str]:
    def positive_normal(prior: tuple[float, float]) -> str:
        return f"Normal({prior[0]:g}, {prior[1]:.3g}) truncated at zero"

    names = study.community.resource_names if fit.model.resources else []
    slabs = priors.prior_data(fit.model, study.community)["slab"]
    shrunk = "~ Normal(0, √v), each with its own v ~ Exponential(λ) and a shared λ ~ " + _stated(
        "Gamma", "paper_rate"
    )
    correlated = len(fit.parameter("correlation"))
    return {
        "a": (
            "the growth rate r[i] = a[i] − Σ G[i,j] ȳ[j] and the carrying capacity −r[i] / G[i,i] ~ "
            + _stated("Gamma", "paper_growth")
        ),
        "links": f"α[i,j] = −G[i,j] / G[i,i] {shrunk}",
        "beta": f"β[i,q] {shrunk}",
        "C": (
            f"C ~ InverseWishart({len(study.community.groups)}, I)"
            if correlated
            else f"C[i,i] ~ {_stated('InverseGamma', 'paper_environment')}"
        ),
        "d": f"d[i] exp(ȳ[i]) ~ {_stated('InverseGamma', 'paper_demographic')}",
        "K": ", ".join(
            f"K for {name} ~ {positive_normal(slab)}" for name, slab in zip(names, slabs, strict=True)
        ),
        "optional": f"{_needed(fit)}, and otherwise K ~ {positive_normal(priors.PUBLISHED_SPIKE)}",
    }


def _needed(fit: Fit) -> str:
    model = fit.model
    optional = in_full(model.optional_resources)
    return f"a group needed {optional} with probability {model.priors.inclusion_probability:g}"
