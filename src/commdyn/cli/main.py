"""The entry point: the subcommands, and the exit codes."""

import sys
from typing import Annotated

import typer

from commdyn import __version__
from commdyn.cli.check import check
from commdyn.cli.init import init
from commdyn.cli.run import run
from commdyn.cli.simulate import simulate
from commdyn.errors import CommdynError

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"commdyn {__version__}")
        raise typer.Exit


@app.callback()
def commdyn(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """What drives a community: self-regulation, interactions, conditions, resources or chance.

    Exit codes: 0 done; 1 a job failed; 2 wrong input; 3 a model did not converge; 130 interrupted.
    """


app.command()(init)
app.command()(check)
app.command(context_settings={"allow_extra_args": True, "ignore_unknown_options": True})(run)
app.command()(simulate)


def main() -> None:
    try:
        app()
    except CommdynError as error:
        print(error, file=sys.stderr)
        sys.exit(error.exit_code)
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        print(
            f"{place}{error.strerror or error}. Check the path, its permissions and the disk.",
            file=sys.stderr,
        )
        sys.exit(CommdynError.exit_code)
