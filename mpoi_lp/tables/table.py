"""`Table`, and the mixin that gives a result all of a table's forms."""

from __future__ import annotations

import copy
import csv
import io
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Number
from typing import TYPE_CHECKING, Any

import numpy as np

from mpoi_base.arguments import is_finite, one_of
from mpoi_base.atomic import PathLike, whole_file
from mpoi_base.errors import InstanceError
from mpoi_lp.tables.cells import Column, column, is_interval, visible
from mpoi_lp.tables.escaping import inert
from mpoi_lp.tables.latex.source import NARROWEST_TEXT, TEXT_WIDTH, as_latex
from mpoi_lp.tables.markup import as_html, as_markdown
from mpoi_lp.tables.plain import as_text

if TYPE_CHECKING:
    import pandas as pd

# `repr` and a notebook show only the head and the tail of a table with more rows than this.
LONGEST_UNABRIDGED = 60
HEAD = 20
TAIL = 10


class Tabular:
    """A result that defines `table()`, and so prints, shows in a notebook and exports.

    `repr` and the notebook leave out the middle of a long table; `print` and the exports never do.
    An export returns its text, and with a path also writes it, whole or not at all, as UTF-8.
    """

    def table(self) -> Table:
        """The result as rows and columns.

        Returns
        -------
        Table
        """
        raise NotImplementedError

    def __str__(self) -> str:
        return as_text(*self.table()._shown())

    def __repr__(self) -> str:
        return as_text(*self.table()._shown(abridge=True))

    def _repr_html_(self) -> str:
        return as_html(*self.table()._shown(abridge=True))

    def to_pandas(self) -> pd.DataFrame:
        """The raw values as a DataFrame.

        Returns
        -------
        pandas.DataFrame
            An interval becomes two columns, whose names end in "low" and "high".

        Examples
        --------
        >>> list(Table(["mean"], [[(1.0, 2.0)]]).to_pandas().columns)
        ['mean low', 'mean high']
        """
        import pandas as pd

        headers, rows = self.table()._flat()
        return pd.DataFrame(rows, columns=headers)

    def to_csv(self, path: PathLike | None = None) -> str:
        """The header and the rows as CSV, with every digit.

        Text that a spreadsheet would run as a formula gets an apostrophe.

        Parameters
        ----------
        path : str or path, optional
            A file to write the text to as well, whole or not at all, as UTF-8.

        Returns
        -------
        str

        Raises
        ------
        InstanceError
            If the file cannot be written.

        Examples
        --------
        >>> print(Table(["box", "grade"], [["a", 12.5]]).to_csv(), end="")
        box,grade
        a,12.5
        """
        headers, rows = self.table()._flat()
        lines = []
        for row in (headers, *rows):
            line = io.StringIO()
            cells = [cell if cell is None or isinstance(cell, Number) else inert(str(cell)) for cell in row]
            csv.writer(line).writerow(cells)  # its own line ending makes it quote both \r and \n
            lines.append(line.getvalue().removesuffix("\r\n") + "\n")
        return _written("".join(lines), path)

    def to_markdown(self, path: PathLike | None = None) -> str:
        """The title, the table and its notes as Markdown, with the digits that `print` shows.

        Parameters
        ----------
        path : str or path, optional
            A file to write the text to as well, whole or not at all, as UTF-8.

        Returns
        -------
        str

        Raises
        ------
        InstanceError
            If the file cannot be written.

        Examples
        --------
        >>> print(Table(["box", "grade"], [["a", 12.5]]).to_markdown(), end="")
        | box | grade |
        | :--- | ---: |
        | a | 12.5 |
        """
        return _written(as_markdown(*self.table()._shown()), path)

    def to_latex(
        self,
        path: PathLike | None = None,
        *,
        width: float = TEXT_WIDTH,
        caption: bool = True,
        longtable: bool = False,
    ) -> str:
        """The title, the table and its notes as LaTeX that fits the page, and needs only booktabs.

        Headers and prose are folded, and the type shrinks only as far as it must. A long table goes on
        over several pages, each with the header, unless you put it in a float.

        Parameters
        ----------
        path : str or path, optional
            A file to write the text to as well, whole or not at all, as UTF-8.
        width : float
            The width of your text in points, at least 220. The default is that of the `article` class.
        caption : bool
            If false, the title and the notes are only comments, for a caption of your own.
        longtable : bool
            Use the longtable package, which fills every page but cannot stand in a float.

        Returns
        -------
        str

        Raises
        ------
        InstanceError
            If an option is not valid, or the file cannot be written.

        Examples
        --------
        >>> "a & 12.5" in Table(["box", "grade"], [["a", 12.5]]).to_latex()
        True
        """
        if not is_finite(width) or width < NARROWEST_TEXT:
            raise InstanceError(
                f"width is {width!r}; it must be a number of points, at least {NARROWEST_TEXT}, "
                r"such as what \the\linewidth prints"
            )
        one_of("value of caption", caption, (True, False))
        one_of("value of longtable", longtable, (True, False))
        return _written(as_latex(*self.table()._shown(), float(width), caption, longtable), path)


@dataclass(frozen=True, repr=False, init=False)
class Table(Tabular):
    """Rows of raw values, which print, show in a notebook and export.

    Parameters
    ----------
    columns : iterable of str
        The headings.
    rows : iterable of iterables
        A value for each column. None is a blank, and a pair of floats is an interval, which is rounded outwards.
    title : str, optional
        A line above the table.
    notes : iterable of str, optional
        Lines below it.
    digits : mapping, optional
        For some headings, the number of significant digits to show, counted on the column's largest entry.

    Raises
    ------
    InstanceError
        If there is no column, or a row has another length than the headings.

    Examples
    --------
    >>> import mpoi_lp as mp
    >>> print(mp.Table(["box", "grade"], [["a", 12.0], ["b", 13.25]]))
    box  grade
    ---  -----
    a    12.00
    b    13.25
    """

    columns: tuple[str, ...]
    rows: tuple[tuple[Any, ...], ...]
    title: str
    notes: tuple[str, ...]
    _digits: tuple[int | None, ...]
    _headings: tuple[str, ...] = ()  # what people read, if not the columns' names

    def __init__(
        self,
        columns: Iterable[str],
        rows: Iterable[Iterable[Any]],
        title: str = "",
        notes: Iterable[str] = (),
        *,
        digits: Mapping[str, int] | None = None,
    ) -> None:
        headers = tuple(columns)
        vars(self).update(  # the class is frozen, so plain assignment is refused
            columns=headers,
            rows=tuple(tuple(map(_plain, row)) for row in rows),
            title=title,
            notes=(notes,) if isinstance(notes, str) else tuple(notes),
            _digits=tuple(map((digits or {}).get, headers)),
        )
        if not headers:
            raise InstanceError("a table needs at least one column")
        for row in self.rows:
            if len(row) != len(headers):
                raise InstanceError(f"the row {row!r:.80} has {len(row)} cells for {len(headers)} columns")

    def table(self) -> Table:
        """This table, so that it can stand wherever a result does.

        Returns
        -------
        Table
        """
        return self

    def _shown(self, abridge: bool = False) -> tuple[str, list[Column], list[str]]:
        """The title, the columns and the notes, as text."""
        rows = self.rows
        notes = [visible(note) for note in self.notes if note]
        is_abridged = abridge and len(rows) > LONGEST_UNABRIDGED
        if is_abridged:
            notes.insert(0, f"{HEAD + TAIL} of {len(rows)} rows; print() or .to_pandas() gives them all.")
            blank = (None,) * len(self.columns)
            rows = (*rows[:HEAD], blank, *rows[-TAIL:])
        columns = []
        for i, header in enumerate(self._headings or self.columns):
            shown = column(header, [row[i] for row in rows], self._digits[i])
            if is_abridged:
                shown.cells[HEAD] = "..."
            columns.append(shown)
        return visible(self.title), columns, notes

    def _flat(self) -> tuple[list[str], list[tuple[Any, ...]]]:
        """The headings and the raw rows, with each column of intervals split in two."""
        headers: list[str] = []
        columns: list[Sequence[Any]] = []
        for i, header in enumerate(self.columns):
            values = [row[i] for row in self.rows]
            if any(values) and all(value is None or is_interval(value) for value in values):
                headers += [f"{header} low", f"{header} high"]
                columns += zip(*(value or (None, None) for value in values), strict=True)
            elif any(map(is_interval, values)) and any(isinstance(value, float) for value in values):
                # Exact numbers beside brackets: the column keeps the former, and both get their two ends.
                headers += [header, f"{header} low", f"{header} high"]
                columns.append([None if is_interval(value) else value for value in values])
                columns += zip(
                    *(value if is_interval(value) else (value, value) for value in values), strict=True
                )
            else:
                headers.append(header)
                columns.append(values)
        return headers, list(zip(*columns, strict=True))


def with_note(table: Table, note: str | None) -> Table:
    """The same table with one more note, set apart from its own by a blank line."""
    if not note:
        return table
    if table.notes:
        note = "\n" + note
    return _changed(table, notes=(*table.notes, note))


def with_headings(table: Table, headings: Mapping[str, str]) -> Table:
    """The same table with other headings for people. Programs, through pandas and CSV, keep the columns' names."""
    return _changed(table, _headings=tuple(headings.get(name, name) for name in table.columns))


def _changed(table: Table, **fields: Any) -> Table:
    changed = copy.copy(table)
    vars(changed).update(fields)
    return changed


def _plain(value: Any) -> Any:
    if isinstance(value, np.generic):
        return value.item()
    return tuple(map(_plain, value)) if type(value) is tuple else value


def _written(text: str, path: PathLike | None) -> str:
    if path is not None:
        with whole_file(path) as temporary:
            temporary.write_bytes(text.encode("utf-8", "backslashreplace"))
    return text
