"""Matroids. One primitive, `fill`, gives optimisation, dual prices and exact separation.

P_F is a polymatroid, so a separable concave objective is maximised greedily: pour in the pieces by falling
slope, each as far as it fits. An element *closes* when it joins a tight set, x(S) = r(S), and the slope at
that moment is its dual price. Pouring in a point instead, the closed elements are the set that it violates
most, by just the amount that did not fit (Edmonds).
"""

from __future__ import annotations

from abc import abstractmethod
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mpoi_base.arrays import Bools, Floats, Ints, grouped
from polytopes.algorithms.min_norm import largest_excess
from polytopes.core.family import Decomposable, Mix, PSystem
from polytopes.core.pieces import Optimum, Pieces
from polytopes.core.rows import TOLERANCE, Row, at_most
from polytopes.matroids.slots.arcs import Arcs


class Filling(NamedTuple):
    """The result of pouring pieces into a matroid's polytope."""

    x: Floats
    closed_at: Ints  # the piece at which each element closed, or the number of pieces if it never did


class MatroidIntersection(PSystem):
    """The sets that are independent in each of p matroids. A single matroid is the case p = 1."""

    @property
    @abstractmethod
    def matroids(self) -> tuple[MatroidFamily, ...]:
        """The p matroids."""

    def largest_set(self) -> int:
        return min(matroid.full_rank for matroid in self.matroids)


class MatroidFamily(MatroidIntersection, Decomposable):
    """A matroid's independent sets. Their polytope is x(S) <= r(S) for every set S, where r is the rank."""

    greedy_factor = 1

    @property
    def matroids(self) -> tuple[MatroidFamily, ...]:
        return (self,)

    @abstractmethod
    def fill(self, elements: Ints, lengths: Floats) -> Filling:
        """Raise x[elements[p]] by as much of lengths[p] as fits, for each p in turn. No x passes 1."""

    def raises_rank(self, order: Ints) -> Bools:
        """For each element of the order, whether it raises the rank of those before it."""
        return self.batch(1).take(np.zeros(len(order), np.int64), order)

    def rank(self, chosen: Ints) -> int:
        return int(self.raises_rank(chosen).sum())

    @cached_property
    def full_rank(self) -> int:
        return self.rank(np.arange(self.size))

    def most_violated(self, x: Floats) -> Ints:
        """A set with the largest x(S) - r(S), for x in the unit cube."""
        support = np.flatnonzero(x > 0)
        return np.flatnonzero(self.fill(support, x[support]).closed_at < len(support))

    def parts(self, chosen: Ints) -> list[Ints]:
        """The set split so that the parts' ranks add up. Finer parts give stronger cuts."""
        return [chosen]

    def cuts(self, point: Floats) -> list[Row]:
        worst = self.most_violated(np.clip(point, 0, 1))
        whole = at_most(worst, self.rank(worst))
        if whole.excess(point) <= TOLERANCE:
            return []
        parts = self.parts(worst)
        if len(parts) <= 1:
            return [whole]
        rows = [at_most(part, self.rank(part)) for part in parts]
        return [whole, *(row for row in rows if row.excess(point) > TOLERANCE)]

    def pour(self, pieces: Pieces, above: float) -> tuple[Floats, Floats]:
        """x, and the slope at which each element closed, from the pieces steeper than `above`."""
        used = pieces.steepest_first(above)
        x, closed_at = self.fill(pieces.element[used], pieces.length[used])
        return np.minimum(x, 1), np.append(pieces.slope[used], above)[closed_at]

    def heaviest_basis(self, weights: Floats) -> Bools:
        """Marks a basis of the largest weight."""
        basis = np.zeros(self.size, bool)
        basis[self.greedy(np.argsort(-weights, kind="stable"))] = True
        return basis

    def level_sets(self, prices: Floats) -> list[tuple[Ints, int]]:
        """For each distinct price, from the highest, the elements priced at least that, and their rank."""
        order = np.argsort(-prices, kind="stable")
        ranks = np.cumsum(self.raises_rank(order))
        ends = np.flatnonzero(np.diff(prices[order], append=-np.inf))
        return [(np.sort(order[: end + 1]), int(ranks[end])) for end in ends]

    def maximize(self, pieces: Pieces) -> Optimum:
        x, prices = self.pour(pieces, above=0.0)
        bound = pieces.surplus(prices).sum() + prices[self.heaviest_basis(prices)].sum()

        def rows() -> list[Row]:
            tight = [] if self.explicit else self.level_sets(prices)
            return self.rows() + [at_most(chosen, rank) for chosen, rank in tight]

        return Optimum(x, prices, float(bound), rows)

    def best_gain_steps(self) -> float:
        return 5e4 + self.size * (100 if self.compiled else 1e4)

    def best_gain(self, weights: Floats) -> float:
        return float(np.maximum(weights, 0)[self.heaviest_basis(weights)].sum())

    def decompose(self, x: Floats) -> Mix:
        """Find a mix of bases that is at least x, and take the surplus out of them."""
        support = np.flatnonzero(x > 0)
        inside = self.fill(support, x[support]).x[support] if self.violation(x) else x[support]
        # Shrinking by a hair keeps a point that is outside by rounding error inside.
        mix = largest_excess(inside * (1 - 1e-12), lambda order: self.raises_rank(support[order]))
        weights, bases = _trimmed(mix.weights, mix.bases, inside)
        sets, which = np.unique(bases, axis=0, return_inverse=True)
        totals = [weights[rows].sum() for rows in grouped(which.ravel(), len(sets))]
        return [(float(total), support[chosen]) for total, chosen in zip(totals, sets, strict=True)]


def _trimmed(weights: Floats, sets: Bools, x: Floats) -> tuple[Floats, Bools]:
    """Drop elements from a mix of sets, one a row, until its mean has come down to x."""
    for element, surplus in enumerate(weights @ sets - x):
        for row in np.flatnonzero(sets[:, element]):
            if surplus <= 1e-11:
                break
            if surplus < weights[row] - 1e-13:  # split the set; its copy keeps the element
                weights = np.append(weights, weights[row] - surplus)
                sets = np.vstack([sets, sets[row]])
                weights[row] = surplus
            sets[row, element] = False
            surplus -= weights[row]
    return weights, sets


class PartitionFamily(MatroidFamily):
    """A partition matroid: a capacity on each of some disjoint groups. "At most k" is the case of one group."""

    @abstractmethod
    def groups(self) -> list[tuple[Ints, int]]:
        """The elements and the capacity of each group. Together they hold every element."""


class SlotRelaxable(MatroidFamily):
    """A matroid for which flows into slots can stand for many long rank rows."""

    @abstractmethod
    def slot_relaxation(self, x: Floats) -> Arcs:
        """Arcs along which every point of the polytope can flow with at most 1 into each slot.

        Points outside it may flow too. Where there is a choice of arcs, it suits points that are like x.
        """
