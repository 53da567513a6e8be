"""`mpoi worst-case`"""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer

import mpoi_lp as mp
from mpoi_base.errors import warn
from mpoi_lp.cli import options
from mpoi_lp.cli.constraint_file import constraint_in
from mpoi_lp.cli.output import check_target, print_json
from mpoi_lp.cli.policies import entries_of, loaded
from mpoi_lp.exact.gaps import RATIOS
from mpoi_lp.files.document import to_document
from mpoi_lp.files.saving import SUFFIXES


def worst_case(
    measure: Annotated[
        str,
        typer.Argument(metavar="MEASURE", help=f"{', '.join(RATIOS)}, a policy's name, or file.py:Class."),
    ] = "integrality_gap",
    at_most: Annotated[
        int | None, typer.Option(metavar="K", help="Select at most K of the N elements.")
    ] = None,
    constraint: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="A JSON constraint, or an edge list as matching:FILE or graphic:FILE."
        ),
    ] = None,
    n: Annotated[
        int | None,
        typer.Option("--n", "-n", metavar="N", help="The number of elements, if the constraint names none."),
    ] = None,
    sense: Annotated[str | None, typer.Option(metavar="max|min", help="Gain values, or pay them.")] = None,
    evaluations: Annotated[int, typer.Option(metavar="N", help="How many instances to try.")] = 20_000,
    seed: options.Seed = 0,
    time_limit: options.TimeLimit = None,
    order: options.Order = None,
    epsilon: options.Epsilon = None,
    rule: Annotated[
        str | None,
        typer.Option(
            metavar="NAME", help="A frugal policy's rule: greedy, density, primal-dual or reassign."
        ),
    ] = None,
    share: Annotated[
        str | None, typer.Option(metavar="C|best", help="The share that attenuated aims at.")
    ] = None,
    scale: Annotated[
        float | None, typer.Option(metavar="B", help="The factor by which ocrs thins x.")
    ] = None,
    trials: Annotated[
        int | None, typer.Option(metavar="N", help="Runs for the last estimate of a policy's value.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option("--out", "-o", metavar="FILE", help="Save the instance.")
    ] = None,
    as_json: options.Json = False,
) -> None:
    """Search small instances for the largest gap, or for a policy's lowest share of the LP."""
    check_target(out, SUFFIXES)
    chosen, sense = _constraint(at_most, constraint, sense, out)
    given: dict[str, Any] = {
        "order": _order(order, chosen),
        "epsilon": epsilon,
        "rule": rule,
        "share": _share(share),
        "scale": scale,
    }
    with _measure(measure) as measured:
        found = mp.worst_case(
            chosen,
            measured,
            n=n,
            evaluations=evaluations,
            seed=seed,
            time_limit=time_limit,
            sense=sense,
            trials=trials,
            **given,
        )
    # The result is shown first, so that a file that cannot be written does not cost the whole search.
    if as_json:
        print_json(found.to_dict() | {"instance": to_document(found.instance)})
    else:
        print(found)
    if out is not None:
        mp.save(found.instance, out)
        if not as_json:
            print(f"Wrote {out}.")


def _constraint(
    at_most: int | None, path: Path | None, sense: str | None, out: Path | None
) -> tuple[mp.Constraint, str | None]:
    if path is not None and at_most is None:
        return constraint_in(path, sense, out)
    if path is not None or at_most is None:
        raise mp.InstanceError("give either --at-most K with -n N, or --constraint FILE")
    if sense == "min":
        warn(f"under min the limit is a demand: at least {at_most} must be selected")
    return mp.Uniform(at_most), sense


@contextmanager
def _measure(text: str) -> Iterator[Any]:
    """A gap's name, with hyphens or underscores; a policy's name; or the user's own class."""
    if ".py:" not in text and not text.endswith(".py"):
        gap = text.replace("-", "_")
        yield gap if gap in RATIOS else text
        return
    entries = entries_of([text])
    if len(entries) > 1 or entries[0].options:
        raise mp.InstanceError(
            f"the measure is {text!r}; name one class, with only its constructor's arguments after it"
        )
    with loaded(entries) as [policy]:
        yield policy


def _order(text: str | None, constraint: mp.Constraint) -> str | list[Any] | None:
    """A file can hold names that are not strings."""
    order = options.order_of(text)
    if not isinstance(order, list):
        return order
    names = {str(element): element for element in constraint.elements}
    return [names.get(name, name) for name in order]


def _share(text: str | None) -> str | float | None:
    try:
        return None if text is None else float(text)
    except ValueError:  # "best", or a mistake that the policy will name
        return text
