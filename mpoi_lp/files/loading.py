"""`load`: find the source, tell its format, and hand it to that format's reader."""

import gc
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from mpoi_base.arguments import nearest, one_of, whole_number
from mpoi_base.atomic import PathLike, as_path
from mpoi_base.errors import InstanceError, warn
from mpoi_lp.chains.faults import warn_of_rounding
from mpoi_lp.files.bundled import example_paths
from mpoi_lp.files.chain_tables.moves import Given
from mpoi_lp.files.chain_tables.tabular import read_table
from mpoi_lp.files.constraints import constraint_from_data
from mpoi_lp.files.document import read_document, read_settings
from mpoi_lp.files.draft import Draft
from mpoi_lp.files.edge_lists.edge_file import edge_file, give_edges_to_elements, json_constraint_text
from mpoi_lp.files.formats import check_format
from mpoi_lp.files.or_library import known_costs, looks_like_or_library, read_or_library
from mpoi_lp.files.prefixes import LAYOUTS, split_prefix
from mpoi_lp.files.spreadsheets.numerals import check_decimal
from mpoi_lp.files.spreadsheets.sheets import Source, is_frame, origin_of
from mpoi_lp.files.spreadsheets.times import check_dayfirst
from mpoi_lp.files.spreadsheets.workbooks import ZIP_MARK
from mpoi_lp.files.strict_json import check_nesting, parse_json, too_deep
from mpoi_lp.files.text import decode, read_bytes, similar_file
from mpoi_lp.model.instance import Instance, checked_limit
from polytopes.core.constraint import Constraint

GivenConstraint = Constraint | PathLike | dict[str, Any] | None


def load(
    source: Source,
    *,
    at_most: int | None = None,
    constraint: GivenConstraint = None,
    sense: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    spending_limit: float | None = None,
    per_group: int | None = None,
    dayfirst: bool | None = None,
) -> Instance:
    """Read an instance from a file, a DataFrame or a bundled example.

    A warning names whatever looks like data and is not read.

    Parameters
    ----------
    source : str, path or DataFrame
        A JSON, CSV, TSV, xlsx or OR-Library file, a DataFrame, or a name from `examples`.
        A table lists transitions, or is a transition matrix or an event log with prices and values.
    at_most : int, optional
        Select at most this many elements; under "min", at least this many.
    constraint : Constraint, dict or path, optional
        A constraint, its JSON object, or a file that holds one. This or `at_most` replaces the source's own.
        An edge list is named as "matching:FILE" or "graphic:FILE".
        A table that `save` did not write needs one of the two, or `per_group`.
    sense : {"max", "min"}, optional
        Replaces the source's own.
    encoding : str, optional
        The encoding of a text file that has no byte-order mark, such as "cp1251".
    decimal : {".", ","}, optional
        The decimal mark, for a table whose numbers leave it open.
    spending_limit : float, optional
        The most that one run may pay in prices. It replaces the file's own.
    per_group : int, optional
        Select at most this many elements from each group, as a table's column "group" names them.
        With `at_most`, both limits hold. It replaces the table's own constraint.
    dayfirst : bool, optional
        Whether 01/02/2024 is 1 February, for an event log whose dates leave it open.

    Returns
    -------
    Instance

    Raises
    ------
    InstanceError
        If the source is missing, too large or faulty. Its `faults` lists every fault found.

    Examples
    --------
    >>> import mpoi_lp as mp
    >>> mp.load("two-boxes").elements
    ('a', 'b', 'outside')
    """
    draft = read_draft(
        source, at_most, constraint, sense, encoding, decimal, spending_limit, per_group, dayfirst
    )
    for remark in draft.remarks:  # before any error, which a remark may explain
        warn(f"{origin_of(source)}: {remark}")
    instance = finished(draft, source)
    warn_of_rounding([f"{origin_of(source)}: {row}" for row in draft.rescaled])
    return instance


def read_draft(
    source: Source,
    at_most: int | None,
    constraint: GivenConstraint,
    sense: str | None,
    encoding: str | None,
    decimal: str | None,
    spending_limit: float | None = None,
    per_group: int | None = None,
    dayfirst: bool | None = None,
) -> Draft:
    """All that can be read from the source, with its faults noted. The arguments are those of `load`."""
    check_decimal(decimal)
    check_dayfirst(dayfirst)
    if per_group is not None:
        per_group = whole_number("per_group", per_group)
        if constraint is not None:
            raise InstanceError("give --per-group or --constraint (per_group= or constraint=), not both")
    edges = edge_file(constraint, encoding)
    draft = _settings(at_most, edges.stand_in() if edges else constraint, sense, encoding)
    draft.spending_limit = checked_limit(spending_limit, sense)
    _read(source, encoding, Given(decimal, dayfirst, per_group, at_most), draft)
    if constraint is not None:
        give_edges_to_elements(draft, edges)
    if draft.sense == "min" and (demand := _demand(at_most, per_group)):
        draft.remarks.append(f"under min the limit is a demand: {demand}")
    return draft


def _demand(at_most: int | None, per_group: int | None) -> str | None:
    """What the limits mean under min, where the selected set must span the matroid."""
    if per_group is None:
        return None if at_most is None else f"at least {at_most} must be selected"
    if at_most is None:
        return f"at least {per_group} must be selected from each group, or all of a smaller one"
    return f"at least {at_most} must be selected, or as many as can be, counting at most {per_group} a group"


def _read(source: Source, encoding: str | None, given: Given, draft: Draft) -> None:
    if is_frame(source):
        with _naming(origin_of(source)):
            read_table(source, given, draft)
        return
    layout, source = split_prefix(source, LAYOUTS) or (None, source)
    path = _find(source)
    data = read_bytes(path)
    suffix = path.suffix.lower()
    with _naming(origin_of(source)), _collector_paused():
        if data.startswith(ZIP_MARK):
            read_table(data, given, draft)
            return
        text = decode(data, encoding, origin_of(source))
        if suffix in (".csv", ".tsv") and not layout:
            read_table(text, given, draft)
        elif suffix == ".json" or text.lstrip().startswith(("{", "[")):
            _refuse_groups(given)
            _read_json(text, draft)
        elif layout or looks_like_or_library(text):
            _refuse_groups(given)
            costs, fields = read_or_library(text, origin_of(source), layout)
            draft.systems = dict(known_costs(costs))
            read_settings({"name": path.stem, "sense": "min", "constraint": fields}, draft)
        else:
            read_table(text, given, draft)


def _refuse_groups(given: Given) -> None:
    if given.per_group is not None:
        raise InstanceError(
            "--per-group (per_group= in Python) needs a table with a column 'group', and this is no table; "
            "give it a constraint of the type 'partition' instead"
        )


def finished(draft: Draft, source: Source) -> Instance:
    """The draft's instance, or an error that names the source."""
    with _naming(origin_of(source)):
        return draft.finish()


def _read_json(text: str, draft: Draft) -> None:
    document, draft.faults = parse_json(text)
    read_document(document, draft)


def _find(source: Source) -> Path:
    """A file goes before an example of the same name."""
    path = as_path(source)
    bundled = example_paths()
    if str(path) in bundled and not os.path.isfile(path):
        return bundled[str(path)]
    if not os.path.lexists(path) and str(path) == path.name:
        hint = similar_file(path) or nearest(path.stem, bundled)
        raise InstanceError(f"{path}: no such file or example{hint}")
    return path


def _settings(
    at_most: int | None, constraint: GivenConstraint, sense: str | None, encoding: str | None
) -> Draft:
    """A draft that holds only what the caller has set."""
    if sense is not None:
        one_of("sense", sense, ("max", "min"))
    if at_most is not None:
        if constraint is not None:
            raise InstanceError("give --at-most or --constraint (at_most= or constraint=), not both")
        constraint = {"type": "uniform", "k": whole_number("at_most", at_most)}
    if isinstance(constraint, dict):
        constraint = constraint_from_data(constraint)
    if constraint is None or isinstance(constraint, Constraint):
        return Draft(constraint=constraint, sense=sense)
    return _settings_from_file(constraint, sense, encoding)


def read_constraint(path: PathLike, sense: str | None) -> tuple[Constraint, str | None]:
    """The file's constraint; and the sense that is given, or else the file's, if it is a whole instance."""
    if edges := edge_file(path, None):
        return edges.constraint(), sense
    draft = _settings_from_file(path, sense, None)
    if draft.constraint is None:
        raise InstanceError(f"{os.fspath(path)}: it holds no constraint")
    return draft.constraint, draft.sense


def _settings_from_file(path: PathLike, sense: str | None, encoding: str | None) -> Draft:
    text = json_constraint_text(path, encoding)
    draft = Draft(sense=sense)
    with _naming(os.fspath(path)):
        data, draft.faults = parse_json(text)
        if isinstance(data, dict) and "constraint" in data:  # as in an instance, whose sense goes with it
            check_format(data)
            wanted = ("format", "constraint", "sense", "names")
            read_settings({key: data[key] for key in wanted if key in data}, draft)
        else:
            check_nesting([data])
            draft.constraint = constraint_from_data(data)
        if draft.faults:
            raise InstanceError(*draft.faults)
    return Draft(constraint=draft.constraint, sense=draft.sense)


@contextmanager
def _naming(origin: str) -> Iterator[None]:
    """Put the source's name before each fault that the block raises."""
    try:
        yield
    except InstanceError as error:
        raise error.within(origin) from None
    except RecursionError:
        raise too_deep().within(origin) from None


@contextmanager
def _collector_paused() -> Iterator[None]:
    """A large file makes a million containers and no cycle; searching them for one doubles the time."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()
