"""What `adapt` chose and why, for the report and for the methods."""

from commdyn.data.wording import in_full, named
from commdyn.report.setting_text import in_words
from commdyn.results.content import Part, Table, Topic
from commdyn.results.labels import sentence_case
from commdyn.results.study import Study

METHOD = (
    "We chose the terms of the models from the data{without}, before any sampling. Season, trend, delays and the form "
    "of density dependence were screened by the marginal likelihood of one regression for each group, under the "
    "model's own priors. Tails and demographic variance were screened by tests of those regressions' residuals. The "
    "intervals do not allow for that choice."
)


def adaptation(study: Study) -> list[Topic]:
    tables = [
        Table(
            f"The choices for {in_full(names)}.",
            ["Choice", "Setting", "Reason"],
            [[sentence_case(in_words(key, value)), f"{key}: {value}", why] for key, value, why in rows],
        )
        for rows, names in _alike(study).items()
    ]
    if not tables:
        return []
    return [
        Topic("adapt", "The terms chosen from the data, and why", [_method(study)], [Part([], tables=tables)])
    ]


def describe_adaptation(study: Study) -> str:
    lists = [
        f"These choices were for {named('model', names)}. "
        + " ".join(f"We used {in_words(key, value)}. {why}" for key, value, why in rows)
        for rows, names in _alike(study).items()
    ]
    return " ".join([_method(study), *lists]) if lists else ""


def _method(study: Study) -> str:
    return METHOD.format(without=" without the held-out steps" if study.settings["holdout"] else "")


def _alike(study: Study) -> dict[tuple[tuple[str, str, str], ...], list[str]]:
    """The models' names, by the choices that they share. A baseline has those of its rival, but for interactions."""
    found: dict[tuple[tuple[str, str, str], ...], list[str]] = {}
    for fit in sorted(study.fits.values(), key=lambda fit: fit.model.interactions == "none"):
        if rows := tuple(fit.model.choices()):
            found.setdefault(next((known for known in found if set(rows) <= set(known)), rows), []).append(
                fit.name
            )
    return found
