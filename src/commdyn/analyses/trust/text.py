"""The graded checks of every model, and the numbers behind them."""

from commdyn.analyses.trust.graded_findings import FAULTS, judged
from commdyn.analyses.trust.grades import FALSE_ALARMS, SHARE_NAMES
from commdyn.analyses.trust.regulation_text import both_accounts
from commdyn.data.wording import in_full, listing
from commdyn.results.content import Cell, Part, Table, Topic, long_table
from commdyn.results.labels import level, percent
from commdyn.results.numbers import hundredths, number, tenths
from commdyn.results.study import Fit, Study

ORDER = {"problem": 0, "caution": 1, "unchecked": 2, "good": 3}


def every_model(study: Study) -> Topic:
    text = "A check that passes found nothing. In a short series, that may be because it couldn't."
    parts = [Part([fit], tables=[_verdicts(fit), _priors(fit), *_errors(fit)]) for fit in study.leader_first]
    return Topic("checks", "The checks of every model", [text], parts)


def disagreements(study: Study) -> Topic:
    signs, shares = (
        table[table["grade"] != "good"]
        for table in (study.tables["agreement_signs"], study.tables["agreement_shares"])
    )
    tables = [
        long_table(
            "Signs that are clear in one model and not in another, with each model's probability of that "
            "sign.",
            ["Source", "Affected group", "Sign", "Clear in", "Not in"],
            (
                [
                    row.source,
                    row.group,
                    row.sign,
                    Cell(hundredths(row.probability), study.fits[row.model].label),
                    Cell(hundredths(row.other_probability), study.fits[row.other_model].label),
                ]
                for row in signs.sort_values("other_probability").itertuples()
            ),
            "agreement_signs.csv",
        ),
        long_table(
            "Shares that differ between two models.",
            ["Group", "Share", "One model", "Another"],
            (
                [
                    row.group,
                    SHARE_NAMES[row.component],
                    Cell(percent(row.mean), study.fits[row.model].label),
                    Cell(percent(row.other_mean), study.fits[row.other_model].label),
                ]
                for row in shares.sort_values("gap_in_sds", ascending=False).itertuples()
            ),
            "agreement_shares.csv",
        ),
    ]
    named = {str(name) for table in (signs, shares) for name in (*table["model"], *table["other_model"])}
    fits = [fit for fit in study.leader_first if fit.name in named]
    parts = [Part(fits, tables=[table for table in tables if table.rows])] if fits else []
    return Topic("disagreements", "Where the models disagree", [], parts)


def power(study: Study) -> Topic:
    text = (
        "Series were simulated from the fit, with the study's own dates and gaps, and fitted again. Power "
        "is the share of the refits that found an interaction with its true sign. This assumes that the "
        "model is right."
    )
    parts = [Part([fit], tables=[_power(fit)]) for fit in study.fits.values() if "power" in fit.tables]
    return Topic("power", "The power to find each interaction", [text], parts)


def _verdicts(fit: Fit) -> Table:
    checks = [judged(row, [fit]) for row in fit.tables["trust"].itertuples()]
    rows = [[check.title, check.grade, " ".join([check.text, *check.advice])] for check in checks]
    return Table("Each check, and what to do next.", ["Check", "Grade", "Finding"], rows, fit.path("trust"))


def _priors(fit: Fit) -> Table:
    table = fit.tables["prior_sensitivity"].sort_values("contraction")
    table = table.sort_values("grade", key=lambda grades: grades.map(ORDER), kind="stable")
    rows = [
        [
            row.group,
            SHARE_NAMES[row.component],
            Cell(percent(row.mean)),
            Cell(tenths(100 * row.shift)),
            Cell(hundredths(row.contraction)),
        ]
        for row in table.head(10).itertuples()
    ]
    return Table(
        f"The {len(rows)} of {len(table)} shares that depend most on the priors. The shift, in points, is "
        "what priors of twice the weight would do. Contraction is the part of the prior's variance that "
        "the data removed.",
        ["Group", "Share", "Mean", "Shift", "Contraction"],
        rows,
        fit.path("prior_sensitivity"),
    )


def _errors(fit: Fit) -> list[Table]:
    tested = fit.tables["sampling_error"].dropna(subset="p_error")
    rows = [
        [
            row.group,
            *(Cell(hundredths(value)) for value in (row.h, row.h_with_error, row.h_lowest)),
            "error found" if row.error_found else "error could explain it" if row.error_could_explain else "",
        ]
        for row in tested.itertuples()
    ]
    caption = (
        "The feedback h by maximum likelihood, without and with sampling error, and the lower end of its "
        "90% interval."
    )
    header = ["Group", "No error", "With error", "Lowest", "Finding"]
    return [long_table(caption, header, rows, fit.path("sampling_error"))] if rows else []


def _power(fit: Fit) -> Table:
    table = fit.tables["power"]
    lengths = table.drop_duplicates("length").sort_values("length")
    cells = {(row.source, row.group, row.length): row for row in table.itertuples()}
    rows = []
    for pair in table[table["length"] == 1].sort_values("effect", key=abs, ascending=False).itertuples():
        runs = [cells[pair.source, pair.group, length] for length in lengths["length"]]
        found = [Cell(percent(run.power), f"wrong sign {percent(run.false_sign_rate)}") for run in runs]
        rows.append([pair.source, pair.group, Cell(number(pair.effect)), *found])
    caption = (
        f"From {table['replicates'].max()} refits of each length, so a power has a standard error of up to "
        f"{100 * table['power_se'].max():.0f} points. The effect is the median of the true G."
    )
    header = ["Source", "Affected group", "Effect", *(f"Power with {n:,} steps" for n in lengths["steps"])]
    return long_table(caption, header, rows, fit.path("power"), "strongest")


def methods(study: Study) -> dict[str, str]:
    fit = study.leader
    refitted = "" if fit.model.latent else ", and refitted each group with sampling error by a Kalman filter"
    text = [
        "We measured each share's sensitivity to power-scaling of the prior (Kallioinen et al. 2024), and its "
        "contraction from prior to posterior. Where the data allowed, we tested each group's residuals for a "
        "season and a trend (F tests), autocorrelation (Breusch-Godfrey), heavy tails (kurtosis) and influential pairs "
        f"of steps{refitted}. These tests shared a false-alarm rate of {FALSE_ALARMS:.0%}.",
        "We tested whether each series, and all together, differed from noise around a constant, by regressions on its "
        "own past, on the other groups and on each term. We estimated self-regulation with and without sampling error, "
        "taking the account that the model lacked from the likelihood profile of a univariate state-space model.",
    ]
    verdicts = list(fit.tables["trust"].itertuples())
    if len(study.fits) > 1:
        text.append("We compared the shares, and the signs of any shared interactions, across the models.")
        verdicts += study.tables["agreement"].itertuples()
    fired = [FAULTS[row.check] for row in verdicts if row.grade in ("caution", "problem")]
    text.append(f"For model {fit.name}, the checks found {in_full(fired) or 'no fault'}.")
    if not fit.converged:
        text.append("As that model did not converge, they are no evidence for it.")
    if unchecked := [FAULTS[row.check] for row in verdicts if row.grade == "unchecked"]:
        text.append(f"We could not check for {listing(unchecked, len(unchecked), 'or')}.")
    if power := study.settings["power"]:
        longer = f", and as many of {power['longer']} times the length" if power["longer"] > 1 else ""
        text.append(
            f"To estimate power, we simulated {power['replicates']} studies from posterior draws of model "
            f"{power['model']}, with the real dates, covariates and gaps{longer}. We refitted each, and "
            f"counted an interaction as found when its {level(study.interval)} interval excluded zero on "
            "the true side."
        )
    return {"Checks": " ".join(text)}


TOPICS = [both_accounts]
