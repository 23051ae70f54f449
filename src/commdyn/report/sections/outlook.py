"""What the fit implies: stability, forecasts and scenarios in brief, with the rest folded."""

from typing import Any

from commdyn.analyses.forecast import text as forecasts
from commdyn.analyses.implications.beverton_holt import text as beverton_holt
from commdyn.analyses.implications.scenarios import text as scenarios
from commdyn.analyses.implications.stability import text as stability
from commdyn.analyses.sites.text import common_values
from commdyn.data.vanished import vanished_in_words
from commdyn.results.content import Part, numbered
from commdyn.results.study import Study


def build(study: Study) -> dict[str, Any] | None:
    if not study.fits:
        return None
    fit = study.leader
    topics = [
        forecasts.forecasts(study),
        stability.metrics(study),
        stability.equilibrium(study),
        stability.shocks(study),
        beverton_holt.export(study),
    ]
    text = [stability.in_words(fit, study), forecasts.in_words(fit, study), common_values(fit)]
    first_page = numbered(study.figures, f"forecast-{fit.name}")[:1]
    return {
        "lead": Part([fit], text, first_page, warning=vanished_in_words(study.community)),
        "assumed": forecasts.future_conditions(study),
        "scenarios": [
            (scenarios.in_words(study, place), scenarios.topic(study, place))
            for place in range(len(study.settings["scenarios"]))
        ],
        "topics": [topic for topic in topics if topic.parts],
    }
