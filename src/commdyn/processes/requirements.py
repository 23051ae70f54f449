"""What a model's settings mean for a given community, and whether it can be fitted at all."""

from collections.abc import Mapping

from commdyn.config.model import Guilds, Mask, ModelSettings
from commdyn.data.community import Community
from commdyn.data.wording import Note, named
from commdyn.errors import CommdynError, suggestion
from commdyn.model.structure import drivers, links
from commdyn.processes.interface import process_for


def resolve(model: ModelSettings, community: Community) -> ModelSettings:
    """The model with the defaults that suit the community filled in."""
    if model.selects_rank:
        raise CommdynError("rank: select makes several fits. Set it in a configuration, and use commdyn.run.")
    return process_for(model).resolve(model, community)


def seen_by(model: ModelSettings, community: Community) -> Community:
    """The community as the model sees it. One that a model of the samples has seen already is left as it is."""
    if not community.scale.rough:
        return process_for(model).view(resolve(model, community), community)
    if not model.latent and not model.takes_zeros:
        raise CommdynError(
            "this community is a model's summary of its samples. Read the table again for this one."
        )
    return community


def prepared(model: ModelSettings, whole: Community) -> tuple[ModelSettings, Community, list[Note]]:
    """The resolved model, its view of the community, and what is suspect. Refuses what can't be fitted."""
    model = resolve(model, whole)
    community = seen_by(model, whole)
    return model, community, process_for(model).check(model, community, whole)


def check_model(model: ModelSettings, community: Community) -> list[Note]:
    return prepared(model, community)[2]


def complexity(model: ModelSettings, community: Community) -> float:
    return process_for(model).complexity(resolve(model, community), community)


def matrix_parameters(model: ModelSettings, community: Community) -> tuple[float, float]:
    """The number of parameters in `G`, and in `C`."""
    n = len(community.groups)
    rank, factors = drivers(model), model.factors or 0
    share = model.priors.interaction_probability if model.interactions == "sparse" else 1
    G = share * links(model, community).sum() + rank * (2 * n - rank) + n * (model.structure != "rank")
    C = n * (n + 1) / 2 if model.noise == "full" else n * (1 + factors) - factors * (factors - 1) / 2
    return float(G), float(C)


def check_models(models: Mapping[str, ModelSettings], community: Community) -> list[Note]:
    """Refuse a study with a model that can't be fitted, and say what is suspect about the others."""
    notes: dict[Note, list[str]] = {}
    for name, model in models.items():
        try:
            for note in check_model(model, community):
                notes.setdefault(note, []).append(name)
        except CommdynError as error:
            raise CommdynError(f"models.{name}: {error}") from None
    return [Note(f"{named('Model', names, 6)}: {note.text}", note.level) for note, names in notes.items()]


def check_holdout(models: Mapping[str, ModelSettings], training: Community, whole: Community) -> None:
    """Refuse a holdout that leaves nothing to score, or a fit that can't predict what is held out."""
    if unseen := set(whole.conditions["condition"].values) - set(training.conditions["condition"].values):
        raise CommdynError(
            f'holdout: a level of "{min(unseen)}" occurs only in the held-out steps. Hold out fewer.'
        )
    models = {name: model for name, model in models.items() if model.traits.holdout}
    try:
        check_models(models, training)
    except CommdynError as error:
        raise CommdynError(f"Without the steps of holdout, {error}") from None
    for model in models.values():
        with_them, without = (
            process_for(model).scored(model, seen_by(model, part)) for part in (whole, training)
        )
        if with_them <= without:
            raise CommdynError(
                "holdout: the held-out steps have no observed change to predict. Hold out more."
            )


def check_structure(model: ModelSettings, community: Community) -> None:
    groups, structure = community.groups, model.interactions
    named = [name for guild in structure.guilds for name in guild] if isinstance(structure, Guilds) else []
    if isinstance(structure, Mask):
        named = [*structure.mask, *(name for sources in structure.mask.values() for name in sources)]
    for name in named:
        if name not in groups:
            raise CommdynError(
                f'"{name}" in interactions.{model.structure} is not a group. {suggestion(name, groups)}'
            )
    if isinstance(structure, Mask) and (absent := [name for name in groups if name not in structure.mask]):
        raise CommdynError(f'the mask has no row for the group "{absent[0]}". Add one, of zeros if need be.')
    for key, count in {model.structure: drivers(model), "factors": model.factors or 0}.items():
        if count > len(groups):
            raise CommdynError(f"{key} is {count}, more than the {len(groups)} groups. Lower it.")
    if len(groups) == 1 and (structure == "drivers" or model.noise == "factor"):
        raise CommdynError("drivers and factors need several groups, and there is one. Use the defaults.")
