"""`plot`: one subcommand a figure."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import mpoi_lp as mp
from mpoi_lp.cli import options
from mpoi_lp.cli.options import compares_policies, takes_instance
from mpoi_lp.cli.output import check_target, print_json, say
from mpoi_lp.lp.solve import backend_name
from mpoi_lp.plots.canvas import FORMATS, footnote
from mpoi_lp.plots.study import word
from mpoi_lp.policies.committed.rounded import RoundedPolicy
from mpoi_lp.policies.registry import policy_name

if TYPE_CHECKING:
    from matplotlib.axes import Axes

app = typer.Typer(no_args_is_help=True, help="Draw a figure, as PNG, SVG or PDF.")

Out = Annotated[
    Path | None,
    typer.Option("--out", "-o", metavar="FILE", help="A .png, .svg or .pdf file; by default FIGURE.png."),
]
Unit = Annotated[str | None, typer.Option(metavar="TEXT", help="The unit of money, such as '$ million'.")]


class FigureFile:
    """The file that a figure will go to, checked before the work begins."""

    def __init__(self, out: Path | None, figure: str, as_json: bool) -> None:
        self.path = out or Path(f"{figure}.png")
        self.as_json = as_json
        check_target(self.path, FORMATS)
        import matplotlib

        matplotlib.use("agg")  # never a window

    def finish(self, ax: "Axes", instance: mp.Instance | None = None) -> None:
        import matplotlib.pyplot as plt

        try:
            if instance is not None and instance.description:
                footnote(ax, instance.description)
            mp.plot.save(ax, self.path)
        finally:
            plt.close(ax.figure.canvas.figure)
        if self.as_json:
            print_json({"path": str(self.path)})
        else:
            say(f"Wrote {self.path}")


@app.command()
@takes_instance
def ladder(
    instance: mp.Instance,
    out: Out = None,
    unit: Unit = None,
    budget: options.Budget = None,
    samples: options.Samples = 0,
    seed: options.Seed = 0,
    bracket: options.Bracket = True,
    order: Annotated[
        str | None,
        typer.Option(
            metavar="A,B,...", help="Add the best committed policy in an order: given, or these elements."
        ),
    ] = None,
    time_limit: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="For each rung, and each end of a bracket.")
    ] = None,
    as_json: options.Json = False,
) -> None:
    """The gap ladder."""
    file = FigureFile(out, "ladder", as_json)
    gaps = mp.gaps(
        instance,
        budget=budget,
        samples=samples,
        seed=seed,
        time_limit=time_limit,
        order=options.elements_in_order(instance, options.order_of(order)),
        bracket=bracket,
    )
    file.finish(mp.plot.ladder(gaps, unit=unit), instance)


@app.command()
@takes_instance
@compares_policies
def policies(
    instance: mp.Instance,
    *,
    out: Out = None,
    unit: Unit = None,
    comparing: options.Comparing,
    as_json: options.Json = False,
) -> None:
    """Policies against the bound, with intervals and guarantees."""
    file = FigureFile(out, "policies", as_json)
    comparison = comparing.compare(instance)
    file.finish(mp.plot.policies(comparison, unit=unit), instance)


@app.command()
@takes_instance
def risk(
    instance: mp.Instance,
    out: Out = None,
    unit: Unit = None,
    policy: Annotated[
        list[str] | None, typer.Option(metavar="NAMES", help="Built-in policies; by default, frugal.")
    ] = None,
    trials: options.Trials = 100_000,
    seed: options.Seed = 0,
    as_json: options.Json = False,
) -> None:
    """How each policy's runs are spread, and how often they lose money."""
    file = FigureFile(out, "risk", as_json)
    names = [policy_name(name) for name in options.all_listed(policy) or ["frugal"]]
    made = [mp.make_policy(name, instance, seed=seed) for name in dict.fromkeys(names)]
    estimates = [mp.simulate(each, trials, seed, keep=True) for each in made]
    file.finish(mp.plot.risk(estimates, unit=unit), instance)


@app.command()
def ratio(
    results: Annotated[Path, typer.Argument(metavar="RESULTS", help="The folder that a sweep wrote.")],
    out: Out = None,
    x: Annotated[
        str | None, typer.Option("--x", metavar="COLUMN", help="By default, the first parameter that varies.")
    ] = None,
    y: Annotated[
        str, typer.Option("--y", metavar="A/B", help="A column such as integrality_gap, or a ratio of two.")
    ] = "mean/lp",
    by: Annotated[
        list[str] | None,
        typer.Option(metavar="COLUMNS", help="A line for each value; by default, of all else that varies."),
    ] = None,
    where: Annotated[
        list[str] | None,
        typer.Option(metavar="COLUMN=A,B", help="Keep only the rows with these values; may be repeated."),
    ] = None,
    panels: Annotated[str | None, typer.Option(metavar="COLUMN", help="A panel for each value.")] = None,
    title: Annotated[str | None, typer.Option(metavar="TEXT", help="The title; '' for none.")] = None,
    caption: Annotated[
        bool, typer.Option(help="Say under the axes what the marks mean and what is missing.")
    ] = True,
    as_json: options.Json = False,
) -> None:
    """A ratio against a parameter of a study."""
    file = FigureFile(out, "ratio", as_json)
    frame = mp.load_results(results)
    for condition in where or ():
        name, _, wanted = condition.partition("=")
        words = frame[options.named("column", name.strip(), frame.columns)].map(word)
        values = [options.named(name, value, words.unique()) for value in options.listed(wanted) or [""]]
        frame = frame[words.isin(values)]
    ax = mp.plot.ratio(
        frame, x=x, y=y, by=options.all_listed(by), panels=panels, title=title, caption=caption
    )
    file.finish(ax)


@app.command()
@takes_instance
def chain(
    instance: mp.Instance,
    out: Out = None,
    unit: Unit = None,
    element: Annotated[
        str | None, typer.Option(metavar="NAME", help="By default, the one with the largest x.")
    ] = None,
    as_json: options.Json = False,
) -> None:
    """One element's chain, with its grades and the LP's flow."""
    file = FigureFile(out, "chain", as_json)
    chosen = None if element is None else options.named("element", element, instance.elements)
    file.finish(mp.plot.chain(mp.solve(instance), chosen, unit=unit), instance)


@app.command()
@takes_instance
def value_curve(
    instance: mp.Instance,
    out: Out = None,
    unit: Unit = None,
    element: options.Elements = None,
    as_json: options.Json = False,
) -> None:
    """What each element is worth at each chance of selection."""
    file = FigureFile(out, "value-curve", as_json)
    chosen = options.chosen_elements(instance, element)
    file.finish(mp.plot.value_curve(mp.solve(instance), *chosen, unit=unit), instance)


@app.command()
@takes_instance
def solution(
    instance: mp.Instance, out: Out = None, backend: options.Backend = "auto", as_json: options.Json = False
) -> None:
    """The LP's x, on the constraint's graph if it has one."""
    file = FigureFile(out, "solution", as_json)
    file.finish(mp.plot.solution(mp.solve(instance, backend_name(backend))), instance)


@app.command()
@takes_instance
def selectability(
    instance: mp.Instance,
    out: Out = None,
    policy: Annotated[str, typer.Option(metavar="NAME", help="A policy that rounds by a scheme.")] = "ocrs",
    trials: options.Trials = 100_000,
    seed: options.Seed = 0,
    order: options.Order = None,
    as_json: options.Json = False,
) -> None:
    """How often a scheme offers each element, against its promise."""
    file = FigureFile(out, "selectability", as_json)
    sequence = options.elements_in_order(instance, options.order_of(order))
    made = mp.make_policy(policy_name(policy), instance, seed=seed, order=sequence)
    if not isinstance(made, RoundedPolicy):
        raise mp.NotApplicableError(f"the {policy} policy does not round by a scheme; try ocrs")
    file.finish(mp.plot.selectability(mp.selectability(made.scheme, trials, seed)), instance)
