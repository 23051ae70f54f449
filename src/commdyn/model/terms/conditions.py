"""The measured conditions, as z-scores and centred contrasts. `continuation` extends them past the data."""

from commdyn.config.model import ModelSettings
from commdyn.data.community import Community
from commdyn.model.terms.term import Columns, Steps, Term


def scaled(model: ModelSettings, community: Community, steps: Steps) -> Columns:
    values = (steps.conditions - community.condition_centre.to_numpy()) / community.condition_scale.to_numpy()
    return {name: values[..., k] for k, name in enumerate(condition_names(community))}


def condition_names(community: Community) -> list[str]:
    return community.conditions["condition"].to_numpy().tolist()


CONDITIONS = Term("conditions", "conditions", scaled)
