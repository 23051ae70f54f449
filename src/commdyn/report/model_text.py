"""Methods text for the models."""

from commdyn.analyses.parameters.process_terms import process_terms
from commdyn.data.wording import in_full
from commdyn.model.structure import drivers, links
from commdyn.model.terms.predictors import term_phrases
from commdyn.observations.interface import observation_model
from commdyn.results.study import Fit, Study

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


def describe_model(fit: Fit, study: Study) -> str:
    model, community = fit.model, study.community
    n = len(community.groups)
    terms = [observation_model(model.observation).phrase]
    if n > 1 or model.structure == "rank":
        sizes = {"drivers": drivers(model), "links": links(model, community).sum(), "pairs": n * (n - 1)}
        terms.append(INTERACTIONS[model.structure].format(**sizes))
    if n > 1:
        terms.append(NOISES[str(model.noise)].format(factors=model.factors))
    if len(community.sites) > 1:
        terms.append("sites in synchrony" if fit.estimates("synchrony") else "independent noise at each site")
    if model.site_variation:
        terms.append("effects that varied between the sites")
    terms.append("demographic variance" if model.demographic else "no demographic variance (d = 0)")
    terms += [phrase for phrase, _ in process_terms(model)]
    terms += term_phrases(model, community)
    if any(other.model.resources for other in study.fits.values()):
        terms.append("resource limitation" if model.resources else "no resource limitation (f = 1)")
    return f"Model {fit.name} had {in_full(terms)}."
