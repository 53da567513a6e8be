"""OR-Library's `rail` layout of set cover, which goes by sets where `scp` goes by items.

It holds the numbers of items and sets, and then for each set its cost, how many items it covers, and which.
There can be a million sets, so the numbers are checked as arrays. Only a fault is looked up in the text.
"""

import math
from itertools import pairwise

import numpy as np

from mpoi_base.arrays import Floats, Ints, owners
from mpoi_base.errors import InstanceError
from mpoi_lp.files import limits
from mpoi_lp.files.words import Words, numbers_in


def read_rail(text: str) -> tuple[list[float], list[tuple[str, ...]]]:
    """Each set's cost, and the names of its items in rising order, as the `scp` layout gives them."""
    words = Words(text)
    items = words.whole("the number of items")
    sets = words.whole("the number of sets")
    limits.check_limit("states", sets, limits.MAX_STATES)
    numbers = numbers_in(text)
    starts = _starts(text, numbers, items, sets)

    is_item = np.ones(len(numbers), bool)
    is_item[:2] = False
    is_item[starts[:-1]] = False
    is_item[starts[:-1] + 1] = False
    is_valid = (numbers >= 1) & (numbers <= items) & (numbers == np.floor(numbers))
    faulty = np.flatnonzero(is_item & ~is_valid)
    if len(faulty):
        j = np.searchsorted(starts, faulty[0])
        _words_from(text, int(faulty[0])).whole(f"an item that set {j} covers", most=items)

    first = starts - 2 * np.arange(1, sets + 2)  # set j has the entries first[j]:first[j + 1]
    if items > first[-1]:
        raise InstanceError(f"its first line counts {items:,} items, but the sets list only {first[-1]:,}")
    item = _in_order(numbers[is_item].astype(np.int64) - 1, owners(first), items)
    # The sets share one string for each item.
    names = np.array([f"item-{i}" for i in range(1, items + 1)], dtype=object)[item]
    covers = [tuple(names[begin:end]) for begin, end in pairwise(first.tolist())]
    return numbers[starts[:-1]].tolist(), covers


def _starts(text: str, numbers: Floats, items: int, sets: int) -> Ints:
    """The position of each set's cost among the numbers, and lastly their end."""
    values = numbers.data  # which hands out plain floats quickly
    starts = [2]
    for j in range(1, sets + 1):
        start = starts[-1]
        is_there = start + 1 < len(values)
        cost = values[start] if is_there else math.nan
        count = float(values[start + 1]) if is_there else math.nan
        if not (0 <= cost < math.inf and count.is_integer() and 0 <= count <= items):
            words = _words_from(text, start)
            words.cost(f"the cost of set {j}")
            words.whole(f"the number of items that set {j} covers", most=items, least=0)
        starts.append(start + 2 + int(count))
        if starts[-1] > len(values):
            raise InstanceError(f"the file ends before an item that set {j} covers; was it cut short?")
    if starts[-1] < len(values):
        _words_from(text, starts[-1]).end()
    return np.array(starts)


def _in_order(item: Ints, owner: Ints, items: int) -> Ints:
    """The entries with each set's items sorted. No set may repeat an item, and each item needs a set."""
    keys = owner * items + item
    keys.sort()
    repeated = keys[1:][keys[1:] == keys[:-1]]
    if len(repeated):
        j, i = divmod(int(repeated[0]), items)
        raise InstanceError(f"set {j + 1} lists item {i + 1} twice")
    uncovered = np.flatnonzero(np.bincount(item, minlength=items) == 0)
    if len(uncovered):
        raise InstanceError(f"no set covers item {uncovered[0] + 1}, of the {items:,} in its first line")
    return keys % items


def _words_from(text: str, position: int) -> Words:
    """The words from a faulty one on. Reading it raises the error, with its line."""
    words = Words(text)
    words.skip(position)
    return words
