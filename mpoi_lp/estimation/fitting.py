"""`estimate_system`: observed frequencies as probabilities, less the rare transitions."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from mpoi_base.arguments import is_finite, is_pandas, mapping, names, nearest, one_of
from mpoi_base.arrays import Label
from mpoi_base.errors import InstanceError
from mpoi_base.frozen import FrozenDict
from mpoi_lp.estimation import observations as read
from mpoi_lp.estimation.labelled import as_text, from_pandas_counts, is_pandas_counts, with_names
from mpoi_lp.estimation.margins import check_margins
from mpoi_lp.estimation.result import SystemEstimate
from mpoi_lp.files.chain_tables.moves import Given
from mpoi_lp.files.spreadsheets.sheets import origin_of
from mpoi_lp.model.system import MarkovSystem

Counts = Mapping[Label, Counter[Label]]


def estimate_system(
    observations: Any,
    *,
    prices: Mapping[Label, float] | float | None = None,
    values: Mapping[Label, float] | None = None,
    start: Label = None,
    possible: Mapping[Label, Iterable[Label]] | None = None,
    prune: float = 0.0,
    confidence: float = 0.95,
    sense: str = "max",
    element: Label = None,
    encoding: str | None = None,
    decimal: str | None = None,
    dayfirst: bool | None = None,
) -> SystemEstimate:
    """Estimate a Markov system from observed transitions, with confidence intervals for its grades.

    Each probability is the observed frequency of its move. Prices and values are taken as known exactly.

    Parameters
    ----------
    observations : list, mapping, Series, DataFrame or path
        Trajectories, each a list of states, which may be padded with None, NaN or "".
        Or counts: ``{state: {next: n}}``, or a Series indexed by (state, next).
        Or a table, as a path or a DataFrame: a log with the columns state and next, an event log with the
        columns id, time and state, a row of states for each case, or a labelled matrix of counts.
    prices : mapping or float, optional
        The price of advancing from each state, or one price for all. A log may hold them itself.
    values : mapping, optional
        The value of each destination. A log may hold them itself.
    start : hashable, optional
        The start state, where the observations do not show it.
    possible : mapping, optional
        The states that can follow a state. Where it is silent any can, seen or not, which widens the intervals.
    prune : float, default 0
        Transitions with a lower frequency are dropped, and their row is rescaled.
    confidence : float, default 0.95
        The probability with which all the intervals hold at once.
    sense : {"max", "min"}, default "max"
        Whether values are gains or costs.
    element : hashable, optional
        The element to read, in a log that has several.
    encoding, decimal : str, optional
        For a log, as in `load`.
    dayfirst : bool, optional
        Whether 01/02/2024 is 1 February, for an event log whose dates leave it open.

    Returns
    -------
    SystemEstimate

    Raises
    ------
    InstanceError
        If the observations are faulty, or a state has neither a value nor a price and an observed departure.

    Examples
    --------
    >>> import mpoi_lp as mp
    >>> counts = {"closed": {"full": 500, "empty": 500}}
    >>> estimate = mp.estimate_system(counts, prices=1, values={"full": 14, "empty": 0})
    >>> estimate.grades["closed"], [round(end, 1) for end in estimate.intervals["closed"]]
    (12.0, [11.7, 12.2])
    """
    one_of("sense", sense, ("max", "min"))
    if not is_finite(confidence) or not 0 < float(confidence) < 1:
        raise InstanceError(f"confidence is {confidence!r}; it must lie between 0 and 1, as 0.95 does")
    if not is_finite(prune) or not 0 <= float(prune) < 1:
        raise InstanceError(f"prune is {prune!r}; it must be a probability below 1")
    mentioned = _mentioned(prices, values, start, possible)
    has_amounts = prices is not None and values is not None
    is_counts = is_pandas_counts(observations, mentioned, has_amounts=has_amounts)
    is_log = read.is_log(observations) and not is_counts
    if is_log:
        given = Given(
            decimal,
            dayfirst,
            amounts=[name for name, option in (("price", prices), ("value", values)) if option is not None],
            states=set(map(as_text, mentioned)),
            destinations=set(map(as_text, mapping("values", {} if values is None else values))),
        )
        seen = read.from_log(observations, element, encoding, given, start_is_given=start is not None)
        seen = with_names(seen, mentioned)
    elif dayfirst is not None:
        raise InstanceError("dayfirst= is for an event log, given as a path or a DataFrame")
    elif any(option is not None for option in (element, encoding, decimal)):
        raise InstanceError("element=, encoding= and decimal= are for a log, given as a path or a DataFrame")
    elif is_counts:
        seen = from_pandas_counts(observations, start, mentioned)
    elif isinstance(observations, Mapping):
        seen = read.from_counts(mapping("the table of counts", observations))
        check_margins(seen.counts, mentioned)
    else:
        seen = read.from_trajectories(observations, mentioned)
    try:
        value_of, price_of = _amounts(seen, prices, values)
        allowed = {
            state: names(f"what is possible after {state!r}", targets)
            for state, targets in mapping("possible", {} if possible is None else possible).items()
        }
        faults = list(_state_faults(seen.counts, price_of, value_of))
        faults += _move_faults(seen.counts, allowed, price_of, value_of)
        if faults:
            raise InstanceError(*faults)
        counts = {state: +seen.counts[state] for state in price_of}  # + drops the zeros
        start = _only_start(seen) if start is None else start
        system = _system(counts, price_of, value_of, start)
        rare = _rare(counts, float(prune))
        if rare:
            system = _pruned(counts, rare, price_of, value_of, start)
    except InstanceError as error:
        if is_log:
            raise error.within(origin_of(observations)) from None
        raise
    frozen = FrozenDict({state: FrozenDict(row) for state, row in counts.items()})
    return SystemEstimate(system, frozen, rare, float(confidence), sense, FrozenDict(allowed))


def _mentioned(prices: Any, values: Any, start: Label, possible: Any) -> list[Label]:
    """The names by which the options call states."""
    mentioned = [] if start is None else list(names("start", [start]))
    for what, option in (("prices", prices), ("values", values), ("possible", possible)):
        if isinstance(option, Mapping) or is_pandas(option, "Series"):
            mentioned += mapping(what, option)
    return mentioned


def _amounts(seen: read.Observations, prices: Any, values: Any) -> tuple[dict[Label, Any], dict[Label, Any]]:
    """The values and the prices by state. The caller's go before a log's."""
    value_of = seen.values | dict(mapping("values", {} if values is None else values))
    if not value_of:
        raise InstanceError("no state has a value; give values={destination: value}")
    if is_finite(prices):
        met = [*seen.counts, *(target for row in seen.counts.values() for target in row)]
        prices = {state: prices for state in met if state not in value_of}
    return value_of, seen.prices | dict(mapping("prices", {} if prices is None else prices))


def _state_faults(counts: Counts, prices: Mapping[Label, Any], values: Mapping[Label, Any]) -> Iterator[str]:
    targets = (target for row in counts.values() for target in row)
    declared = [*prices, *values]
    for state in dict.fromkeys([*counts, *targets, *prices]):
        left = counts[state].total() if state in counts else 0
        if state in values:
            if left:
                yield f"state {state!r} has a value, but was left {left} times; a destination is never left"
            elif state in prices:
                yield f"state {state!r} has both a price and a value; keep one"
        elif not left:
            hint = "" if state in prices else nearest(state, declared)
            yield (
                f"state {state!r} was never left, so its probabilities are unknown; observe it, "
                f"or give it a value if it is a destination{hint if 'did you mean' in hint else ''}"
            )
        elif state not in prices:
            yield f"state {state!r} has no price; give it one in prices="


def _move_faults(
    counts: Counts,
    allowed: Mapping[Label, tuple[Label, ...]],
    prices: Mapping[Label, Any],
    values: Mapping[Label, Any],
) -> Iterator[str]:
    declared = {**prices, **values}
    for state, targets in allowed.items():
        for name in (state, *targets):
            if name not in declared:
                yield f"possible= names the unknown state {name!r}{nearest(name, declared)}"
        for target, count in counts.get(state, Counter()).items():
            if count and target not in targets:
                yield f"state {state!r} moved to {target!r} {count} times, which possible= rules out"


def _only_start(seen: read.Observations) -> Label:
    if len(seen.starts) != 1:
        found = f"the trajectories begin in {seen.starts!r:.80}" if seen.starts else "nothing was observed"
        raise InstanceError(f"{found}; name the start with start=")
    return seen.starts[0]


def _system(
    counts: Counts, prices: Mapping[Label, Any], values: Mapping[Label, Any], start: Label
) -> MarkovSystem:
    states: dict[Label, dict[str, Any]] = {}
    for state, row in counts.items():
        total = row.total()
        states[state] = {"price": prices[state], "next": {target: n / total for target, n in row.items()}}
    return MarkovSystem(states | {state: {"value": value} for state, value in values.items()}, start)


def _rare(counts: Counts, prune: float) -> tuple[tuple[Label, Label], ...]:
    rare = []
    for state, row in counts.items():
        total = row.total()
        rare += [(state, target) for target, count in row.items() if count / total < prune]
    return tuple(rare)


def _pruned(
    counts: Counts,
    rare: Iterable[tuple[Label, Label]],
    prices: Mapping[Label, Any],
    values: Mapping[Label, Any],
    start: Label,
) -> MarkovSystem:
    kept = {state: row.copy() for state, row in counts.items()}
    for state, target in rare:
        del kept[state][target]
    try:
        emptied = [f"state {state!r} has no transition left" for state, row in kept.items() if not row]
        if emptied:
            raise InstanceError(*emptied)
        return _system(kept, prices, values, start)
    except InstanceError as error:
        raise error.within("after pruning (so lower prune=)") from None
