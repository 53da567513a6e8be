"""A table as plain text, for a terminal."""

import shutil
import textwrap
from collections.abc import Sequence
from itertools import zip_longest

from mpoi_lp.tables.cells import Column

GAP = "  "
WIDTHS = (60, 100)
NARROWEST_PROSE = 20


def line_width() -> int:
    return min(max(shutil.get_terminal_size((WIDTHS[1], 24)).columns, WIDTHS[0]), WIDTHS[1])


def wrapped(text: str, width: int) -> list[str]:
    """Lines broken at spaces only, so that a name or a number stays whole."""
    if len(text) <= width:
        return text.split("\n")
    wrapper = textwrap.TextWrapper(width, break_long_words=False, break_on_hyphens=False)
    return [part for line in text.split("\n") for part in wrapper.wrap(line) or [""]]


def as_text(title: str, columns: Sequence[Column], notes: Sequence[str]) -> str:
    from rich.cells import cell_len  # a Chinese character takes two cells, and an accent none

    width = line_width()
    limits = _limits(columns, width)
    blocks = [
        [wrapped(cell, limit) for cell in (column.header, *column.cells)]
        if not column.numeric
        else [wrapped(column.header, limit), *(cell.split("\n") for cell in column.cells)]
        for column, limit in zip(columns, limits, strict=True)
    ]
    sizes = [max(cell_len(line) for cell in block for line in cell) for block in blocks]

    spaces = len(columns) - 1
    gap = (
        " " if sum(sizes) + spaces <= width < sum(sizes) + len(GAP) * spaces else GAP
    )  # if that makes it fit

    def joined(parts: Sequence[str]) -> str:
        pads = [" " * (size - cell_len(part)) for part, size in zip(parts, sizes, strict=True)]
        cells = zip(columns, parts, pads, strict=True)
        return gap.join(pad + part if column.numeric else part + pad for column, part, pad in cells).rstrip()

    header, *body = zip(*blocks, strict=True)
    height = max(map(len, header))
    lines = [*wrapped(title, width), ""] if title else []
    lines += map(joined, zip(*([""] * (height - len(cell)) + cell for cell in header), strict=True))
    lines.append(joined(["-" * size for size in sizes]))
    lines += (joined(parts) for row in body for parts in zip_longest(*row, fillvalue=""))
    if notes:
        lines += ["", *(line for note in notes for line in wrapped(note, width))]
    return "\n".join(lines)


def _limits(columns: Sequence[Column], width: int) -> list[int]:
    """How wide each column may be. To fit, headers are folded first, then the longest prose."""
    cells = [max(map(len, column.cells), default=1) for column in columns]
    limits = [max(size, len(column.header), 1) for size, column in zip(cells, columns, strict=True)]
    room = width - len(GAP) * (len(columns) - 1)
    words = [max(map(len, column.header.split()), default=1) for column in columns]
    if sum(limits) > room:
        limits = [max(size, word) for size, word in zip(cells, words, strict=True)]
    prose = [i for i, column in enumerate(columns) if not column.numeric and " " in "".join(column.cells)]
    limits = [min(limit, width) if i in prose else limit for i, limit in enumerate(limits)]
    while sum(limits) > room and prose:
        widest = max(prose, key=limits.__getitem__)
        if limits[widest] <= NARROWEST_PROSE:
            break
        limits[widest] -= 1
    return limits
