"""Methods text for the spatial models."""

from commdyn.data.wording import count, in_full
from commdyn.model.priors import spatial_prior_values
from commdyn.model.spatial.gaps import disc_centre
from commdyn.observations.interface import observation_model
from commdyn.results.study import Fit, Study

MODEL = (
    "We fitted the spatial model of Thorson et al. (2017). Each sample was assigned to its nearest knot, and the knots "
    "were the k-means of the sampled locations{projected}. At each knot, the log densities followed "
    "X[t] = A + (I + G) X[t−1] + β x[t] + E[t], from X[1] = A + offset + E[1], through every step, surveyed or not. "
    "Productivity A and the process errors E[t] were Matérn fields of smoothness 1 with one range. A was independent "
    "between groups, and E[t] had the covariance C. With λ = effort × exp(X), {models}"
)
PRIORS = (
    "With growth centred at the mean log densities, the priors of {names} were: mean growth ~ "
    "Normal(0, {growth_sd:g}); β ~ Normal(0, {condition_scale:g}); the SD of A ~ HalfNormal({field_scale:g}); the log "
    "of the range ~ Normal(log of {typical_range:g} times the largest distance, {range_sd:g}); "
    "for a full C, SDs ~ HalfNormal({environment_sd:g}) and correlations ~ "
    "LKJ({correlation_shape:g}); and any τ ~ Gamma({sampling_shape:g}) with the mean {sampling_sd:g}. "
    "G was confined to its rank, with the other eigenvalues of I + G, real or complex, inside the unit "
    "circle, and was weighted by "
    "Normal({density_mean:g}, {density_sd:g}) on its diagonal and Normal(0, {interaction_scale:g}) off it."
)
GAPS = (
    "Surveys {interval} steps apart identify only that power of I + G. In {names} we therefore confined the regulated "
    "eigenvalues to the disc of centre {centre:.3g} and radius {radius:.3g}, in which that power has one root, which "
    "excludes overcompensation and quick cycles. With the disc rescaled to the unit circle, we weighted the prior by "
    "exp(−v / 10), where v is the summed stationary variance of a step's change under unit noise."
)
RESULTS = (
    "The abundance index was the mean expected catch per effort over the knots, weighted by their areas, and under "
    "delta-lognormal samples scaled so that the expected and the real total catch agreed. We "
    "partitioned the variance of growth within knots, giving each term its covariance with the sum of the terms."
)
CHOICE = (
    "We refitted each model without the last {steps}, and scored those by their joint predictive density, with the "
    "fields integrated out by a Gaussian assumed-density filter. We chose the model with the fewest regulated axes "
    "within one standard error of the best, "
    "taking that error over knots and steps, or between models with other knots over steps."
)
NOISES = {"full": "a full C", "diagonal": "a diagonal C", "factor": "a C of rank {factors} plus a diagonal"}


def describe_space(study: Study) -> str:
    if not (fits := study.of_process("spatial")):
        return ""
    projected = ", on an azimuthal equidistant projection" if study.community.samples.projection else ""
    text = [MODEL.format(projected=projected, models="; ".join(_model(fit, study) for fit in fits) + ".")]
    priors: dict[tuple, list[str]] = {}
    for fit in fits:
        priors.setdefault(tuple(spatial_prior_values(fit.model.priors).items()), []).append(fit.name)
    for pairs, names in priors.items():
        text.append(PRIORS.format(names=in_full(names), **dict(pairs)))
    for interval in sorted({limiting_interval(fit) for fit in fits} - {0}):
        limited = [fit.name for fit in fits if limiting_interval(fit) == interval]
        centre = disc_centre(interval)
        text.append(GAPS.format(interval=interval, names=in_full(limited), centre=centre, radius=1 - centre))
    if study.community.conditions.size:
        text.append("Conditions were averaged by knot and step, and standardised over both.")
    text.append(RESULTS)
    if steps := study.settings["holdout"]:
        text.append(CHOICE.format(steps=count(steps, "step")))
    return " ".join(text)


def limiting_interval(fit: Fit) -> int:
    """The steps between surveys, if they limited this fit's eigenvalues; or else 0."""
    interval = int(fit.run.get("survey_interval", 1))
    return interval if interval > 1 and fit.run["regulated_axes"] else 0


def _model(fit: Fit, study: Study) -> str:
    model = fit.model
    rank = model.rank_among(len(study.community.groups))
    G = "a diagonal G" if model.structure == "none" else f"a G of rank {rank}"
    terms = [f"{model.knots} knots", G, NOISES[str(model.noise)].format(factors=model.factors)]
    terms += [count(model.season, "yearly harmonic")] if model.season else []
    if model.first_step == "free":
        terms.append("a first step with a free loading on A and a Matérn field of its own")
    return f"model {fit.name} had {in_full([*terms, observation_model(model.observation).phrase_in_space])}"
