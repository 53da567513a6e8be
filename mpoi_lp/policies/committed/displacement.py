"""What taking an element displaces from the LP's point, on any matroid.

Write x as a mix of independent sets I_j. Once A is taken, I_j's *remainder* is its heaviest subset that still
extends A, and R(A) is the mix's mean weight of the remainders. Adding i to A costs each remainder at most one
element: i itself if it is there, and otherwise the first, by falling weight, that no longer fits.
"""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from mpoi_base.arrays import Bools, Floats, Ints, offsets, owners
from mpoi_base.deadlines import check_deadline
from mpoi_base.kernels.decorators import lean_kernel, uncompiled
from mpoi_base.kernels.stopping import must_stop_at
from mpoi_lp.policies.committed.sequential import Thresholds
from polytopes.core.batch import Batch, GrowingSets
from polytopes.matroids.family import MatroidFamily

NOTHING = -1
RARE = 1e-9  # a decomposition is exact only to about a hundredth of this
ENTRIES_AT_ONCE = 2**23


class Mix(NamedTuple):
    """The sets I_j, laid end to end. An *entry* is one element of one set."""

    matroid: MatroidFamily
    first: Ints  # set j is the entries first[j]:first[j + 1], by falling weight
    element: Ints
    worth: Floats  # the element's weight times its set's share; a last 0 stands for NOTHING
    error: float  # the sum over the elements of weight times |x - its share of the sets|

    @classmethod
    def of(cls, matroid: MatroidFamily, x: Floats, weights: Floats) -> "Mix":
        shares, sets = _decomposition(matroid, x, weights)
        element = np.concatenate([members[np.argsort(-weights[members], kind="stable")] for members in sets])
        first = offsets(sets)
        share = shares[owners(first)]
        # Absolute errors: a prize that is dropped must not cancel one that is counted twice.
        error = abs(np.bincount(element, share, len(x)) - x) @ weights
        return cls(matroid, first, element, np.append(share * weights[element], 0), float(error))

    def displaced(self, batch: Batch, remains: Bools, trials: Ints, elements: Ints) -> Ints:
        """For each pair (trial, element) and each set, the entry that would leave the remainder."""
        find = _find_displaced if self.matroid.compiled else uncompiled(_find_displaced)
        result = np.full((len(trials), len(self.first) - 1), NOTHING)
        chunk = 1 + ENTRIES_AT_ONCE // (1 + len(self.element)) // (1 if self.matroid.compiled else 100)
        for start in range(0, len(trials), chunk):
            check_deadline()
            some = slice(start, start + chunk)
            added = elements[some]
            grown = batch.copy(np.append(trials[some], 0))  # the last set is for scratch
            grown.take(np.arange(len(added)), added)
            find(grown.sets, self.first, self.element, remains[trials[some]], added, result[some])
        return result


def _decomposition(matroid: MatroidFamily, x: Floats, weights: Floats) -> tuple[Floats, list[Ints]]:
    """x as a mix of independent sets, with its rounding errors put where they cost least."""
    if matroid.violation(x):  # by a solver's tolerance; it is the lightest elements that should give way
        heaviest_first = np.argsort(-weights, kind="stable")
        x = matroid.fill(heaviest_first, x[heaviest_first]).x
    # A rare prize can be worth more than all the rest, and would drown in the errors. It gets a set of its own.
    rare = np.flatnonzero((x > 0) & (x < RARE))
    mix = matroid.decompose(np.where(x < RARE, 0, x))
    mix += [(x[i], np.array([i])) for i in rare if matroid.feasible(np.array([i]))]
    shares = np.array([share for share, _ in mix])
    return shares / (1 + x[rare].sum()), [members for _, members in mix]


@lean_kernel
def _find_displaced(
    grown: GrowingSets, first: Ints, element: Ints, remains: Bools, added: Ints, result: Ints
) -> None:
    """Fill in `result`. Set number `case` of `grown` is A + added[case]."""
    scratch = len(added)
    for case in range(len(added)):
        if must_stop_at(case, len(element)):
            return
        for j in range(len(first) - 1):
            for entry in range(first[j], first[j + 1]):
                if element[entry] == added[case] and remains[case, entry]:
                    result[case, j] = entry
            if result[case, j] != NOTHING:
                continue
            grown.assign(scratch, case)
            for entry in range(first[j], first[j + 1]):
                if remains[case, entry] and not grown.offer(scratch, int(element[entry]), True):
                    result[case, j] = entry
                    break


class Remainders(ABC):
    """The remainders of one mix, in each trial of a batch."""

    @abstractmethod
    def losses(self, trials: Ints, elements: Ints) -> Floats:
        """R(A) - R(A + i) for each *case*, which is a trial's set A and an element i that fits it."""

    @abstractmethod
    def keep(self, trials: Ints, cases: Ints) -> None:
        """Each trial takes the element of one case of the last call of `losses`, whose set A is also its own."""


class MarkedRemainders(Remainders):
    """On any matroid: a mark on each entry that remains. `batch` holds the sets A, and the caller grows them."""

    def __init__(self, mix: Mix, batch: Batch, trials: int) -> None:
        self._mix = mix
        self._batch = batch
        self._remains = np.ones((trials, len(mix.worth)), bool)
        self._displaced = np.zeros((0, 0), np.int64)  # by case and set

    def losses(self, trials: Ints, elements: Ints) -> Floats:
        self._displaced = self._mix.displaced(self._batch, self._remains, trials, elements)
        return self._mix.worth[self._displaced].sum(axis=1)

    def keep(self, trials: Ints, cases: Ints) -> None:
        self._remains[trials[:, None], self._displaced[cases]] = False


class ByDisplacement(Thresholds):
    """For p matroids, the displaced weight is summed and divided by 2p.

    Trials that hold the same set and meet the same element are one *case*, and share the work.
    """

    def __init__(self, size: int, batches: list[Batch], remainders: list[Remainders], trials: int) -> None:
        self._size = size  # the number of elements
        self._batches = batches  # the taken sets, once for each matroid
        self._remainders = remainders
        self._set_number = np.zeros(trials, np.int64)  # equal numbers mean equal sets
        self._case = np.zeros(trials, np.int64)

    def for_next(self, elements: Ints, times: Floats | None) -> tuple[Ints, Floats]:
        trials = np.arange(len(elements))
        for batch in self._batches:
            trials = trials[batch.fits(trials, elements[trials])]
        pairs = self._set_number[trials] * self._size + elements[trials]
        _, first_of_case, self._case[trials] = np.unique(pairs, return_index=True, return_inverse=True)
        examples = trials[first_of_case]
        losses = [remainders.losses(examples, elements[examples]) for remainders in self._remainders]
        return trials, np.mean(losses, axis=0)[self._case[trials]] / 2

    def keep(self, trials: Ints, elements: Ints) -> None:
        for batch, remainders in zip(self._batches, self._remainders, strict=True):
            batch.take(trials, elements)
            remainders.keep(trials, self._case[trials])
        self._set_number[trials] = self._set_number.max() + 1 + self._case[trials]
