"""`sensitivity` and `plot tornado`: which inputs matter most."""

from typing import Annotated

import typer

import mpoi_lp as mp
from mpoi_lp.cli import options
from mpoi_lp.cli.options import takes_instance
from mpoi_lp.cli.output import check_target, print_json, report, save_table
from mpoi_lp.cli.plot import FigureFile, Out, Unit
from mpoi_lp.files.bundled import note_on
from mpoi_lp.tables import Table

Change = Annotated[
    float, typer.Option(metavar="SHARE", help="Lower and raise each input by this share of itself.")
]
Top = Annotated[int, typer.Option(min=1, metavar="N", help="Show this many of the largest.")]


@takes_instance
def sensitivity(
    instance: mp.Instance,
    change: Change = 0.1,
    element: options.Elements = None,
    top: Top = 12,
    trials: options.Trials = 10_000,
    seed: options.Seed = 0,
    budget: options.Budget = None,
    time_limit: options.TimeLimit = None,
    as_json: options.Json = False,
    save: options.Save = None,
) -> None:
    """What a change in each price, value and probability does, and what each element adds."""
    check_target(save)
    elements = options.chosen_elements(instance, element) or None
    found = mp.sensitivity(
        instance, change, elements=elements, trials=trials, seed=seed, budget=budget, time_limit=time_limit
    )
    if save is not None:
        save_table(found.table(), save)
    if as_json:
        print_json(found.to_dict())
        return
    print(f"{_largest(found.table(), top)}\n")
    report(_largest(found.adds_table(), top), description=note_on(instance))


@takes_instance
def tornado(
    instance: mp.Instance,
    out: Out = None,
    unit: Unit = None,
    change: Change = 0.1,
    element: options.Elements = None,
    top: Top = 12,
    trials: options.Trials = 10_000,
    seed: options.Seed = 0,
    budget: options.Budget = None,
    time_limit: options.TimeLimit = None,
    as_json: options.Json = False,
) -> None:
    """The inputs that matter most."""
    file = FigureFile(out, "tornado", as_json)
    elements = options.chosen_elements(instance, element) or None
    found = mp.sensitivity(
        instance, change, elements=elements, trials=trials, seed=seed, budget=budget, time_limit=time_limit
    )
    file.finish(mp.plot.tornado(found, top=top, unit=unit), instance)


def _largest(table: Table, top: int) -> Table:
    if len(table.rows) <= top:
        return table
    note = f"These are the {top} largest of {len(table.rows):,}; --top shows more."
    return Table(table.columns, table.rows[:top], table.title, [note, *table.notes])
