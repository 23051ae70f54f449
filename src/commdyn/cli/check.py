"""`commdyn check`: what was read, merged, left out and guessed, with no sampling."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from commdyn.errors import CommdynError

Assignments = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="KEY=VALUE",
        help="A key of the data block for a bare table, such as time_format=day-first. May be repeated.",
    ),
]


def check(
    source: Annotated[
        Path,
        typer.Argument(
            metavar="CONFIG_OR_TABLE", help="A configuration (.yaml), a study folder, or a table of any kind."
        ),
    ],
    csv: Annotated[
        bool, typer.Option("--csv", help="Print the cleaned table, and send the notes to standard error.")
    ] = False,
    html: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="Write a page with the series, their gaps and zeros, the columns' roles and the notes.",
        ),
    ] = None,
    assignments: Assignments = None,
) -> None:
    """Say what is read, merged, left out and guessed, with no sampling."""
    from commdyn.cli.guessing import guess, print_notes, with_way_forward
    from commdyn.config.loading import load_settings
    from commdyn.data.roles.guessed import Roles
    from commdyn.data.wording import Note, count, listing
    from commdyn.storage.files import csv_text, write_text

    # A slip could otherwise replace the user's table.
    if html and html.suffix.lower() not in (".html", ".htm"):
        raise CommdynError(f"--html {html}: this is not the name of a page. Give one such as check.html.")
    stream, guessed = (sys.stderr if csv else sys.stdout), None
    source = source / "config.yaml" if source.is_dir() else source
    if source.suffix.lower() in (".yaml", ".yml"):
        if assignments:
            raise CommdynError(f"--set is for a bare table. Put the setting under `data:` in {source}.")
        from commdyn.pipeline.preflight import check_study

        settings = load_settings(source)
        community, notes = check_study(settings)
        data, verdict = settings.data, f"Ready to fit {listing(settings.models, 12)}"
    else:
        try:
            guessed = guess(source, assignments or [])
            heading = "With no configuration, the roles of the columns were guessed, as `commdyn init` does:"
            print_notes(heading, guessed.notes(), stream)
            community = guessed.read()
        except CommdynError as error:
            raise with_way_forward(error, "check") from None
        data, notes, verdict = guessed.settings, list(community.notes), "The table can be read"
        if community.scale.fault:
            notes.append(Note(f"Only models of counts can fit it. {community.scale.fault}", "warning"))
    print_notes("What was read:", notes, stream)
    size = f"{count(len(community.groups), 'group')} and {count(len(community.transitions), 'change')} to fit"
    print(f"{verdict}: {size}.", file=stream)
    if html:
        from commdyn.data.column_roles import column_roles
        from commdyn.data.prepare import open_main_table
        from commdyn.report.reading import render_reading

        table, roles = (guessed.table, guessed.roles) if guessed else (open_main_table(data), Roles())
        columns = column_roles(table, data, community.groups, roles.left_out)
        write_text(render_reading(community, [*roles.notes, *notes], columns, f"{verdict}: {size}."), html)
        print(f"Wrote {html}.", file=stream)
    if csv:
        # As bytes, so that the table is UTF-8 whatever the terminal's code page.
        typer.echo(csv_text(community.cleaned_table()).encode(), nl=False)
