"""Model choice in words: what decided it, and what interactions add."""

from typing import Any

import numpy as np
import pandas as pd

from commdyn.analyses.choice.holdout import gain
from commdyn.analyses.partition.sentences import interactions_found
from commdyn.data.wording import count, in_full, listing
from commdyn.processes.modelled_data import KINDS
from commdyn.results.labels import COMPONENT_NAMES, exact
from commdyn.results.numbers import share_in_words, tenths
from commdyn.results.ranking import chosen_row, deciding_columns
from commdyn.results.study import Fit, Study

OPTIONAL = ["density", "interspecific", "conditions", "resources", "demographic"]
SCORED_ON = {
    "counts": "the counts",
    "catches": "the catches, zeros included",
    "samples": "the log of each sample",
    "means": "the log abundance of each step",
    "presence": "presence and absence",
}


def by_holdout(study: Study) -> bool:
    return bool(chosen_row(study.comparison)["chosen_by"] == "holdout")


def rivals(study: Study) -> pd.DataFrame:
    """The rows of the models that were scored on the same observations as the chosen one."""
    return study.comparison[study.comparison["scored_on"] == chosen_row(study.comparison)["scored_on"]]


def criterion(study: Study) -> str:
    if by_holdout(study):
        return f"the last {count(study.settings['holdout'], 'step')}, which a second fit never saw"
    return "steps left out one at a time"


def reason(study: Study) -> str:
    """Why the chosen model leads, as whole sentences; empty when there is no other."""
    kind = chosen_row(study.comparison)["scored_on"]
    apart = list(study.comparison.loc[study.comparison["scored_on"] != kind, "model"])
    fuller = [
        row.model for row in study.comparison.itertuples() if KINDS.index(row.scored_on) < KINDS.index(kind)
    ]
    why = "the fullest account of the data here"
    if fuller:
        why += f" that converged, as {listing(fuller)} did not"
    unlike = (
        f"It was fitted to {SCORED_ON[kind]}, {why}. Models that were scored on other observations can't be "
        f"compared with it: {listing(apart)}."
    )
    return " ".join(filter(None, [_among_rivals(study), unlike if apart else ""]))


def left_open(study: Study) -> str:
    """Says so if a model was passed over for its sampling alone."""
    failed = list(rivals(study).query("leaves_open")["model"])
    if not failed:
        return ""
    one = len(failed) == 1
    return (
        f"The comparison is open. Model{'' if one else 's'} {listing(failed)} failed {'its' if one else 'their'} "
        f"checks, but score{'s' if one else ''} as well as model {study.leader.name}, or better. So the choice "
        f"is no evidence against {'it' if one else 'them'}."
    )


def _among_rivals(study: Study) -> str:
    table = rivals(study)
    if len(table) == 1:
        return ""
    difference, se = deciding_columns(table)
    chosen, passed = table[table["chosen"]].iloc[0], table[table["converged"]]
    failed = list(table.loc[~table["converged"], "model"])
    fits = " in both its fits" if study.settings["holdout"] else ""
    if len(passed) == 1:
        return f"It is the only model that converged{fits}, so it was not chosen for its predictions."
    best = (passed if len(passed) else table).sort_values(difference).iloc[-1]
    if best["model"] == chosen["model"]:
        simpler = (passed if len(passed) else table)["parameters"] < chosen["parameters"]
        text = f"It is the best at predicting {criterion(study)}, and "
        text += "no simpler model is within one standard error." if simpler.any() else "none is simpler."
    else:
        text = (
            f"It is the simplest model within one standard error of the best, {best['model']}, at predicting "
            f"{criterion(study)}: its log score is lower by {tenths(-chosen[difference])} ± "
            f"{tenths(chosen[se])}."
        )
    if not len(passed):
        return f"{text} No model converged{fits}, so the choice is unreliable."
    return text + (
        f" Left out of the choice, as a fit did not converge: {listing(failed)}." if failed else ""
    )


def interactions_verdict(study: Study) -> str:
    """Only models that differ in nothing else can show what interactions add."""
    fits, leader = study.leader_first, study.leader
    linked = [fit for fit in fits if fit.estimates("alpha")]
    if not linked:
        return ""
    twins = [(a, b) for a in linked for b in fits if b.model.structure == "none" and _rest(a) == _rest(b)]
    if not twins:
        return (
            "No two models differ in their interactions alone, so the comparison can't say what those add. "
            f"Add a copy of model {linked[0].name} with interactions: none."
        )
    table = "holdout" if by_holdout(study) else "loo"
    sound = [
        pair
        for pair in twins
        if all(fit.converged and (table == "loo" or fit.holdout_converged) for fit in pair)
    ]
    if not sound:
        return (
            "Whether interactions improve the predictions is unknown, as the fits to compare did not all "
            "converge."
        )
    gains = [(*gain(a.tables[table], b.tables[table]), a, b) for a, b in sound]
    own = [entry for entry in gains if entry[2] is leader]
    lead, se, model, baseline = max(own or gains, key=lambda entry: entry[0] - entry[1])
    score = (
        f"the log score of model {model.name} is {tenths(abs(lead))} ± {tenths(se)} "
        f"{'above' if lead > 0 else 'below'} that of model {baseline.name}, which is the same without them."
    )
    if lead > 2 * se:
        text = f"Interactions improve the predictions: {score}"
    elif lead > se:
        text = f"Interactions may improve the predictions, but by less than two standard errors: {score}"
    else:
        text = (
            f"Interactions add nothing over the baseline that these data can show: {score} That doesn't "
            "prove that there are none."
        )
    if leader in linked and not own:
        text += (
            f" The chosen model, {leader.name}, also has interactions. It is not used for this test, because its other "
            f"terms differ from those of model {baseline.name} as well."
        )
    return text


def fixed_shares(study: Study) -> list[str]:
    """For each source that the chosen model leaves out, what the best model that has it found."""
    leader, *others = study.leader_first
    sentences = []
    for component in OPTIONAL:
        richer = [fit for fit in others if _share(fit, component)]
        if _share(leader, component) or not richer:
            continue
        text = f"Model {leader.name} leaves out {COMPONENT_NAMES[component]}, so that share is zero by assumption."
        fit = next((fit for fit in richer if fit.converged), None)
        if fit is None:
            sentences.append(f"{text} No model that estimates it has converged.")
            continue
        text += f" Model {fit.name} estimates it at {share_in_words(_share(fit, component))}."
        if component == "interspecific":
            text += f" {interactions_found(fit.tables['interactions'])}"
        if (fit.tables["trust"]["grade"] == "problem").any():
            text += f" The checks of model {fit.name} found a problem: see the checks of every model."
        sentences.append(text)
    return sentences


def _share(fit: Fit, component: str) -> Any:
    """The row of a share that the model estimates, or None."""
    overall = exact(fit.tables["partition_community"], like=exact(fit.tables["partition"]))
    return next(overall[overall["component"] == component].itertuples(), None)


def _rest(fit: Fit) -> dict[str, Any]:
    return fit.model.apart_from(
        "interactions", "drivers", priors={"interaction_scale", "interaction_probability"}
    )


def methods(study: Study) -> dict[str, str]:
    table, held = rivals(study), study.settings["holdout"]
    high = [f"{row.high_k} in model {row.model}" for row in table.itertuples() if row.high_k]
    limits = " to ".join(dict.fromkeys(f"{limit:.2g}" for limit in table["pareto_limit"].agg(["min", "max"])))
    joint = ", each joint over the sites" if len(study.community.sites) > 1 else ""
    text = [
        f"We scored predictions by leave-one-out cross-validation over time steps{joint}, with Pareto-smoothed "
        "importance sampling (Vehtari et al. 2017; Vehtari et al. 2024), and computed the deviance information "
        "criterion. Missing values were integrated out of "
        f"each step's density given the earlier steps. Of {count(table['steps'].iloc[0], 'step')}, Pareto k exceeded "
        f"{limits} at {in_full(high) or 'none'}."
    ]
    if high:
        text.append("At those we took the lower of that estimate and a normal approximation.")
    if held:
        sites = " of each site" if len(study.community.sites) > 1 else ""
        if short := int((np.bincount(study.community.site_of) < held + 2).sum()):
            sites += f" (but for {count(short, 'site')} with too few)"
        text.append(
            f"We also refitted without the last {count(held, 'step')}{sites}, which had no part in the "
            "scaling either, and scored one-step predictions of them by log score, correlation within "
            "groups (Ovaskainen et al. 2017), root mean square error, skill against the last value seen, "
            "continuous ranked probability score and coverage."
        )
        if failed := [fit.name for fit in study.fits.values() if not fit.holdout_converged]:
            text.append(f"That refit did not converge for {in_full(failed)}.")
    if len(table) > 1:
        score = "held-out log score" if by_holdout(study) else "leave-one-out score"
        among = (
            "Among the models that converged"
            if table["converged"].any()
            else "Though every model had a fit that failed"
        )
        text.append(
            f"{among}, we chose the one with the fewest parameters within one standard error of the best "
            f"{score}. That was model {study.leader.name}."
        )
    return {"Model choice": " ".join(filter(None, [*text, left_open(study)]))}
