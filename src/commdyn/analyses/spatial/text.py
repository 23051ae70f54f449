"""The results of the preferred spatial model."""

from typing import Any

from commdyn.analyses.interactions import text as pairs
from commdyn.analyses.partition import sentences
from commdyn.analyses.partition import text as partition
from commdyn.analyses.spatial import ranks
from commdyn.analyses.spatial.methods import describe_space, limiting_interval
from commdyn.data.wording import in_full
from commdyn.model.spatial.design import PER_SD
from commdyn.model.spatial.gaps import hidden_by_gaps
from commdyn.results.content import Part, Table, Topic, numbered, pictures
from commdyn.results.labels import exact, level
from commdyn.results.numbers import effect_cell, median_cell, precise
from commdyn.results.study import Fit, Study
from commdyn.results.wide_tables import by_group

PARAMETERS = {
    "productivity": "Mean productivity",
    "productivity_sd": "Its SD in space",
    "first_offset": "First step's offset",
    "first_loading": "Its loading on productivity",
    "first_sd": "Its own SD in space",
    "sampling_sd": "SD of a log catch",
    "encounter": "Encounters per unit caught",
}
LIMITS = (
    "The shares are of local growth: the change in log density at a knot from one step to the next. The model has no "
    "movement, so a shift in distribution counts as growth in one place and decline in another, and a return as "
    "regulation. Groups that follow something unmeasured at different speeds seem to interact. An axis that is "
    "regulated too weakly for these surveys to show counts as drifting."
)
TIED = (
    " As in the paper, the first survey is tied to productivity. That flattens its map, and overstates regulation "
    "where a pattern in space is lasting: compare a fit with first_step: free."
)


def findings(study: Study) -> list[tuple[list[Fit], str]]:
    if not study.of_process("spatial"):
        return []
    fit = ranks.preferred(study)
    shares = exact(fit.tables["partition_community"], like=exact(fit.tables["partition"]))
    headline = sentences.headline(shares, study.community.groups).replace("in growth", "in local growth")
    return [([fit], f"{headline} {sentences.the_rest(shares)}".strip()), ([fit], ranks.in_words(study))]


def build(study: Study) -> dict[str, Any] | None:
    if not (fits := study.of_process("spatial")):
        return None
    fit = ranks.preferred(study)
    fits = sorted(fits, key=lambda other: other is not fit)
    text = [f"These results are from model {fit.name}, with {fit.model.knots} knots. {_range(fit, study)}"]
    if fit.estimates("alpha"):
        text.append(sentences.interactions_found(fit.tables["interactions"]))
    if fit.estimates("beta"):
        text.append(sentences.conditions_found(fit.parameter("beta"), study.interval))
        text += [note.text for note in fit.notes if note.text.startswith(PER_SD)]
    shown = [
        *pictures(fit.figures, "axes"),
        *numbered(fit.figures, "density"),
        *numbered(fit.figures, "index"),
    ]
    topics = {
        "Productivity, and the other parameters": lambda one: Part(
            [one],
            [_range(one, study)],
            pictures(one.figures, "productivity", "conditions"),
            _parameters(one, study),
        ),
        "Interactions and correlations between groups": lambda one: Part(
            [one],
            _drifting(one),
            pictures=pictures(one.figures, "interactions", "correlations"),
            tables=[_matrix(one, study), pairs.types(one)] if one.estimates("alpha") else [],
        ),
        "Both partitions of local growth": lambda one: partition.part(study, one, leads=False),
    }
    knots = Part([], pictures=pictures(fit.figures, "knots"))
    tables = [*ranks.table(study), *([_matrix(fit, study)] if fit.estimates("G") else [])]
    folded = [
        Topic(f"space-{k}", title, [], list(map(make, fits)))
        for k, (title, make) in enumerate(topics.items())
    ]
    return {
        "lead": Part([fit], text, shown, tables),
        "limits": LIMITS + (TIED if fit.model.first_step == "tied" else "") + _gaps(fit),
        "topics": [
            *folded,
            Topic("knots", "The samples and the knots", [note.text for note in fit.notes], [knots]),
        ],
    }


def _gaps(fit: Fit) -> str:
    return f" {hidden_by_gaps(interval)}" if (interval := limiting_interval(fit)) else ""


def _drifting(fit: Fit) -> list[str]:
    groups = list(fit.parameter("h").query("lower <= 0")["group"])
    if not groups or not fit.estimates("alpha"):
        return []
    return [
        f"There is no clear self-regulation in {in_full(groups)}. The α of an effect on such a group is a ratio to "
        "nearly zero, whose size and sign mean little, so read G. The probabilities and types go by the sign of G."
    ]


def _range(fit: Fit, study: Study) -> str:
    row, unit = next(fit.parameter("range").itertuples()), " km" if study.community.samples.projection else ""
    return (
        f"The correlation between two places falls to 0.1 at a distance of {precise(row.median)}{unit} "
        f"({precise(row.lower)} to {precise(row.upper)})."
    )


def _matrix(fit: Fit, study: Study) -> Table:
    caption = (
        "G: the change in the row's growth, in percent, when the column is 1% denser. Means and "
        f"{level(study.interval)} intervals; bold if they exclude zero. Thorson et al. (2017) tabulate I + G."
    )

    return by_group(caption, fit.parameter("G"), "term", effect_cell, fit.path("parameters"))


def _parameters(fit: Fit, study: Study) -> list[Table]:
    caption = f"Medians and {level(study.interval)} intervals."

    rows = fit.tables["parameters"].dropna(subset="group")
    return [by_group(caption, rows, "parameter", median_cell, fit.path("parameters"), PARAMETERS)]


def models(study: Study) -> dict[str, str]:
    return {"Spatial model": describe_space(study)}


SECTIONS = {"space": ("In space", build)}
