"""`adapt` for one model and for a whole study. What comes out has every key set, and a reason for each."""

from dataclasses import replace
from typing import Any

from commdyn.adapt.choices import Choice, choices
from commdyn.config.model import ModelSettings
from commdyn.config.study import Settings
from commdyn.data.community import Community
from commdyn.data.prepare import read_community
from commdyn.data.wording import Note, as_yaml, listing
from commdyn.data.zeros import censoring_zeros
from commdyn.errors import CommdynError
from commdyn.model.terms.season import implied_harmonics

SHARED = {"observation", "season", "trend", "delays", "tails", "density", "demographic", "noise"}
"""The keys that a baseline takes from its rival, so that only the interactions differ."""
SET = "It was set in the configuration"
CENSORED = "A zero is taken to lie below the smallest value seen. Leaving zeros out would bias the answer."


def adapt_model(model: ModelSettings, community: Community) -> tuple[ModelSettings, Community]:
    """The model with its unset keys chosen, and the community with its zeros censored if they are to be."""
    if not model.unsettled:
        return model, community
    censored = _censored(community)
    model = _chosen(_given(model), censored, censored is not community, {})
    return model, censored if "zeros" in model.reasons else community


def adapt_study(settings: Settings, whole: Community | None = None) -> Settings:
    """The choices are made without the held-out steps. `whole` spares reading the tables again."""
    adapting = {name: model for name, model in settings.models.items() if model.unsettled}
    if not adapting:
        return settings
    whole = whole or read_community(settings.data)
    training = read_community(settings.data, holdout=settings.holdout) if settings.holdout else whole
    # The zeros are the same for all models, and a model that does not adapt keeps its meaning.
    alone = all(model.adapt or model.takes_zeros for model in settings.models.values())
    seen = _censored(training) if alone else training
    rival = next((model for model in adapting.values() if model.interactions != "none"), None)
    known: dict[str, list[Choice]] = {}
    for name, model in adapting.items():
        given = _given(model)
        if rival and model.interactions == "none":
            given = {key: value for key, value in _given(rival).items() if key in SHARED} | given
        try:
            if settings.holdout and given.keys() >= SHARED:
                # `init` wrote these keys from the whole table. Those that were not edited are chosen again.
                found = _chosen(given, _censored(whole), False, {}).reasons
                given = {
                    k: v for k, v in given.items() if k not in SHARED or found.get(k, SET).startswith(SET)
                }
            adapting[name] = _chosen(given, seen, seen is not training, known)
        except CommdynError as error:
            raise CommdynError(f"models.{name}: {error}") from None
    return settings.with_choices(adapting)


def _given(model: ModelSettings) -> dict[str, Any]:
    return {key: value for key, value in model if key in model.model_fields_set and value is not None}


def _censored(community: Community) -> Community:
    if community.record.zeros_set:
        return community
    censored = censoring_zeros(community)
    return censored if censored is community else replace(censored, record=community.record)


def _chosen(
    given: dict[str, Any], community: Community, censored: bool, known: dict[str, list[Choice]]
) -> ModelSettings:
    """`known` holds the choices for this community so far, which a model's links and resources do not change."""
    asked = ModelSettings(**given)
    alike = asked.apart_from("interactions", "resources", "optional_resources", priors=set())
    if (kind := repr((alike, sorted(given.keys() & SHARED), asked.structure == "rank"))) not in known:
        known[kind] = list(choices(asked, set(given), community))
    values, reasons = dict(given), {}
    for key, value, reason in known[kind]:
        if values.setdefault(key, value) == value:
            reasons[key] = reason
        elif key in SHARED:
            reasons[key] = f"{SET}, where the data suggest {as_yaml(value)}."
    chosen = ModelSettings(**values)
    if censored and not chosen.takes_zeros:
        reasons["zeros"] = CENSORED
    return chosen.model_copy(update={"reasons": reasons})


def adapt_notes(settings: Settings, community: Community) -> list[Note]:
    """What `adapt` chose, and a warning of a season that the models without it leave out."""
    alike: dict[str, list[str]] = {}
    for name, model in settings.models.items():
        if model.reasons:
            terms = [
                f"{key}: {value}" for key, value, _ in model.choices() if key not in ("interactions", "noise")
            ]
            alike.setdefault(", ".join(terms), []).append(name)
    notes = [Note(f"With adapt, {listing(names)} will have {terms}.") for terms, names in alike.items()]
    lacking = [
        name
        for name, model in settings.models.items()
        if model.canonical and not model.adapt and "season" not in model.model_fields_set
    ]
    if not lacking or not implied_harmonics(community) or any(m.season for m in settings.models.values()):
        return notes
    text = (
        f"The steps of {community.step.label} imply a season, which {listing(lacking)} will leave out. Groups "
        "that only share a season will then seem to interact. Add adapt: true or season: 2 to each model, or "
        "season: 0 if there is none."
    )
    return [*notes, Note(text, "warning")]
