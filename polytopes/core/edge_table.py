"""The edges in a table that has a row for each. A DataFrame is one, and so is an edge list in a file."""

import re
from collections.abc import Iterator, Sequence, Set
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from mpoi_base.arguments import names
from mpoi_base.arrays import Label
from mpoi_base.errors import InstanceError, warn
from polytopes.core.edge_columns import (
    EXPECTED,
    NUMBER,
    Places,
    end_headings,
    headed_places,
    headless_places,
)

if TYPE_CHECKING:
    import pandas as pd

Edges = dict[Label, tuple[Label, ...]]
NumberedRow = tuple[int, Sequence[Any]]  # an empty cell is ""

MISSING_MARKS = ("NA", "N/A", "#N/A", "#REF!", "nan", "NaN", "NULL", "None", "-", "?")


@dataclass(frozen=True)
class EdgeTable:
    """Rows of one length, and what their columns mean."""

    headings: Sequence[str]  # empty if there is no header
    rows: Sequence[NumberedRow]
    places: Places

    @classmethod
    def of(
        cls, headings: Sequence[str], rows: Sequence[NumberedRow], elements: Set[str] = frozenset()
    ) -> "EdgeTable":
        if not rows:
            raise InstanceError(f"it lists no edge; {EXPECTED}")
        columns = [list(map(str, column)) for column in zip(*(cells for _, cells in rows), strict=True)]
        if headings:
            return cls(headings, rows, headed_places(headings, columns, elements))
        return cls(headings, rows, headless_places(columns, elements))

    def edges(self) -> Edges:
        """Each element's ends. Where no column names the elements, each pair is its own name."""
        edges: Edges = {}
        row_of: dict[Label, int] = {}
        faults = []
        for number, cells in self.rows:
            ends = names(f"row {number}", (cells[self.places.u], cells[self.places.v]), distinct=False)
            element: Label = ends
            if self.places.element is not None:
                [element] = names(f"row {number}", [cells[self.places.element]])
            elif ends[::-1] in edges:
                element = ends[::-1]
            if "" in ends:
                faults.append(f"row {number}: an end is missing; an edge joins two vertices")
            elif element == "":
                faults.append(f"row {number}: the edge {ends!r:.80} has no element's name")
            elif element in edges:
                faults.append(f"row {number}: {self._repeated(element, row_of[element])}")
            else:
                edges[element] = ends
                row_of[element] = number
        if faults:
            raise InstanceError(*faults)
        return edges

    def _repeated(self, element: Label, first_row: int) -> str:
        if self.places.element is not None:
            return f"the element {element!r:.80} is also in row {first_row}; an element is one edge"
        return (
            f"the edge {element!r:.80} is also in row {first_row}; edges have no direction, so list each once, "
            "or name parallel edges in a column 'element'"
        )

    def remarks(self) -> Iterator[str]:
        """What is not read, or may be misread."""
        yield from self._unread_columns()
        firsts = dict.fromkeys(str(cells[self.places.u]) for _, cells in self.rows)
        seconds = dict.fromkeys(str(cells[self.places.v]) for _, cells in self.rows)
        on_both_sides = [vertex for vertex in firsts if vertex in seconds]
        if on_both_sides and end_headings(self.headings) == [("left", "right")]:
            yield (
                f"{on_both_sides[0]!r:.60} is under both left and right, and is read as one vertex; if the two "
                "sides have vertices of their own, name them apart, and if not, call the columns u and v"
            )
        for mark in MISSING_MARKS:
            if mark in firsts or mark in seconds:
                yield f"{mark!r} is read as the name of a vertex, not as a missing one"
        yield from self._lookalikes()

    def _unread_columns(self) -> Iterator[str]:
        for place in range(len(self.rows[0][1])):
            filled = [cells[place] for _, cells in self.rows if cells[place] != ""]
            if place in self.places or not filled:
                continue
            heading = self.headings[place] if self.headings else ""
            if not heading and place == 0 and _are_row_numbers(filled):
                continue
            column = f"the column {heading!r:.60}" if heading else f"column {place + 1}"
            advice = "an edge list says only which vertices an element joins, and values come from the chains"
            if self.places.element is None and not NUMBER.fullmatch(str(filled[0])):
                advice = "if it names the elements, give it the heading 'element'"
            yield f"{column}, which begins with {filled[0]!r:.40}, is not read; {advice}"

    def _lookalikes(self) -> Iterator[str]:
        """Two spellings of one vertex would change the graph. "A" beside "a" can be meant, so they only warn."""
        spelling: dict[str | float, Label] = {}
        for number, cells in self.rows:
            for vertex in (cells[self.places.u], cells[self.places.v]):
                first = spelling.setdefault(_plain_spelling(str(vertex)), vertex)
                if first != vertex:
                    yield (
                        f"row {number}: {vertex!r:.60} and {first!r:.60} are read as two vertices; "
                        "if they are one, spell it one way"
                    )
                    return


def _plain_spelling(name: str) -> str | float:
    if NUMBER.fullmatch(name) and len(name) < 16:  # a float keeps that many digits
        return float(name.replace(",", "."))
    return re.sub(r"[\s\u200b\ufeff]+", "", name).casefold()


def _are_row_numbers(cells: Sequence[Any]) -> bool:
    """pandas and R number the rows in a first column with no heading."""
    texts = list(map(str, cells))
    return any(texts == [str(first + row) for row in range(len(cells))] for first in (0, 1))


def edges_of_frame(frame: "pd.DataFrame") -> Edges:
    """Rows are numbered by position, from 0. An index that is more than row numbers counts as a column."""
    is_headed = not all(isinstance(heading, int) for heading in frame.columns.tolist())
    if not is_headed and len(frame.columns) == 2:
        frame = frame.set_axis(["u", "v"], axis="columns")
        is_headed = True
    if is_headed:
        frame = _with_index_as_column(frame)
    # pandas makes up a heading for a column that has none.
    headings = [re.sub(r"^Unnamed: \d+$", "", str(heading)) for heading in frame.columns if is_headed]
    values = frame.astype(object).where(frame.notna(), "").to_numpy().tolist()
    rows = [[_name_in(cell) for cell in row] for row in values]
    filled = [(number, row) for number, row in enumerate(rows) if any(map(str, row))]
    try:
        table = EdgeTable.of(headings, filled)
        edges = table.edges()
    except InstanceError as error:
        raise error.within("the DataFrame of edges") from None
    for remark in table.remarks():
        warn(f"the DataFrame of edges: {remark}")
    return edges


def _with_index_as_column(frame: "pd.DataFrame") -> "pd.DataFrame":
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        return frame.reset_index(allow_duplicates=True)
    if frame.index.dtype.kind in "iu" or frame.index.nlevels > 1 or "element" in frame.columns:
        return frame
    return frame.reset_index(names="element")


def _name_in(cell: Any) -> Any:
    """One blank row turns a column of whole numbers into floats, and read_csv keeps a space after a comma."""
    if isinstance(cell, float) and cell.is_integer():
        return int(cell)
    return cell.strip() if isinstance(cell, str) else cell
