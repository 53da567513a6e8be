"""`matching:FILE` and `graphic:FILE`. An edge list does not say which of the two is meant, so the user must."""

import os
from collections.abc import Sequence
from dataclasses import dataclass

from mpoi_base.arrays import Label
from mpoi_base.atomic import PathLike, as_path
from mpoi_base.errors import InstanceError, warn
from mpoi_lp.files.draft import Draft
from mpoi_lp.files.edge_lists.element_names import named_as_in, pairs_given_to, text_of, with_hyphens
from mpoi_lp.files.edge_lists.header import table_in
from mpoi_lp.files.edge_lists.rows import Rows, rows_of_text, rows_of_workbook
from mpoi_lp.files.prefixes import EDGE_KINDS, split_prefix
from mpoi_lp.files.spreadsheets.sheets import is_frame
from mpoi_lp.files.spreadsheets.workbooks import ZIP_MARK
from mpoi_lp.files.text import decode, read_bytes
from polytopes.core.constraint import Constraint
from polytopes.core.edges import OnEdges
from polytopes.matroids.graphic import Graphic
from polytopes.packing.matching import Matching

CONSTRUCTORS: dict[str, type[OnEdges]] = {"matching": Matching, "graphic": Graphic}


@dataclass(frozen=True)
class EdgeFile:
    """A file that has been split into rows. What they mean can depend on the instance's elements."""

    kind: str
    path: str
    rows: Rows

    def stand_in(self) -> Constraint:
        """It keeps the place of the constraint while the instance is read."""
        return CONSTRUCTORS[self.kind]({})

    def constraint(self, elements: Sequence[Label] = ()) -> Constraint:
        """On these elements, or else on the ones that the file names."""
        try:
            table, remarks = table_in(self.rows, {*map(text_of, elements), *map(str, elements)})
            for remark in remarks:  # before any error, which a remark may explain
                warn(f"{self.path}: {remark}")
            edges = table.edges()
            if table.places.element is not None:
                edges = named_as_in(edges, elements)
            else:
                edges = pairs_given_to(edges, elements) if elements else with_hyphens(edges)
            return CONSTRUCTORS[self.kind](edges)
        except InstanceError as error:
            raise error.within(self.path) from None


def edge_file(given: object, encoding: str | None) -> EdgeFile | None:
    """The edge list that the argument `constraint` names, if it names one."""
    if is_frame(given):
        raise InstanceError(
            "the constraint is a DataFrame; if it lists edges, give mp.Matching(frame) to select edges that "
            "share no vertex, or mp.Graphic(frame) to select a forest"
        )
    prefixed = split_prefix(given, EDGE_KINDS)
    if prefixed is None:
        return None
    kind, path = prefixed
    if not path:
        raise InstanceError(f"'{kind}:' names no file; write {kind}:edges.csv, with no space after the colon")
    data = read_bytes(path)
    try:
        if data.startswith(ZIP_MARK):
            return EdgeFile(kind, path, rows_of_workbook(data))
        text = decode(data, encoding, path)
        if _is_json(text):
            raise InstanceError(f"it is JSON, which states its own type; leave out '{kind}:'")
        return EdgeFile(kind, path, rows_of_text(text))
    except InstanceError as error:
        raise error.within(path) from None


def give_edges_to_elements(draft: Draft, file: EdgeFile | None) -> None:
    """Once the elements are read: fit the file's edges to them, or else a constraint's unnamed pairs."""
    elements = list(map(draft.rename, draft.systems) if draft.rename else draft.systems)
    given = draft.constraint
    if not elements:
        return
    with draft.noting("constraint"):
        if file is not None:
            draft.constraint = None  # if there is a fault, the stand-in must not add false ones
            draft.constraint = file.constraint(elements)
        elif isinstance(given, OnEdges) and _needs_names(given, elements):
            draft.constraint = None
            draft.constraint = type(given)(pairs_given_to(dict(given.edges), elements))


def _needs_names(constraint: OnEdges, elements: Sequence[Label]) -> bool:
    """Whether its edges are their own names, as in a list of pairs, while no element is a pair."""
    are_pairs = bool(constraint.edges) and all(name == ends for name, ends in constraint.edges.items())
    return are_pairs and not any(isinstance(element, tuple) for element in elements)


def json_constraint_text(path: PathLike, encoding: str | None) -> str:
    """The text of a constraint's file that has no prefix, and so must be JSON."""
    name = os.fspath(path) if isinstance(path, os.PathLike) else path
    location = as_path(path)
    word, _, rest = name.partition(":")
    if len(word) > 1 and os.path.isfile(rest) and not os.path.lexists(location):
        raise InstanceError(f"{name}: {word!r} is no kind of edge list; {_both_spellings(rest)}")
    data = read_bytes(path)
    is_called_json = location.suffix.lower() == ".json"
    try:
        if is_called_json or not data.startswith(ZIP_MARK):
            text = decode(data, encoding, name)
            if is_called_json or _is_json(text) or not text.strip():
                return text
        raise InstanceError(f"it is not JSON; if it is an edge list, {_both_spellings(name)}")
    except InstanceError as error:
        raise error.within(name) from None


def _is_json(text: str) -> bool:
    return text.lstrip().startswith(("{", "["))


def _both_spellings(path: str) -> str:
    return f"write matching:{path} to select edges that share no vertex, or graphic:{path} to select a forest"
