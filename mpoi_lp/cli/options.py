"""The arguments and options that several commands share."""

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

import mpoi_lp as mp

_READING, _OUTPUT = "Reading the instance", "Output"

Source = Annotated[
    str,
    typer.Argument(
        metavar="INSTANCE", help="A JSON, CSV, TSV or xlsx file, or an example's name.", show_default=False
    ),
]
AtMost = Annotated[
    int | None,
    typer.Option(metavar="K", help="Select at most K elements.", rich_help_panel=_READING),
]
ConstraintFile = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="A JSON file that holds the constraint.", rich_help_panel=_READING),
]
Sense = Annotated[
    str | None,
    typer.Option(metavar="max|min", help="Gain values, or pay them.", rich_help_panel=_READING),
]
Encoding = Annotated[
    str | None,
    typer.Option(metavar="NAME", help="The file's encoding, such as cp1252.", rich_help_panel=_READING),
]
Decimal = Annotated[
    str | None,
    typer.Option(metavar="MARK", help="A table's decimal mark: '.' or ','.", rich_help_panel=_READING),
]

Json = Annotated[bool, typer.Option("--json", help="Print only JSON.", rich_help_panel=_OUTPUT)]
Save = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="Also save the table: .csv, .md or .tex.", rich_help_panel=_OUTPUT),
]

Seed = Annotated[int, typer.Option(metavar="N", help="The same seed gives the same result.")]
Trials = Annotated[int, typer.Option(metavar="N", help="Simulated runs.")]
TimeLimit = Annotated[float | None, typer.Option(metavar="SECONDS", help="Stop after this long.")]


def _load(
    source: Source,
    *,
    at_most: AtMost = None,
    constraint: ConstraintFile = None,
    sense: Sense = None,
    encoding: Encoding = None,
    decimal: Decimal = None,
) -> mp.Instance:
    return mp.load(
        source, at_most=at_most, constraint=constraint, sense=sense, encoding=encoding, decimal=decimal
    )


def takes_instance(command: Callable[..., None]) -> Callable[..., None]:
    """Turn a command's first parameter, an `Instance`, into INSTANCE and the options for reading it."""
    source, *reading = inspect.signature(_load).parameters.values()
    _, *own = inspect.signature(command, eval_str=True).parameters.values()

    @functools.wraps(command)
    def loading(**given: Any) -> None:
        instance = _load(**{parameter.name: given.pop(parameter.name) for parameter in (source, *reading)})
        command(instance, **given)

    parameters = [each.replace(kind=each.KEYWORD_ONLY) for each in (source, *own, *reading)]
    loading.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    loading.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return loading
