"""Which configuration Snakemake was started on, however it was started."""

from collections.abc import Callable, Mapping, Sequence
from copy import deepcopy
from pathlib import Path
from typing import Any

from commdyn.config.loading import anchored, load_settings, merged, validate
from commdyn.config.study import Settings
from commdyn.errors import CommdynError

USUAL = [Path("config", "config.yaml"), Path("config.yaml")]
"""Where Snakemake's convention and `commdyn init` put it."""


def study_settings(
    workflow: Any, config: Mapping[str, Any], read: Callable[[Path], dict[str, Any]]
) -> tuple[Settings, str]:
    """The settings, and where they are from. `config` is the Snakefile's, and `read` is Snakemake's reader of files.

    Files are read again if they are all that `config` holds, so that paths are relative to them and a taxon called NO
    doesn't become False. `--configfile` replaces a Snakefile's own files, whose keys would otherwise leak into a study.
    """
    given, overrides = list(workflow.config_settings.configfiles), workflow.config_settings.config
    # After a Snakefile's `workdir:`, a relative path may no longer lead to its file.
    declared = [path for path in map(Path, workflow.configfiles[len(given) :]) if path.is_file()]
    from_files: dict[str, Any] = {}
    for content in [*map(read, [*declared, *given]), dict(overrides)]:
        from_files = merged(from_files, content)
    files = given or declared
    if config and config not in (from_files, workflow.config_settings.overwrite_config):
        # A Snakefile that uses this one has changed the settings, or passed on a part of its own.
        place = "the Snakefile's config"
        folder = files[-1].resolve().parent if files else Path.cwd()
        return validate(Settings, anchored(deepcopy(dict(config)), folder), place), place
    files = files or [_first_found(_usual_places(workflow))]
    return load_settings(*files, overrides=overrides), " and ".join(map(str, files))


def _usual_places(workflow: Any) -> list[Path]:
    """Under `--directory`, the configuration of the clone still counts, if that folder has none."""
    return [*USUAL, Path(workflow.basedir, USUAL[0])] if workflow.overwrite_workdir else USUAL


def _first_found(places: Sequence[Path]) -> Path:
    for path in places:
        if path.is_file():
            return path
    raise CommdynError(
        f"{Path.cwd()}: there is no config/config.yaml or config.yaml here. "
        "Name a configuration with --configfile; `commdyn init` writes one."
    )
