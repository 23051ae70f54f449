"""`commdyn init`: a study folder with a commented configuration."""

import os
import shlex
import sys
from dataclasses import replace
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from commdyn.bundled import ROOT
from commdyn.cli.check import Assignments
from commdyn.errors import CommdynError
from commdyn.storage.files import write_text


class Example(StrEnum):
    simulated = "simulated"
    arcachon = "arcachon"
    l4 = "l4"
    lake_washington = "lake-washington"
    sevilleta = "sevilleta"
    bering_sea = "bering-sea"


def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The study folder. It is made if needed.")],
    data: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Your table. The roles of its columns are guessed.")
    ] = None,
    example: Annotated[
        Example | None, typer.Option(help="A ready-made study.", show_default="simulated, without --data")
    ] = None,
    assignments: Assignments = None,
) -> None:
    """Start a study: write DIR/config.yaml for your table or for an example. Nothing is overwritten."""
    if data and example:
        raise CommdynError("--data and --example each give the study its table. Use one of them.")
    if assignments and not data:
        raise CommdynError("--set describes the table of --data. Add --data FILE, or remove --set.")
    config = folder / "config.yaml"
    if folder.exists() and not folder.is_dir():
        raise CommdynError(
            f"{folder} is a file. Name a folder for the study, and give the table with --data."
        )
    _refuse_to_overwrite(config)
    if data:
        _from_table(data, assignments or [], config)
    else:
        _from_example(example or Example.simulated, config)
    print(f"Next: commdyn run {shlex.quote(str(config))}")


def _refuse_to_overwrite(path: Path) -> None:
    if path.exists() or path.is_symlink():
        raise CommdynError(
            f"{path} exists already, and was left as it is. Choose another folder, or remove it."
        )


def _from_example(example: Example, config: Path) -> None:
    if example != Example.simulated:
        write_text((ROOT / "config" / "examples" / f"{example}.yaml").read_text("utf-8"), config)
        print(f"Wrote {config}, for the example {example}. Its data are downloaded when first needed.")
        return
    table = config.with_name("simulated_l4.csv")
    _refuse_to_overwrite(table)
    lines = (ROOT / "config" / "config.yaml").read_text("utf-8").splitlines(keepends=True)
    while lines[0].startswith("#"):  # These point to files of the checkout.
        del lines[0]
    heading = "# A simulated example. For a table of your own: commdyn init DIR --data FILE\n"
    write_text((ROOT / "resources" / table.name).read_text("utf-8"), table)
    write_text(heading + "".join(lines).replace(f"../resources/{table.name}", table.name), config)
    print(f"Wrote {config} and {table}: a simulated example. For a table of your own, use --data FILE.")


def _from_table(data: Path, assignments: list[str], config: Path) -> None:
    from commdyn.adapt.studies import adapt_notes, adapt_study
    from commdyn.cli.config_text import config_text
    from commdyn.cli.guessing import guess, print_notes, with_way_forward
    from commdyn.config.study import Settings
    from commdyn.data.zeros import censoring_zeros, notes_for

    try:
        guessed = guess(data, assignments)
    except CommdynError as error:
        raise with_way_forward(error, "init") from None
    block = dict(guessed.block)
    if (samples := guessed.settings.samples) and isinstance(samples.file, Path):
        own = block["samples"] if isinstance(block["samples"], dict) else {}
        block["samples"] = own | {"file": _path_from(config.parent, samples.file)}
    written = _path_from(config.parent, data), replace(guessed, block=block)
    write_text(config_text(*written), config)
    print_notes(f"Wrote {config}. These roles were guessed, so check them:", guessed.notes(), sys.stdout)
    try:
        community = guessed.read()
        settings = adapt_study(Settings(data=guessed.settings), community)
    except CommdynError as error:
        raise CommdynError(
            f"{error}\nThe study can't run until that is settled. Settings go under `data:` in {config}; "
            f"then try: commdyn check {shlex.quote(str(config))}"
        ) from None
    write_text(config_text(*written, settings.models), config)
    community = censoring_zeros(community) if settings.data != guessed.settings else community
    notes = notes_for(community, settings.models.values())
    print_notes("What was read:", [*notes, *adapt_notes(settings, community)], sys.stdout)


def _path_from(folder: Path, file: Path) -> str:
    """Relative for a file in or beside the folder, so that the two can move together."""
    folder, file = folder.resolve(), file.parent.resolve() / file.name
    if not file.is_relative_to(folder.parent):
        return file.as_posix()
    relative = Path(os.path.relpath(file, folder)).as_posix()
    return f"./{relative}" if relative.startswith("~") else relative
