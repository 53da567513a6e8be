"""Telling an edge list's header, titles and comments from its edges. Vertices can have any names, even u and v.

`elements` holds the names of the instance's elements as text. It is empty if there is no instance yet.
"""

from collections.abc import Iterator, Set

from mpoi_base.errors import InstanceError
from mpoi_lp.files.edge_lists.rows import Row, Rows
from mpoi_lp.files.spreadsheets.headers import SEARCHED_ROWS
from mpoi_lp.files.spreadsheets.leftovers import and_so_with
from polytopes.core.edge_columns import EXPECTED, NAME_HEADINGS, are_numbers, end_headings, heading_key
from polytopes.core.edge_table import EdgeTable

ADD_A_HEADER = "put the header element,source,target or source,target in the first row"


def table_in(rows: Rows, elements: Set[str]) -> tuple[EdgeTable, list[str]]:
    """The table, and remarks on what is not read or may be misread."""
    remarks = list(rows.remarks)
    filled = _without_margin(rows.filled)
    position = _header_position(filled, elements)
    if position is None:
        body = _without_comments(filled, elements, remarks)
        is_named = all(_width(cells) <= len(rows.comment) for _, cells in body)
        is_named = is_named and _is_a_header_alone(rows.comment, body)
        headings = rows.comment if is_named else []
    else:
        headings = filled[position][1]
        _check_titles(_without_comments(filled[:position], elements, remarks), filled[position])
        below = [row for row in filled[position + 1 :] if row[1] != headings]  # joined files repeat it
        body = _without_comments(below, elements, remarks)
        _check_one_header(body, headings)
    if body and not headings:
        _check_first_row(body, elements)
    table = EdgeTable.of(headings, _of_one_length(body, headings), elements)
    if not headings and not elements:
        remarks += _doubts_of_first_row(table)
    return table, [*remarks, *table.remarks()]


def _without_margin(rows: list[Row]) -> list[Row]:
    """A table need not begin in the first column."""
    margin = min((next(place for place, cell in enumerate(cells) if cell) for _, cells in rows), default=0)
    return [(number, cells[margin:]) for number, cells in rows]


def _width(cells: list[str]) -> int:
    """The number of cells up to the last filled one."""
    return max(place for place, cell in enumerate(cells, 1) if cell)


def _is_a_header_alone(comment: list[str], body: list[Row]) -> bool:
    """Whether a comment is a list of headings, like "# u v weight", and no sentence, like "# from A to B"."""
    keys = [heading_key(word) for word in comment]
    for first, second in end_headings(comment):
        if abs(keys.index(first) - keys.index(second)) == 1:
            return all(len(cells) >= len(comment) for _, cells in body)
    return False


def _header_position(rows: list[Row], elements: Set[str]) -> int | None:
    """The first row that has a header's words and is not known to be an edge. Of a title and a header, the header."""
    usual_width = _width(rows[-1][1]) if rows else 0
    headed = [position for position, (_, cells) in enumerate(rows[:SEARCHED_ROWS]) if end_headings(cells)]
    if not headed:
        return None
    position = next((position for position in headed if _width(rows[position][1]) == usual_width), headed[0])
    number, cells = rows[position]
    if "element" in map(heading_key, cells):
        return position
    if cells[0] in elements or not elements.isdisjoint(["-".join(cells[:2]), "-".join(cells[1::-1])]):
        return None
    ends = [cell for cell in cells if heading_key(cell) in end_headings(cells)[0]]
    others = {cell for _, row in rows[position + 1 :] if row != cells for cell in row}
    if not elements and not others.isdisjoint(ends):
        raise InstanceError(
            f"row {number}: {', '.join(cells):.80} may be a header or an edge, as vertices have these names too; "
            f"{ADD_A_HEADER}"
        )
    return position


def _without_comments(rows: list[Row], elements: Set[str], remarks: list[str]) -> list[Row]:
    """A row such as "#1,a,b" is an edge only if there is such an element."""
    kept = []
    doubtful = []
    for number, cells in rows:
        if not cells[0].startswith("#") or cells[0] in elements:
            kept.append((number, cells))
        elif _width(cells) > 1:
            doubtful.append(number)
    if doubtful:
        remarks.append(
            f"row {doubtful[0]} begins with '#', so it is taken for a comment{and_so_with(len(doubtful))}"
        )
    return kept


def _check_titles(above: list[Row], header: Row) -> None:
    """Titles may be skipped, but edges may not."""
    header_number, headings = header
    pair = end_headings(headings)[0]
    ends = [place for place, heading in enumerate(headings) if heading_key(heading) in pair]
    for number, cells in above:
        if _width(cells) <= len(headings) and all(place < len(cells) and cells[place] for place in ends):
            raise InstanceError(
                f"row {number}: it looks like an edge, but the header is below it, in row {header_number}; "
                "move the header to the top, or begin a title with '# '"
            )


def _check_one_header(body: list[Row], headings: list[str]) -> None:
    keys = set(map(heading_key, headings))
    for number, cells in body:
        is_header = heading_key(cells[0]) == "element" or keys.issuperset(map(heading_key, cells))
        if is_header and end_headings(cells):
            raise InstanceError(f"row {number}: a second header begins here; put all the rows under one")


def _check_first_row(body: list[Row], elements: Set[str]) -> None:
    """Headings that we do not know must not pass for an edge."""
    (number, cells), *rest = body
    if cells[0] in elements:
        return
    columns = zip(*(row for _, row in rest), strict=False)
    heads_numbers = any(
        cell and not are_numbers([cell]) and are_numbers(column)
        for cell, column in zip(cells, columns, strict=False)
    )
    recurs = not {cell for _, row in rest for cell in row}.isdisjoint(filter(None, cells))
    if heading_key(cells[0]) in ("element", *NAME_HEADINGS) or (heads_numbers and not recurs):
        raise InstanceError(
            f"row {number}: {', '.join(cells):.80} looks like a header, but does not say where an edge's ends are; "
            "call those columns u and v, source and target, from and to, or left and right"
        )


def _of_one_length(body: list[Row], headings: list[str]) -> list[Row]:
    """The rows, padded to the header's length. With no header, a row of another length leaves doubt."""
    if not body:
        return []
    first_number, first_cells = body[0]
    width = len(headings) or _width(first_cells)
    model = "the header" if headings else f"row {first_number}"
    for number, cells in body:
        if _width(cells) > width or (not headings and _width(cells) < width):
            raise InstanceError(
                f"row {number}: it has {_width(cells)} cells and {model} has {width}; is a cell missing, "
                f"or does a name need quotes around it? For comparison, {EXPECTED}"
            )
    return [(number, (cells + [""] * width)[:width]) for number, cells in body]


def _doubts_of_first_row(table: EdgeTable) -> Iterator[str]:
    """With no instance to check the edges against, a first row that is no edge would go unnoticed."""
    _, u, v = table.places
    (number, cells), *rest = table.rows
    ends = [cells[u], cells[v]]
    vertices = {row[place] for _, row in rest for place in (u, v)}
    if ends == [str(len(vertices)), str(len(rest))]:
        yield f"row {number} is read as an edge; if it counts the vertices and edges, delete it"
    elif vertices and vertices.isdisjoint(ends) and not are_numbers(ends):
        yield f"row {number} is read as the edge {tuple(ends)!r:.80}; if it is a header, call the ends u and v"
