"""The `mpoi` command. Each subcommand is a plain function, registered here."""

import atexit
import gc
from collections.abc import Sequence
from typing import Annotated

import typer

import mpoi_lp as mp
from mpoi_lp.cli import plot
from mpoi_lp.cli.advise import advise
from mpoi_lp.cli.chain import chain
from mpoi_lp.cli.check import check
from mpoi_lp.cli.endings import Commands, forgiving_streams
from mpoi_lp.cli.examples import examples
from mpoi_lp.cli.export import export
from mpoi_lp.cli.generate import generate
from mpoi_lp.cli.report import report
from mpoi_lp.cli.results import bound, compare, gap, grades
from mpoi_lp.cli.sensitivity import sensitivity, tornado
from mpoi_lp.cli.sweep import sweep
from mpoi_lp.cli.worst_case import worst_case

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
app.command()(bound)
app.command()(grades)
app.command()(compare)
app.command()(gap)
app.command()(sensitivity)
app.command()(worst_case)
app.command()(advise)
app.command()(report)
app.command()(export)
app.command()(generate)
app.command()(chain)
app.command()(sweep)
app.command()(check)
app.command()(examples)
plot.app.command()(tornado)
app.add_typer(plot.app, name="plot")


def main(arguments: Sequence[str] | None = None) -> None:
    """Run a command, and exit with its status."""
    forgiving_streams()
    # numba's import makes millions of lasting objects; scanning them again and again is a fifth of a short run.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    app(arguments, prog_name="mpoi")
