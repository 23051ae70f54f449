"""A study's settings with the choices of `adapt`, remembered so that the Snakefile stays quick to parse."""

from pathlib import Path

from commdyn.bundled import PACKAGE
from commdyn.config.model import ModelSettings
from commdyn.config.study import Settings
from commdyn.errors import CommdynError
from commdyn.pipeline import triggers
from commdyn.storage.files import read_json, write_json

MEMORY = Path(".snakemake", "commdyn.adapted.json")


def adapted(settings: Settings) -> Settings:
    """The choices decide which rules apply, so they are made before any job. They follow the tables' contents.

    If the tables can't be read, the settings are returned as they are, and the check before sampling says why.
    """
    names = [name for name, model in settings.models.items() if model.unsettled]
    if not names:
        return settings
    cause = {
        "data": triggers.data_settings(settings.data),
        "tables": triggers.contents(triggers.table_files(settings.data)),
        "models": {
            name: one.model_dump(mode="json", exclude_unset=True) for name, one in settings.models.items()
        },
        "holdout": settings.holdout,
        "code": triggers.code_from(PACKAGE / "adapt" / "studies.py"),
    }
    if MEMORY.exists() and (known := read_json(MEMORY))["cause"] == cause:
        return settings.with_choices({name: ModelSettings(**known["models"][name]) for name in names})
    from commdyn.adapt.studies import adapt_study

    try:
        settings = adapt_study(settings)
    except CommdynError:
        return settings
    models = {name: settings.models[name].model_dump(mode="json") for name in names}
    write_json({"cause": cause, "models": models}, MEMORY)
    return settings
