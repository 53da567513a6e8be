"""A source as plain rows of text, for a table whose headings are not known beforehand, such as a matrix."""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

from mpoi_base.errors import InstanceError
from mpoi_lp.files import limits
from mpoi_lp.files.spreadsheets import leftovers
from mpoi_lp.files.spreadsheets.delimited import all_rows, first_rows
from mpoi_lp.files.spreadsheets.headers import SEARCHED_ROWS
from mpoi_lp.files.spreadsheets.leftovers import Row
from mpoi_lp.files.spreadsheets.sheets import Book, frame_cells, frame_headings, several_tables

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Grid:
    """One way to split a source into cells: text under one separator, one sheet, or a DataFrame."""

    head: list[Row]  # the first filled rows, which show what kind of table it is
    rows: Callable[[], list[Row]]  # all the filled rows
    separator: str | None = None
    title: str | None = None  # of a sheet
    is_frame: bool = False  # then the first row is its header, and the first column its index


def grids_of(content: "str | Book | pd.DataFrame") -> list[Grid]:
    """Every way to split the source."""
    if isinstance(content, str):
        return [
            Grid(_filled(head), partial(_text_rows, content, separator), separator=separator)
            for separator, head in first_rows(content).items()
        ]
    if isinstance(content, dict):
        return [
            Grid(_filled(rows[:SEARCHED_ROWS]), partial(_filled, rows), title=title)
            for title, rows in content.items()
        ]
    limits.check_limit("rows", len(content), limits.MAX_ROWS)
    limits.check_limit("columns", len(content.columns), limits.MAX_COLUMNS)
    return [Grid(_frame_rows(content.head(SEARCHED_ROWS)), partial(_frame_rows, content), is_frame=True)]


def only_grid(fitting: Sequence[Grid]) -> Grid:
    """The first of the grids that hold the table. Two sheets that do are refused."""
    titles = [grid.title for grid in fitting if grid.title is not None]
    if len(titles) > 1:
        raise InstanceError(several_tables(titles))
    return fitting[0]


def other_sheets(grids: Sequence[Grid], chosen: Grid, names: Collection[str]) -> Iterator[str]:
    """Remarks on the sheets that hold data and are not read."""
    others = [grid for grid in grids if grid is not chosen]
    book = {grid.title: [row for _, row in grid.rows()] for grid in others if grid.title is not None}
    return leftovers.unread_sheets(book, (), names)


def cell_at(row: Sequence[str], place: int | None) -> str:
    """A row may end early, and a table may lack the column."""
    return row[place] if place is not None and place < len(row) else ""


def _filled(rows: Sequence[Sequence[str]]) -> list[Row]:
    return [(number, row) for number, row in enumerate(rows, 1) if any(row)]


def _text_rows(text: str, separator: str) -> list[Row]:
    return _filled(all_rows(text, separator))


def _frame_rows(frame: "pd.DataFrame") -> list[Row]:
    """As `to_csv` would write it. The rows count from 0, so the header is row -1."""
    index = frame.index.set_names(range(frame.index.nlevels)).to_frame()
    header = frame_headings([*frame.index.names, *frame.columns])
    rows = [labels + cells for labels, cells in zip(frame_cells(index), frame_cells(frame), strict=True)]
    return [(-1, header), *enumerate(rows)]
