"""The `mpoi` command. Each subcommand is a function in a file of its own."""

from collections.abc import Sequence
from typing import Annotated

import typer

import mpoi_lp as mp
from mpoi_lp.cli.endings import Commands, forgiving_streams

app = typer.Typer(
    cls=Commands,
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _version(wanted: bool) -> None:
    if wanted:
        print(f"mpoi {mp.__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Show the version and exit.")
    ] = False,
) -> None:
    """Bounds, policies and exact optima for the Markovian price of information.

    Try: mpoi compare drug-pipeline
    """


# In the order that the help lists them.


def main(arguments: Sequence[str] | None = None) -> None:
    """Run a command, and exit with its status."""
    forgiving_streams()
    app(arguments, prog_name="mpoi")
