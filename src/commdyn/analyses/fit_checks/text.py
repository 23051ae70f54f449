"""The evidence behind the checks: residuals and predictions."""

from commdyn.results.content import Part, Topic, pictures
from commdyn.results.study import Study


def predictions(study: Study) -> Topic:
    text = "These set each model beside the data that it was fitted to. They don't measure skill on new data."
    parts = [
        Part([fit], pictures=pictures(fit.figures, "predictions", "residuals", "predictive_checks"))
        for fit in study.leader_first
    ]
    return Topic("predictions", "Residuals and predictions", [text], parts)


TOPICS = [predictions]
