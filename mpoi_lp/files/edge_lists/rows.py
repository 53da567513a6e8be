"""An edge list's rows of cells, from a workbook, delimited text, or text with spaces between its words."""

import ast
import csv
import re
from dataclasses import dataclass, field

from mpoi_base.errors import InstanceError
from mpoi_lp.files import limits
from mpoi_lp.files.spreadsheets.cells import tidy
from mpoi_lp.files.spreadsheets.headers import SEARCHED_ROWS
from mpoi_lp.files.spreadsheets.workbooks import read_workbook
from polytopes.core.edge_columns import end_headings

Row = tuple[int, list[str]]  # its number, and its cells
Line = tuple[int, str]

SPACES = " "  # as a separator, any run of white space
SEPARATORS = ("\t", ";", "|", ",", SPACES)  # the earlier ones are less likely to be within a name
COMMENT = re.compile(r"\s*#(\s|#|$)")  # "#1,a,b" is not surely one
WORD = re.compile(r'"([^"]*)"(?!\S)|(\S+)')
ATTRIBUTES = re.compile(r"[\s,;|](\{(['\"].*)?\})$")  # networkx ends each line with a dictionary
WEIGHT_WITH_COMMA = re.compile(r"[^\s,]+ +[^\s,]+ +\d+,\d+")


@dataclass
class Rows:
    """The rows that hold something."""

    filled: list[Row] = field(default_factory=list)
    comment: list[str] = field(default_factory=list)  # the words of a comment above them that may be a header
    remarks: list[str] = field(default_factory=list)


def rows_of_workbook(data: bytes) -> Rows:
    """Of the only sheet that holds something, or else of the only one with an edge list's header."""
    sheets = {title: rows for title, rows in read_workbook(data).items() if any(map(any, rows))}
    if not sheets:
        return Rows()
    headed = [title for title, rows in sheets.items() if any(map(end_headings, rows[:SEARCHED_ROWS]))]
    title, *rivals = headed or sheets
    if rivals:
        raise InstanceError(
            f"the edges could be in any of the sheets {', '.join(map(repr, [title, *rivals]))}; "
            "save the one that you mean as a file of its own"
        )
    filled = [(number, row) for number, row in enumerate(sheets.pop(title), 1) if any(row)]
    return Rows(filled, remarks=[f"the sheet {other!r} is not read; only {title!r} is" for other in sheets])


def rows_of_text(text: str) -> Rows:
    limits.check_limit("rows", max(text.count("\n"), text.count("\r")), limits.MAX_ROWS)
    rows = Rows()
    declared = re.match(r'"?sep=([^\r\n"])', text, re.IGNORECASE)  # Excel's way to name the separator
    lines: list[Line] = []
    for number, line in enumerate(re.split(r"\r\n?|\n", text), 1):
        if COMMENT.match(line):
            words = re.findall(r"[^\s,;|#]+", line)
            if not lines and end_headings(words):
                rows.comment = words
        elif line.strip() and not (declared and number == 1):
            lines.append((number, line))
    separator = declared[1] if declared else _separator([line for _, line in lines[:SEARCHED_ROWS]])

    attributes = {}
    for number, line in lines:
        if separator == SPACES:
            line = re.sub(r"(^|\s)#.*", "", line)
        elif '"' not in line and (comment := re.search(r"\s#\s.*", line)):
            line = line[: comment.start()]
            rows.remarks.append(
                f"row {number}: {comment[0].strip()!r:.60} is taken for a comment; "
                "if it is part of a name, put quotes around that name"
            )
        if found := ATTRIBUTES.search(line.rstrip()):
            line = line[: found.start()]
            attributes[number] = _attributes(found[1])
        cells = _checked_cells(number, line, separator)
        if any(cells):
            rows.filled.append((number, cells))
    if attributes:
        _add_attributes(rows, attributes)
    return rows


def _separator(lines: list[str]) -> str:
    """The one under which a header appears, or else the first that splits most of the lines."""
    lines = [ATTRIBUTES.sub("", line.rstrip()) for line in lines]
    if all(WEIGHT_WITH_COMMA.fullmatch(line) for line in lines):
        return SPACES
    split = {separator: [_trial_cells(line, separator) for line in lines] for separator in SEPARATORS}
    counts = {separator: sum(len(row) > 1 for row in rows) for separator, rows in split.items()}
    likely = [separator for separator in SEPARATORS if 2 * counts[separator] >= len(lines)]
    headed = [separator for separator in SEPARATORS if any(map(end_headings, split[separator]))]
    if SPACES in headed and likely and likely[0] != SPACES:
        headed.remove(SPACES)  # a title such as "Roads from town to town" is no header
    return (headed or likely or [SPACES])[0]


def _trial_cells(line: str, separator: str) -> list[str]:
    """The filled cells. Under the wrong separator, anything can happen."""
    try:
        return [cell for cell in _cells(line, separator) if cell]
    except csv.Error:
        return []


def _cells(line: str, separator: str) -> list[str]:
    if separator == SPACES:
        return [tidy(quoted or bare) for quoted, bare in WORD.findall(line)]
    reader = csv.reader([line.rstrip(" ")], delimiter=separator, skipinitialspace=True, strict=True)
    return [tidy(cell) for cell in next(reader, [])]


def _checked_cells(number: int, line: str, separator: str) -> list[str]:
    if separator == SPACES and "#" in re.sub(r'"[^"]*"', "", line):
        raise InstanceError(
            f"row {number}: {line.strip()!r:.60} has a '#' within a word; "
            "put a space before a comment, or quotes around a name"
        )
    try:
        cells = _cells(line, separator)
    except csv.Error as error:
        raise InstanceError(
            f"row {number}: a quotation mark is left open or misplaced, or a cell spans lines ({error})"
        ) from None
    limits.check_limit("columns", len(cells), limits.MAX_COLUMNS)
    return cells


def _attributes(text: str) -> dict[str, str]:
    try:
        return {str(key): tidy(str(value)) for key, value in ast.literal_eval(text).items()}
    except (ValueError, SyntaxError, TypeError, AttributeError, RecursionError, MemoryError):
        return {"attributes": text}  # such as {'weight': np.float64(2.0)}


def _add_attributes(rows: Rows, attributes: dict[int, dict[str, str]]) -> None:
    """Make a column of each of networkx's attributes, and a header that names them."""
    keys = list(dict.fromkeys(key for own in attributes.values() for key in own))
    limits.check_limit("columns", len(keys), limits.MAX_COLUMNS)
    for number, cells in rows.filled:
        if len(cells) != 2:
            raise InstanceError(
                f"row {number}: it has {len(cells)} cells, but a list with attributes in braces has rows "
                "such as a b {'weight': 3}; put quotes around a name that holds a space"
            )
        cells += [attributes.get(number, {}).get(key, "") for key in keys]
    rows.comment = ["u", "v", *keys]
