"""A model's priors in words, from the same numbers that the sampler is given."""

from commdyn.data.wording import listing
from commdyn.models import priors
from commdyn.report.study import Fit, Study


def describe_priors(fit: Fit, study: Study) -> dict[str, str]:
    """A clause for each parameter that the model has."""
    model = fit.model
    clauses = _published(fit, study) if model.priors.base == "mutshinda2019" else _unit_free(fit)
    has = {
        "links": len(fit.parameter("alpha")),
        "beta": len(fit.parameter("beta")),
        "correlation": len(fit.parameter("correlation")),
        "d": model.demographic,
        "K": model.resources,
        "optional": model.optional_resources,
    }
    return {key: clause.replace("(-", "(−") for key, clause in clauses.items() if has.get(key, True)}


def _unit_free(fit: Fit) -> dict[str, str]:
    settings = fit.model.priors
    value = {name: f"{number:g}" for name, number in priors.prior_values(settings).items()}

    def effects(scaled: str, name: str, scale: str) -> str:
        if settings.base == "default":
            return f"{scaled} ~ Laplace(0, {name}), with one scale {name} ~ InverseGamma(2, {scale})"
        return f"{scaled} ~ Normal(0, {scale})"

    offset = value["half_saturation_offset"]
    offset = f"− {offset[1:]}" if offset.startswith("-") else f"+ {offset}"
    return {
        "a": f"a[i] / s[i] ~ Normal(0, {value['growth_sd']})",
        "self": f"G[i,i] ~ Normal({value['density_mean']}, {value['density_sd']})",
        "links": "for i ≠ j, " + effects("G[i,j] s[j] / s[i]", "u", value["interaction_scale"]),
        "beta": effects("β[i,q] / s[i]", "w", value["condition_scale"]),
        "C": f"√C[i,i] / s[i] ~ HalfNormal({value['environment_sd']})",
        "correlation": f"the correlations of C ~ LKJ({value['correlation_shape']})",
        "d": f"√d[i] / s[i] ~ HalfNormal({value['demographic_sd']})",
        "K": f"log K ~ Normal(log median(R) {offset}, {value['half_saturation_sd']})",
        "optional": f"{_needed(fit)}, and otherwise the mean of log K was lower by {-priors.SPIKE_SHIFT:g}",
    }


def _published(fit: Fit, study: Study) -> dict[str, str]:
    def positive_normal(prior: tuple[float, float]) -> str:
        return f"Normal({prior[0]:g}, {prior[1]:.3g}) truncated at zero"

    names = study.community.resource_names if fit.model.resources else []
    slabs = priors.prior_data(fit.model, study.community)["slab"]
    shrunk = "~ Normal(0, √v), each with its own v ~ Exponential(λ) and a shared λ ~ Gamma(0.1, 0.1)"
    correlated = len(fit.parameter("correlation"))
    return {
        "a": (
            "the growth rate r[i] = a[i] − Σ G[i,j] ȳ[j] and the carrying capacity −r[i] / G[i,i] ~ "
            "Gamma(6, 4)"
        ),
        "links": f"α[i,j] = −G[i,j] / G[i,i] {shrunk}",
        "beta": f"β[i,q] {shrunk}",
        "C": (
            f"C ~ InverseWishart({len(study.community.groups)}, I)"
            if correlated
            else "C[i,i] ~ InverseGamma(0.5, 0.5)"
        ),
        "d": "d[i] exp(ȳ[i]) ~ InverseGamma(0.1, 0.1)",
        "K": ", ".join(
            f"K for {name} ~ {positive_normal(slab)}" for name, slab in zip(names, slabs, strict=True)
        ),
        "optional": f"{_needed(fit)}, and otherwise K ~ {positive_normal(priors.PUBLISHED_SPIKE)}",
    }


def _needed(fit: Fit) -> str:
    model = fit.model
    optional = listing(model.optional_resources, len(model.optional_resources))
    return f"a group needed {optional} with probability {model.priors.inclusion_probability:g}"
