"""Many growing feasible sets at once, one for each trial. Live play is a batch of one."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from polytopes.arrays import Bools, Ints
from polytopes.family import PackingFamily
from polytopes.watch import current


class Batch(ABC):
    """Methods take pairs (trials[j], elements[j]). An element must not be offered to a set that holds it."""

    @abstractmethod
    def _offer(self, trials: Ints, elements: Ints, keep: bool) -> Bools: ...

    @abstractmethod
    def copy(self, trials: Ints) -> Batch:
        """A new batch whose set j is a copy of set trials[j]."""

    @abstractmethod
    def keys(self) -> Sequence[Hashable]:
        """One key a set. Sets with equal keys can be extended in the same ways."""

    def fits(self, trials: Ints, elements: Ints) -> Bools:
        """Whether each element could join its set."""
        return self._offer(trials, elements, False)

    def take(self, trials: Ints, elements: Ints) -> Bools:
        """Add, in order, each element that fits, and say which did. A trial may come many times."""
        return self._offer(trials, elements, True)


class StepwiseFamily(PackingFamily):
    """A family that Python code tests one element at a time, from an immutable summary of the set."""

    threaded = False
    empty: Any = frozenset()

    @abstractmethod
    def extend(self, summary: Any, element: int) -> Any:
        """The summary of the set with `element` added, or None if that set is not feasible."""

    def batch(self, trials: int) -> Batch:
        return _SharedSets(self, [0] * trials, {0: self.empty})


class _SharedSets(Batch):
    """Each set is a bit mask. Trials that hold the same set share the answers about it."""

    def __init__(self, family: StepwiseFamily, masks: list[int], summaries: dict[int, Any]) -> None:
        self._family, self._masks, self._summaries = family, masks, summaries

    def _offer(self, trials: Ints, elements: Ints, keep: bool) -> Bools:
        masks, summaries, watch = self._masks, self._summaries, current()
        fits = []
        for trial, element in zip(trials.tolist(), elements.tolist(), strict=True):
            grown = masks[trial] | 1 << element
            if grown not in summaries:
                watch.tick()
                summaries[grown] = self._family.extend(summaries[masks[trial]], element)
            fits.append(grown != masks[trial] and summaries[grown] is not None)
            if keep and fits[-1]:
                masks[trial] = grown
        return np.array(fits, dtype=bool)

    def copy(self, trials: Ints) -> Batch:
        masks = [self._masks[trial] for trial in trials.tolist()]
        return _SharedSets(self._family, masks, {mask: self._summaries[mask] for mask in masks})

    def keys(self) -> Sequence[Hashable]:
        return self._masks
