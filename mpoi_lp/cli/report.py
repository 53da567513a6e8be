"""`report`: one page for someone who must decide."""

from pathlib import Path
from typing import Annotated

import typer

import mpoi_lp as mp
from mpoi_lp.cli import options
from mpoi_lp.cli.options import takes_instance
from mpoi_lp.cli.output import print_json, say
from mpoi_lp.cli.plot import Unit

Page = Annotated[Path, typer.Option("--out", "-o", metavar="FILE", help="The .html file to write.")]


@takes_instance
def report(
    instance: mp.Instance,
    out: Page = Path("report.html"),
    unit: Unit = None,
    trials: options.CompareTrials = None,
    seed: options.Seed = 0,
    as_json: options.Json = False,
) -> None:
    """One HTML page for a decision-maker: what to do first, what it is worth, and the risk."""
    mp.report(instance, out, unit=unit, trials=trials, seed=seed)
    if as_json:
        print_json({"path": str(out)})
    else:
        say(f"Wrote {out}")
