"""`bound`, `grades`, `compare` and `gap`: an instance in, a table out."""

from typing import Annotated

import typer

import mpoi_lp as mp
from mpoi_lp.cli import options
from mpoi_lp.cli.options import compares_policies, takes_instance
from mpoi_lp.cli.output import check_target, report
from mpoi_lp.evaluation.comparison import best_first, policy_of
from mpoi_lp.files.bundled import note_on
from mpoi_lp.lp.solve import backend_name
from mpoi_lp.tables import Table


@takes_instance
def bound(
    instance: mp.Instance,
    backend: options.Backend = "auto",
    time_limit: options.TimeLimit = None,
    as_json: options.Json = False,
    save: options.Save = None,
) -> None:
    """The LP bound, and each element's chance of being selected."""
    check_target(save)
    solution = mp.solve(instance, backend_name(backend), time_limit=time_limit)
    report(solution, solution.to_dict() if as_json else None, save=save, description=note_on(instance))


@takes_instance
def grades(
    instance: mp.Instance,
    element: options.Elements = None,
    as_json: options.Json = False,
    save: options.Save = None,
) -> None:
    """The grade of every state."""
    check_target(save)
    chosen = options.chosen_elements(instance, element)
    graded = mp.grades(instance)
    shown = dict.fromkeys(chosen or instance.elements)
    whole = graded.table()
    table = Table(whole.columns, (row for row in whole.rows if row[0] in shown), whole.title, whole.notes)
    data = {name: graded[name] for name in shown} if as_json else None
    report(table, data, save=save, description=note_on(instance))


@takes_instance
@compares_policies
def compare(
    instance: mp.Instance,
    comparing: options.Comparing,
    trace: Annotated[
        bool, typer.Option("--trace", help="Also show one run of each policy named, or else of the best.")
    ] = False,
    as_json: options.Json = False,
    save: options.Save = None,
) -> None:
    """The bound and the policies side by side, on the same trajectories."""
    check_target(save)
    traces = {}
    with comparing.compared(instance) as comparison:
        if trace:
            traced = comparison.rows if comparing.policy else best_first(comparison)[:1]
            traces = {row.policy: mp.trace(policy_of(row), comparing.seed).trace() for row in traced}
    data = None
    if as_json:
        data = comparison.to_dict()
        if trace:
            data["traces"] = {name: _records(table) for name, table in traces.items()}
    report(comparison, data, save=save, description=note_on(instance))
    if not as_json:
        for table in traces.values():
            print(f"\n{table}")


def _records(table: Table) -> list[dict[str, object]]:
    return [dict(zip(table.columns, row, strict=True)) for row in table.rows]


@takes_instance
def gap(
    instance: mp.Instance,
    bracket: options.Bracket = True,
    order: Annotated[
        str | None,
        typer.Option(metavar="A,B,...", help="Add opt_order, for this order: given, or these elements."),
    ] = None,
    budget: options.Budget = None,
    samples: options.Samples = 0,
    seed: options.Seed = 0,
    time_limit: options.TimeLimit = None,
    as_json: options.Json = False,
    save: options.Save = None,
) -> None:
    """The ladder from the LP to the best committed policy, and its gaps."""
    check_target(save)
    gaps = mp.gaps(
        instance,
        budget=budget,
        samples=samples,
        seed=seed,
        time_limit=time_limit,
        order=options.elements_in_order(instance, options.order_of(order)),
        bracket=bracket,
    )
    report(gaps, gaps.to_dict() if as_json else None, save=save, description=note_on(instance))
