"""What every rounding scheme is.

Elements arrive one at a time, and each is *active* with probability x_i. A scheme says whether an element is
*offered* before it learns that; an offered element that is active is kept. The scheme is c-selectable if it
offers every element with probability at least c.
"""

from abc import ABC, abstractmethod

import numpy as np

from polytopes.arrays import Bools, Floats, Ints
from polytopes.batch import Batch
from polytopes.family import PackingFamily
from polytopes.watch import current
from rounding.order import Order


class Offers(ABC):
    """One scheme at work in many trials at once."""

    @abstractmethod
    def offered(self, elements: Ints) -> Bools:
        """For each trial, whether its next element is offered."""

    @abstractmethod
    def keep(self, trials: Ints, elements: Ints) -> None: ...


class Rounder(ABC):
    """A scheme, set up for one point of one family."""

    guarantee: float | None
    why: str  # the source of the guarantee, and what it rests on
    promises_each = True  # whether the guarantee holds for each element, or only for the total

    def __init__(self, family: PackingFamily, x: Floats, order: Order) -> None:
        self.family, self.x, self.order = family, x, order.within(x)

    @abstractmethod
    def begin(self, trials: int, rng: np.random.Generator) -> Offers: ...

    def chances(self, element: int, capacity: int) -> Floats:
        """On a partition matroid: the chance of an offer when 0, 1, ... of its group are taken."""
        raise NotImplementedError

    def count_offers(self, trials: int, rng: np.random.Generator) -> Ints:
        """How often each element is offered, in this many runs."""
        counts, chunk = np.zeros(self.family.size, np.int64), self.family.batch_size()
        for done in range(0, trials, chunk):
            current().tick()
            current().show(f"{done / trials:.0%}")
            size = min(chunk, trials - done)
            offers = self.begin(size, rng)
            for elements, _ in self.order.arrivals(size, rng):
                offered = np.flatnonzero(offers.offered(elements))
                np.add.at(counts, elements[offered], 1)
                active = offered[rng.random(len(offered)) < self.x[elements[offered]]]
                offers.keep(active, elements[active])
        return counts


class CoinThenFit(Offers):
    """Offer element i with probability coin[i] if it fits. Several schemes differ only in their coins."""

    def __init__(self, batch: Batch, coin: Floats | None, rng: np.random.Generator) -> None:
        self._batch, self._coin, self._rng = batch, coin, rng

    def offered(self, elements: Ints) -> Bools:
        if self._coin is None:
            return self._batch.fits_each(elements, np.ones(len(elements), bool))
        return self._batch.fits_each(elements, self._rng.random(len(elements)) < self._coin[elements])

    def keep(self, trials: Ints, elements: Ints) -> None:
        self._batch.take(trials, elements)
