"""The set cover and facility location files of J. E. Beasley's OR-Library, which hold only numbers."""

import os
import re
from collections.abc import Callable, Sequence
from pathlib import Path

from mpoi_base.arrays import Label
from mpoi_base.atomic import PathLike
from mpoi_base.errors import InstanceError, warn
from mpoi_lp.files import limits
from mpoi_lp.files.constraints import constraint_from_data
from mpoi_lp.files.prefixes import LAYOUTS, split_prefix
from mpoi_lp.files.rail import read_rail
from mpoi_lp.files.text import read_text
from mpoi_lp.files.words import Words
from mpoi_lp.model.instance import Instance
from mpoi_lp.model.system import MarkovSystem

Chain = Callable[[float], MarkovSystem]
Parsed = tuple[dict[str, float], dict[str, object]]  # each element's cost, and the constraint as data


def read_set_cover(path: PathLike, *, chain: Chain | None = None) -> Instance:
    """Read a set cover instance from an `scp` or `rail` file of OR-Library.

    Parameters
    ----------
    path : str or path
        It begins with the numbers of items and sets. An `scp` file then holds each set's cost, and for each
        item how many sets cover it and which. A `rail` file holds for each set its cost, how many items it
        covers and which. One that fits both is read as `scp`, with a warning; "rail:FILE" or "scp:FILE" chooses.
    chain : callable, optional
        Makes an element's `MarkovSystem` from its cost. By default that cost is known from the start.

    Returns
    -------
    Instance
        Under "min", with the elements "set-1", "set-2" and so on.

    Raises
    ------
    InstanceError
        If the file cannot be read, or does not fit the layout.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import mpoi_lp as mp
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "small.txt")
    ...     _ = path.write_text("1 2   5 3   2 1 2")
    ...     mp.read_set_cover(path).elements
    ('set-1', 'set-2')
    """
    return _read(path, ("scp", "rail"), chain)


def read_facility_location(path: PathLike, *, chain: Chain | None = None) -> Instance:
    """Read a facility location instance from a `cap` file of OR-Library, less its capacities and demands.

    Parameters
    ----------
    path : str or path
        It holds the numbers of facilities and clients, each facility's capacity and opening cost,
        and then each client's demand and its cost at every facility.
    chain : callable, optional
        Makes an element's `MarkovSystem` from its opening cost. By default that cost is known from the start.

    Returns
    -------
    Instance
        Under "min", with the elements "facility-1", "facility-2" and so on.

    Raises
    ------
    InstanceError
        If the file cannot be read, or does not fit the layout.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import mpoi_lp as mp
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "small.txt")
    ...     _ = path.write_text("2 1   9 5   9 3   1 4 7")
    ...     mp.read_facility_location(path).elements
    ('facility-1', 'facility-2')
    """
    return _read(path, ("cap",), chain)


def _read(path: PathLike, layouts: Sequence[str], chain: Chain | None) -> Instance:
    if chain is not None and not callable(chain):
        raise InstanceError(f"chain is {chain!r:.60}; it must be a function from a cost to a MarkovSystem")
    if prefixed := split_prefix(path, layouts):
        layout, path = prefixed
        layouts = [layout]
    text = read_text(path)
    try:
        if len(layouts) == 1:
            costs, constraint = _PARSERS[layouts[0]](text)
        else:
            costs, constraint = _fitting_layout(text, os.fspath(path), layouts)
        systems = {element: chain(cost) for element, cost in costs.items()} if chain else known_costs(costs)
        return Instance(systems, constraint_from_data(constraint), "min", name=Path(path).stem)
    except InstanceError as error:
        raise error.within(os.fspath(path)) from None


def known_costs(costs: dict[str, float]) -> dict[Label, MarkovSystem]:
    """Elements of one cost share a system: a `rail` file has up to a million sets, and two costs."""
    systems = {cost: MarkovSystem({"known": {"value": cost}}, "known") for cost in set(costs.values())}
    return {element: systems[cost] for element, cost in costs.items()}


def looks_like_or_library(text: str) -> bool:
    return bool(re.match(r"\s*\d+\s+\d+\s+(\d|capacity)", text))


def read_or_library(text: str, origin: str, layout: str | None) -> Parsed:
    """In the layout that is named, or else in the one that fits."""
    return _PARSERS[layout](text) if layout else _fitting_layout(text, origin, LAYOUTS)


def _fitting_layout(text: str, origin: str, layouts: Sequence[str]) -> Parsed:
    """A file does not name its layout, but its counts rarely fit two. Then `rail` gives way."""
    fitting = {}
    faults: list[str] = []
    for layout in layouts:
        try:
            fitting[layout] = _PARSERS[layout](text)
        except InstanceError as error:
            faults += error.within(f"as OR-Library {_TITLES[layout]}").faults
    if not fitting:
        raise InstanceError(*faults)
    if "scp" in fitting and "cap" in fitting:
        raise InstanceError(
            f"it fits both OR-Library layouts, scp and cap; name it as scp:{origin} or cap:{origin}, "
            "or use read_set_cover or read_facility_location"
        )
    chosen = next((layout for layout in fitting if layout != "rail"), "rail")
    if "rail" in fitting and fitting["rail"] != fitting[chosen]:
        warn(
            f"{origin}: it fits the OR-Library layouts {chosen} and rail with different meanings, and is read as "
            f"{chosen}; to choose, name it as {chosen}:{origin} or rail:{origin}"
        )
    return fitting[chosen]


def _set_cover(text: str) -> Parsed:
    words = Words(text)
    items = words.whole("the number of items")
    sets = words.whole("the number of sets")
    limits.check_limit("states", sets, limits.MAX_STATES)
    costs = {f"set-{j}": words.cost(f"the cost of set {j}") for j in range(1, sets + 1)}
    covers: dict[str, list[str]] = {element: [] for element in costs}
    for i in range(1, items + 1):
        count = words.whole(f"the number of sets that cover item {i}", most=sets)
        for j in {words.whole(f"a set that covers item {i}", most=sets) for _ in range(count)}:
            covers[f"set-{j}"].append(f"item-{i}")
    words.end()
    return costs, {"type": "set_cover", "covers": {element: tuple(own) for element, own in covers.items()}}


def _rail(text: str) -> Parsed:
    costs, covers = read_rail(text)
    elements = [f"set-{j}" for j in range(1, len(costs) + 1)]
    constraint: dict[str, object] = {"type": "set_cover", "covers": dict(zip(elements, covers, strict=True))}
    return dict(zip(elements, costs, strict=True)), constraint


def _facility_location(text: str) -> Parsed:
    words = Words(text)
    facilities = words.whole("the number of facilities")
    clients = words.whole("the number of clients")
    limits.check_limit("states", facilities, limits.MAX_STATES)
    words.expect(2 + 2 * facilities + clients * (1 + facilities))
    costs = {}
    for i in range(1, facilities + 1):
        words.take(f"the capacity of facility {i}")  # some files hold the word "capacity" here
        costs[f"facility-{i}"] = words.cost(f"the opening cost of facility {i}")
    distances: dict[str, dict[str, float]] = {element: {} for element in costs}
    for j in range(1, clients + 1):
        words.cost(f"the demand of client {j}")
        for element, row in distances.items():
            row[f"client-{j}"] = words.cost(f"the cost of serving client {j} from {element}")
    words.end()
    return costs, {"type": "facility_location", "distances": distances}


_PARSERS = {"scp": _set_cover, "rail": _rail, "cap": _facility_location}
_TITLES = {"scp": "set cover", "rail": "set cover in the rail layout", "cap": "facility location"}
