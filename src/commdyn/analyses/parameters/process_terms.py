"""Methods text for the terms that change the process itself."""

from commdyn.config.model import ModelSettings
from commdyn.model.terms.feedbacks import feedbacks

LINEAR = (
    "Under linear density, exp(z) − 1 took the place of z in the growth term. We solved for each draw's equilibrium "
    "and linearised there, and scenarios followed the path with no noise at average conditions."
)
STUDENT = (
    "Student noise was multivariate t with the same covariance, for each site and step, or for all the sites of a step "
    "when they were in synchrony. Its degrees of freedom were estimated, and above 2. Tests of the residuals were "
    "score tests under that likelihood, and their kurtosis was tested after transforming them to normal scores."
)


def process_terms(model: ModelSettings) -> list[tuple[str, str]]:
    """For each term that the model adds to the plain process: its phrase, and its account."""
    terms = [
        *((True, term.phrase(model), term.account) for term in feedbacks(model)),
        (model.density == "linear", "linear density (Lotka-Volterra)", LINEAR),
        (model.tails == "student", "Student noise", STUDENT),
    ]
    return [(phrase, account) for present, phrase, account in terms if present]
