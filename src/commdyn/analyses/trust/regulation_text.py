"""What regulates the groups, and how much of that could be sampling error or mere noise."""

from commdyn.results.content import Cell, Part, Topic, long_table
from commdyn.results.labels import percent, step_length
from commdyn.results.numbers import hundredths, number
from commdyn.results.study import Fit, Study

APART = 0.02
"""The two accounts are given as a range when their shares of growth differ by this much."""
TEXT = (
    "A high sample is followed by a lower one whether the group is regulated or the sample was too high, and both "
    "accounts often predict equally well. The fit gives one. The other is by maximum likelihood: for a model with no "
    "sampling error, it has as much as the data allow at 90%. The two are estimates, each with its own uncertainty, "
    "and not the ends of an interval. The return time is the steps in which a group's own departure fades to 37%."
)


def like_noise(fit: Fit) -> str:
    """The sentence that names any series that can't be told from noise."""
    if not fit.tables["regulation"]["like_noise"].any():
        return ""
    return str(fit.tables["trust"].set_index("check").loc["white_noise", "finding"])


def in_words(fit: Fit, study: Study) -> str:
    table = fit.tables["regulation"]
    mean, several = table.mean(numeric_only=True), len(table) > 1
    if not fit.estimates("h"):
        return "Nothing does in the chosen model, which lets every group drift."
    average = f", on average over the {len(table)} groups" if several else ""
    separated = not fit.tables["trust"].query("check == 'separation' and grade == 'good'").empty
    if separated or mean["share_without_error"] - mean["share_with_error"] < APART:
        share = mean["share_with_error" if fit.model.latent else "share_without_error"]
        account = "once sampling error is allowed for" if separated else "with or without sampling error"
        return (
            f"Self-regulation has a feedback h of {hundredths(mean['h'])} and {percent(share)} of the variance in "
            f"growth{average}, {account}."
        )
    return (
        f"Self-regulation has from {percent(mean['share_with_error'])} to {percent(mean['share_without_error'])} of "
        f"the variance in growth{average}: its feedback h is {hundredths(mean['h_with_error'])} with sampling error, "
        f"and {hundredths(mean['h_without_error'])} without. "
        + (
            "The series show such error, so the upper end is too high."
            if _error_found(fit)
            else "The data can't decide between the two."
        )
    )


def return_times(fit: Fit, study: Study) -> str:
    """What `h` means, and the range of the groups' return times."""
    times = fit.tables["regulation"]["return_time"].dropna()
    if not fit.estimates("h") or times.empty:
        return ""
    span = " to ".join(dict.fromkeys(number(time) for time in (times.min(), times.max())))
    meaning = "With a feedback h near 0 a group drifts, and near 1 it forgets its abundance in one step."
    if fit.model.delays > 1:
        meaning = "The feedback h is summed over the delays, and near 0 a group drifts."
    return (
        f"{meaning} In model {fit.name}, a group's own departure fades to 37% in {span} "
        f"steps{step_length(study.community)}."
    )


def both_accounts(study: Study) -> Topic:
    header = [
        "Group",
        "h with error",
        "h without",
        "Share with error",
        "Share without",
        "Return time",
        "Finding",
    ]
    parts = []
    for fit in study.leader_first:
        rows = (
            [
                row.group,
                *(Cell(hundredths(h)) for h in (row.h_with_error, row.h_without_error)),
                *(Cell(percent(share)) for share in (row.share_with_error, row.share_without_error)),
                Cell(number(row.return_time)),
                "like noise" if row.like_noise else "",
            ]
            for row in fit.tables["regulation"].itertuples()
        )
        caption = "The feedback h and its share of the variance in growth, with and without sampling error."
        if fit.estimates("h"):
            parts.append(Part([fit], tables=[long_table(caption, header, rows, fit.path("regulation"))]))
    return Topic("regulation", "Self-regulation with and without sampling error", [TEXT], parts)


def _error_found(fit: Fit) -> bool:
    """In most of the groups."""
    return not fit.model.latent and bool(fit.tables["sampling_error"]["error_found"].mean() > 0.5)
