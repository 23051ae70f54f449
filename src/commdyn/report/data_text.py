"""Methods text for what was done to the data."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from commdyn.data.wording import count, in_full
from commdyn.results.labels import is_contrast
from commdyn.results.numbers import span, steps
from commdyn.results.study import Study


def describe_data(study: Study) -> str:
    community, data = study.community, study.settings["data"] or defaultdict(bool)
    groups, models = community.groups, [fit.model for fit in study.every_fit]
    logged, sampled = (any(model.takes_zeros == kind for model in models) for kind in (False, True))
    status = community.table()["status"].value_counts()
    if not logged:
        community, status = replace(community, fitted=community.fitted_with_zeros), status.filter(["missing"])  # type: ignore[arg-type]
    if all(model.spatial for model in models):
        community = replace(community, fitted=community.fitted.copy(data=np.arange(len(community.time)) > 0))
    named = f" ({in_full(groups)})" if len(groups) <= 12 else ""
    text = [
        f"We analysed {count(len(groups), 'group')}{named} on a regular grid of {steps(community)}, "
        f"{span(community)}, and fitted {count(len(community.transitions), 'change')} between consecutive "
        "steps."
    ]
    if data["replicate"]:
        text.append(f"The column {data['replicate']} named the replicates.")
    if any(model.latent or model.takes_zeros for model in models):
        text.append(
            "Models of the sampling took each sample of a step as an observation; any others took their mean."
        )
    else:
        text.append("Any repeated samples in a step were averaged.")
    if sampled:
        text.append(
            "Models of counts, presence or catches took zeros as observations"
            + (", and effort as an offset" if data["effort"] else "")
            + ("; what follows on zeros and effort is of the models of logarithms." if logged else ".")
        )
    if isinstance(data["groups"], Mapping) and any(len(members) > 1 for members in data["groups"].values()):
        text.append("A group's abundance was the sum of those of its taxa that had a value.")
    if data["scale"] == "log":
        text.append("The values were taken to be natural logarithms already.")
    if logged and isinstance(data["zeros"], Mapping):
        text.append(f"We added {data['zeros']['add']:g} to every abundance before taking logarithms.")
    if logged and data["effort"]:
        text.append(f"Abundances were divided by the sampling effort ({data['effort']}).")
    if data["min_effort"]:
        text.append(f"Samples with an effort below {data['min_effort']:g} were treated as missing.")
    if zeros := status.get("zero", 0):
        text.append(f"We treated {count(zeros, 'zero')} as missing.")
    if censored := status.get("censored", 0):
        text.append(
            f"We treated {count(censored, 'zero')} as censored below the group's smallest positive value."
        )
    if missing := status.get("missing", 0) + zeros:
        text.append(
            f"Of {count(community.status.size, 'value')}, {missing:,} {'was' if missing == 1 else 'were'} "
            "missing. No abundance was interpolated: those within the fitted stretches were estimated with "
            "the parameters."
        )
    if skipped := len(community.time) - max(len(community.sites), 1) - len(community.transitions):
        text.append(f"We left out {count(skipped, 'change')}, in gaps that were not bridged.")
    conditions = community.conditions["condition"].to_numpy().tolist()
    contrasts = [name for name in conditions if is_contrast(community, name)]
    if numeric := [name for name in conditions if name not in contrasts]:
        text.append(
            f"Conditions ({in_full(numeric)}) were standardised to a mean of 0 and a standard deviation of 1."
        )
    if contrasts:
        text.append(f"Categories ({in_full(contrasts)}) entered as centred contrasts.")
    if community.resource_names:
        text.append(
            f"Resources ({in_full(community.resource_names)}) kept their units, and any zero was replaced by "
            "half the smallest positive value."
        )
    text += community.record.methods
    if (numeric or community.resource_names) and data["max_gap"]:
        text.append(
            f"Any gap of up to {count(data['max_gap'], 'step')} in a numeric covariate was interpolated "
            "linearly."
        )
    if not study.settings["data"]:
        text.append(
            "[These fits don't record how the table was read. Add any effort, sums of taxa and interpolation.]"
        )
    return " ".join(text)
