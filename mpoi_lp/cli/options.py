"""The arguments and options that several commands share."""

import csv
import functools
import inspect
import itertools
import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

import mpoi_lp as mp
from mpoi_base.arguments import one_of
from mpoi_base.arrays import Label
from mpoi_lp.cli.policies import entries_of, loaded
from mpoi_lp.files.prefixes import file_in
from mpoi_lp.model.in_time import preparing
from mpoi_lp.model.instance import graded_problem
from mpoi_lp.studies.entries import Entry

_READING = "Reading the instance"
_OUTPUT = "Output"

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
PerGroup = Annotated[
    int | None,
    typer.Option(
        metavar="K",
        help="Select at most K from each group in a table's column 'group'.",
        rich_help_panel=_READING,
    ),
]
ConstraintFile = Annotated[
    Path | None,
    typer.Option(
        metavar="FILE",
        help="A JSON constraint, or an edge list as matching:FILE or graphic:FILE.",
        rich_help_panel=_READING,
    ),
]
Sense = Annotated[
    str | None,
    typer.Option(metavar="max|min", help="Gain values, or pay them.", rich_help_panel=_READING),
]
SpendingLimit = Annotated[
    float | None,
    typer.Option(metavar="MONEY", help="The most that one run may pay in prices.", rich_help_panel=_READING),
]
Encoding = Annotated[
    str | None,
    typer.Option(metavar="NAME", help="The file's encoding, such as cp1252.", rich_help_panel=_READING),
]
Decimal = Annotated[
    str | None,
    typer.Option(metavar="MARK", help="A table's decimal mark: '.' or ','.", rich_help_panel=_READING),
]
DayFirst = Annotated[
    bool | None,
    typer.Option(
        "--day-first/--month-first",
        help="How an event log writes a date such as 01/02/2024.",
        show_default=False,
        rich_help_panel=_READING,
    ),
]

Json = Annotated[bool, typer.Option("--json", help="Print only JSON.", rich_help_panel=_OUTPUT)]
Save = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="Also save the table: .csv, .md or .tex.", rich_help_panel=_OUTPUT),
]

Seed = Annotated[int, typer.Option(metavar="N", help="The same seed gives the same result.")]
Trials = Annotated[int, typer.Option(metavar="N", help="Simulated runs.")]
CompareTrials = Annotated[
    int | None,
    typer.Option("--trials", metavar="N", help="Simulated runs: 100,000, or fewer if they are costly."),
]
Precision = Annotated[
    float | None,
    typer.Option(
        metavar="SHARE", help="In place of --trials: the 95% half-width over the mean, such as 0.001."
    ),
]
CompareTimeLimit = Annotated[
    float | None, typer.Option("--time-limit", metavar="SECONDS", help="For each policy's simulation.")
]
TimeLimit = Annotated[float | None, typer.Option(metavar="SECONDS", help="Stop after this long.")]
Backend = Annotated[str, typer.Option(metavar="NAME", help="The LP solver: auto, highs, cvxpy or pulp.")]
Policies = Annotated[
    list[str] | None,
    typer.Option(
        "--policy",
        "--policies",
        metavar="NAMES",
        help="The policies to play; repeat it or use commas. By default, all that apply. Yours is FILE.py:CLASS. "
        "Options and a label follow the name, as in 'ocrs order=random label=shuffled'.",
    ),
]
Elements = Annotated[
    list[str] | None,
    typer.Option("--element", metavar="NAME", help="Show only this element; may be repeated."),
]
Order = Annotated[
    str | None,
    typer.Option(metavar="A,B,...", help="A committed policy's order: given, random, or these elements."),
]
Epsilon = Annotated[
    float | None, typer.Option(metavar="AMOUNT", help="The loss that the robust policy may allow itself.")
]
Budget = Annotated[
    float | None,
    typer.Option(
        metavar="WORK", help="The most computing for an exact rung, such as 1e9 steps. It is not money."
    ),
]
Bracket = Annotated[
    bool, typer.Option("--bracket/--no-bracket", help="Put a rung that is out of reach between two numbers.")
]
Samples = Annotated[int, typer.Option(metavar="N", help="Also estimate the surrogate from N samples.")]


def _load(
    source: Source,
    *,
    at_most: AtMost = None,
    per_group: PerGroup = None,
    constraint: ConstraintFile = None,
    sense: Sense = None,
    spending_limit: SpendingLimit = None,
    encoding: Encoding = None,
    decimal: Decimal = None,
    dayfirst: DayFirst = None,
) -> mp.Instance:
    return mp.load(
        source,
        at_most=at_most,
        constraint=constraint,
        sense=sense,
        encoding=encoding,
        decimal=decimal,
        spending_limit=spending_limit,
        per_group=per_group,
        dayfirst=dayfirst,
    )


def takes_instance(command: Callable[..., None]) -> Callable[..., None]:
    """Turn a command's first parameter, an `Instance`, into INSTANCE and the options for reading it."""
    source, *reading = inspect.signature(_load).parameters.values()
    _, *own = inspect.signature(command, eval_str=True).parameters.values()

    @functools.wraps(command)
    def loading(**given: Any) -> None:
        how = {parameter.name: given.pop(parameter.name) for parameter in (source, *reading)}
        _spare_inputs([how["source"], how["constraint"]], list(given.values()))
        command(_load(**how), **given)

    return _with_parameters(loading, [source, *own, *reading])


@dataclass(frozen=True)
class Comparing:
    """The options of every command that compares policies."""

    policy: Policies = None
    trials: CompareTrials = None
    precision: Precision = None
    seed: Seed = 0
    order: Order = None
    epsilon: Epsilon = None
    time_limit: CompareTimeLimit = None

    def compare(self, instance: mp.Instance) -> mp.Comparison:
        with self.compared(instance) as comparison:
            return comparison

    @contextmanager
    def compared(self, instance: mp.Instance) -> Iterator[mp.Comparison]:
        """Within it, the user's own policies can be played again."""
        entries = entries_of(self.policy or [])
        given = {"order": elements_in_order(instance, order_of(self.order)), "epsilon": self.epsilon}
        shared: dict[str, Any] = {key: value for key, value in given.items() if value is not None}
        with loaded(entries) as kinds:
            policies = {
                entry.label: self._made(entry, kind, instance, shared) if entry.options else kind
                for entry, kind in zip(entries, kinds, strict=True)
            }
            yield mp.compare(
                instance,
                policies if self.policy else None,
                trials=self.trials,
                precision=self.precision,
                seed=self.seed,
                time_limit=self.time_limit,
                **_left_to_compare(shared, entries),
            )

    def _made(self, entry: Entry, kind: Any, instance: mp.Instance, shared: dict[str, Any]) -> mp.Policy:
        """`compare` gives all policies the same options, so one that has its own is made beforehand."""
        with preparing("grading", instance, self.time_limit):
            graded_problem(instance)
        options = entry.options_with(shared)
        if "order" in entry.options:
            options["order"] = elements_in_order(instance, entry.options["order"])
        return mp.make_policy(kind, instance, self.seed, **options)


def _left_to_compare(shared: dict[str, Any], entries: list[Entry]) -> dict[str, Any]:
    """Without the options that only policies made beforehand have used: `compare` would call them ignored."""
    used = {key for entry in entries if entry.options for key in entry.open_options}
    needed = {key for entry in entries if not entry.options for key in entry.open_options}
    return {key: value for key, value in shared.items() if key in needed or key not in used}


def compares_policies(command: Callable[..., None]) -> Callable[..., None]:
    """Turn a command's parameter `comparing` into the options that `Comparing` lists."""
    shared = inspect.signature(Comparing).parameters

    @functools.wraps(command)
    def gathering(instance: mp.Instance, **given: Any) -> None:
        comparing = Comparing(**{name: given.pop(name) for name in shared})
        command(instance, comparing=comparing, **given)

    parameters: list[inspect.Parameter] = []
    for parameter in inspect.signature(command, eval_str=True).parameters.values():
        if parameter.name == "comparing":
            parameters.extend(shared.values())
        else:
            parameters.append(parameter)
    return _with_parameters(gathering, parameters)


def _with_parameters(
    command: Callable[..., None], parameters: list[inspect.Parameter]
) -> Callable[..., None]:
    """Give a function the signature from which Typer makes its arguments and options."""
    by_keyword = [parameter.replace(kind=parameter.KEYWORD_ONLY) for parameter in parameters]
    command.__signature__ = inspect.Signature(by_keyword)  # type: ignore[attr-defined]
    command.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return command


def listed(text: str) -> list[str]:
    """The names in a comma-separated option. One that holds a comma goes in double quotes."""
    try:
        return [name.strip() for row in csv.reader([text], skipinitialspace=True) for name in row]
    except csv.Error:
        raise mp.InstanceError(f"{text!r:.80} is not a list of names with commas between them") from None


def all_listed(texts: list[str] | None) -> list[str] | None:
    return [name for text in texts for name in listed(text)] if texts else None


def order_of(text: str | None) -> str | list[str] | None:
    return text if text in (None, "given", "random") else listed(str(text))


def named(what: str, text: str, known: Iterable[Any]) -> Any:
    """The name that is written like this. A JSON file can hold names that are not strings."""
    names = {str(name): name for name in known}
    one_of(what, text, names)
    return names[text]


def chosen_elements(instance: mp.Instance, names: list[str] | None) -> list[Label]:
    """Those that a repeated `--element` names."""
    return [named("element", name, instance.elements) for name in names or ()]


def elements_in_order(instance: mp.Instance, order: str | list[str] | None) -> str | list[Label] | None:
    """An order as the library takes it, which has the last word on a name that is unknown."""
    if not isinstance(order, list):
        return order
    names = {str(element): element for element in instance.elements}
    if len(order) == 1 and order[0] not in names:
        one_of("order", order[0], ("given", "random", *names))
    return [names.get(name, name) for name in order]


def _spare_inputs(inputs: list[Any], outputs: list[Any]) -> None:
    """A slip such as `grades sites.csv --save sites.csv` must not cost the user their data."""
    for output, source in itertools.product(outputs, inputs):
        if not source or not isinstance(output, Path):
            continue
        source = file_in(source)
        output = Path(os.path.expanduser(output))
        if os.path.isfile(output) and os.path.isfile(source) and os.path.samefile(output, source):
            raise mp.InstanceError(f"{output} is a file that the instance is read from; name another")
