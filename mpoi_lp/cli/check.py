"""`mpoi check`: everything that is wrong with a file, at once."""

import warnings
from typing import Any

import typer

import mpoi_lp as mp
from mpoi_lp.cli import options
from mpoi_lp.cli.endings import BAD_INPUT, tell
from mpoi_lp.cli.output import print_json
from mpoi_lp.files.draft import NO_CONSTRAINT, Draft
from mpoi_lp.files.loading import finished, read_draft
from mpoi_lp.model.system import chains_of, state_position
from mpoi_lp.tables.cells import visible


def check(
    source: options.Source,
    at_most: options.AtMost = None,
    per_group: options.PerGroup = None,
    constraint: options.ConstraintFile = None,
    sense: options.Sense = None,
    spending_limit: options.SpendingLimit = None,
    encoding: options.Encoding = None,
    decimal: options.Decimal = None,
    dayfirst: options.DayFirst = None,
    as_json: options.Json = False,
) -> None:
    """List all of a file's faults, or say what it holds. A table can be checked without its constraint."""
    draft = Draft()
    instance = None
    faults: list[str] = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            draft = read_draft(
                source, at_most, constraint, sense, encoding, decimal, spending_limit, per_group, dayfirst
            )
            if draft.constraint is None and not draft.faults:
                draft.remarks.append(f"only the chains were checked: {NO_CONSTRAINT}")
            else:
                instance = finished(draft, source)
        except mp.InstanceError as error:
            faults = list(error.faults)
    rescaled = [f"{row}, and were rescaled to 1" for row in draft.rescaled]
    notes = [str(warning.message) for warning in caught]
    notes += [f"{source}: {note}" for note in (*draft.remarks, *rescaled)]
    summary = {} if faults else _summary(draft, instance)
    if as_json:
        print_json({"valid": not faults, "faults": faults, "warnings": notes, **summary})
    for note in notes:
        tell(f"warning: {note}")
    for fault in faults:
        tell(f"error: {fault}")
    if faults:
        tell("1 fault." if len(faults) == 1 else f"{len(faults)} faults.")
        raise typer.Exit(BAD_INPUT)
    if not as_json:
        facts = ", ".join(f"{key}: {value}" for key, value in summary.items() if value is not None)
        print(visible(f"{source} is valid ({facts})."))


def _summary(draft: Draft, instance: mp.Instance | None) -> dict[str, Any]:
    systems = [system for system in draft.systems.values() if system]
    summary: dict[str, Any] = {
        "elements": len(draft.systems),
        "states": sum(len(system.states) for system in systems),
        "constraint": instance.constraint.kind if instance else None,
        "sense": instance.sense if instance else None,
    }
    if choosing := sum(system.has_choices for system in systems):
        summary["elements with choices"] = choosing
    if draft.spending_limit is not None:
        summary["spending limit"] = draft.spending_limit
    unreachable = sum(map(_unreachable, systems))
    if unreachable:
        summary["unreachable"] = unreachable
    return summary


def _unreachable(system: mp.MarkovSystem) -> int:
    """How many states the start never leads to. They are allowed, so this is a fact and not a warning."""
    chains = chains_of(system)
    first = chains.first_move[chains.first_action].tolist()
    target = chains.target.tolist()
    reached = {state_position(system, system.start)}
    waiting = [state_position(system, system.start)]
    while waiting:
        u = waiting.pop()
        new = set(target[first[u] : first[u + 1]]) - reached
        reached |= new
        waiting += new
    return len(system.states) - len(reached)
