"""Which columns of an edge list hold the two ends, and which the elements' names.

Where the instance is known, `elements` holds its elements' names as text, and they settle some doubts.
"""

import re
from collections.abc import Sequence, Set
from typing import NamedTuple

from mpoi_base.errors import InstanceError

END_HEADINGS = (
    ("source", "target"),
    ("from", "to"),
    ("u", "v"),
    ("left", "right"),
    ("tail", "head"),
    ("src", "dst"),
    ("source", "destination"),
    ("origin", "destination"),
    ("node1", "node2"),
    ("vertex1", "vertex2"),
    ("fromnode", "tonode"),
    ("fromnodeid", "tonodeid"),
)
NAME_HEADINGS = ("edge", "name", "id", "label", "edgeid", "edgename")  # which may stand for "element"
NUMBER = re.compile(r"[-+]?(\d+([.,]\d*)?|\.\d+)([eE][-+]?\d+)?")
EXPECTED = "an edge list has the header element,u,v and then a row such as road,a,b for each edge"

Column = Sequence[str]  # its cells as text, from top to bottom


class Places(NamedTuple):
    """The positions of the columns that are read, from 0."""

    element: int | None
    u: int
    v: int


def heading_key(heading: str) -> str:
    """A heading without its case, its spacing and a comment's mark."""
    return re.sub(r"[\s_#:-]+", "", heading[:100]).casefold()


def end_headings(headings: Sequence[str]) -> list[tuple[str, str]]:
    """The usual pairs of headings that are among these."""
    keys = set(map(heading_key, headings))
    return [pair for pair in END_HEADINGS if keys.issuperset(pair)]


def are_numbers(cells: Column) -> bool:
    return all(NUMBER.fullmatch(cell) for cell in cells)


def headed_places(headings: Sequence[str], columns: Sequence[Column], elements: Set[str]) -> Places:
    pairs = end_headings(headings)
    if not pairs:
        raise InstanceError(
            f"the headings {list(headings)!r:.100} do not say where an edge's ends are; "
            "call those columns u and v, source and target, from and to, or left and right"
        )
    if len(pairs) > 1:
        shown = " or ".join("/".join(pair) for pair in pairs)
        raise InstanceError(f"the ends could be under {shown}; keep one pair of these headings")
    keys = [heading_key(heading) for heading in headings]
    for key in ("element", *pairs[0]):
        if keys.count(key) > 1:
            raise InstanceError(f"the column {key!r} appears {keys.count(key)} times; keep one")
    u, v = map(keys.index, pairs[0])
    if "element" in keys:
        return Places(keys.index("element"), u, v)

    others = [place for place, key in enumerate(keys) if key and place not in (u, v)]
    naming = [place for place in others if keys[place] in NAME_HEADINGS]
    holding = [place for place in others if _holds_the_elements(keys[place], columns[place], elements)]
    found = holding or naming
    if len(found) > 1:
        shown = " or ".join(repr(headings[place]) for place in found)
        raise InstanceError(f"the elements' names could be under {shown}; call that column 'element'")
    return Places(found[0] if found else None, u, v)


def _holds_the_elements(key: str, column: Column, elements: Set[str]) -> bool:
    """Under an unknown heading, numbers prove nothing: they may be weights."""
    return set(column) == elements and (key in NAME_HEADINGS or not are_numbers(column))


def headless_places(columns: Sequence[Column], elements: Set[str]) -> Places:
    """Three columns may be element,u,v, or networkx's u,v,weight."""
    if len(columns) < 2:
        raise InstanceError(f"it has only one column; {EXPECTED}")
    if len(columns) == 2:
        return Places(None, 0, 1)
    first, second, third, *rest = columns
    if not rest and (set(first) == elements or _begins_with_names(first, second, third)):
        return Places(0, 1, 2)
    if set(first) == elements and _begins_with_names(first, second, third) and all(map(are_numbers, rest)):
        return Places(0, 1, 2)
    if all(map(are_numbers, columns[2:])) and _begins_with_ends(first, second, third, elements):
        return Places(None, 0, 1)
    raise InstanceError(
        f"it has {len(columns)} columns and no header that says which are the ends; "
        "add a first row such as element,u,v or u,v,weight"
    )


def _begins_with_names(first: Column, second: Column, third: Column) -> bool:
    """Whether the first column cannot be vertices, and the third cannot be weights."""
    if len(set(first)) < len(first) or not set(first).isdisjoint([*second, *third]):
        return False
    return not any(map(NUMBER.fullmatch, third)) or (
        all(map(str.isdecimal, third)) and not are_numbers(first) and not set(second).isdisjoint(third)
    )


def _begins_with_ends(first: Column, second: Column, third: Column, elements: Set[str]) -> bool:
    """Whether the first column is vertices, and the third is not."""
    if all(f"{u}-{v}" in elements or f"{v}-{u}" in elements for u, v in zip(first, second, strict=True)):
        return True
    if set(first).isdisjoint(second) and len(set(first)) == len(first):
        return False
    return not any(map(NUMBER.fullmatch, second)) or not all(map(str.isdecimal, third))
