"""Families known only through a function: a matroid's rank, or a k-system's test of independence."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NoReturn

import numpy as np

from polytopes.arrays import Bools, Floats, Ints, Label
from polytopes.axioms import CheckedRank
from polytopes.batch import StepwiseFamily
from polytopes.concave import Pieces
from polytopes.constraint import Constraint, names
from polytopes.errors import InstanceError, NotApplicableError, whole_number
from polytopes.family import Family
from polytopes.matroid import Filling, Matroid, MatroidFamily
from polytopes.min_norm import largest_excess
from polytopes.watch import current

NO_POLYTOPE = "a k-system known by an oracle has no polytope to work on, and so no LP"


def _function(what: str, function: Any) -> Any:
    if not callable(function):
        raise InstanceError(f"{what} is {function!r:.80}; it must be a function of a frozenset of elements")
    return function


class OracleMatroid(Matroid):
    """The matroid with this rank function, which takes a frozenset of elements.

    The function is tried on a sample of sets at once, and an answer that breaks the axioms is an error.

    >>> OracleMatroid("abc", lambda chosen: min(len(chosen), 2)).contains({"a": 1, "b": 0.6, "c": 0.6})
    False
    """

    kind = "oracle"

    def __init__(self, elements: Iterable[Label], rank: Callable[[frozenset[Label]], int]) -> None:
        self._elements = names(
            "elements", list(elements) if isinstance(elements, str | Mapping) else elements
        )
        self._rank = _function("rank", rank)
        CheckedRank(self._elements, rank).spot_check()

    @property
    def elements(self) -> tuple[Label, ...]:
        return self._elements

    @property
    def rank(self) -> Callable[[frozenset[Label]], int]:
        return self._rank

    def _fields(self) -> dict[str, Any]:
        return {"elements": list(self._elements), "rank": self._rank}

    def _matroid(self, elements: Sequence[Label]) -> MatroidFamily:
        return _RankFamily(CheckedRank(tuple(elements), self._rank))


class StepwiseMatroid(StepwiseFamily, MatroidFamily):
    """Any matroid that can tell whether one more element keeps a set independent."""

    def _grow(self, summary: Any, order: Ints, room: int) -> tuple[Any, Bools]:
        """The greedy algorithm from the set of `summary`, until `room` elements have joined."""
        joined = np.zeros(len(order), bool)
        for position, element in enumerate(order.tolist()):
            if room == 0:
                break
            if (grown := self.extend(summary, element)) is not None:
                summary, joined[position], room = grown, True, room - 1
        return summary, joined

    def raises_rank(self, order: Ints) -> Bools:
        return self._grow(self.empty, order, len(order))[1]

    def _worst_in_minor(self, contracted: Any, members: Ints, x: Floats) -> Ints:
        members = members[x[members] > 0]
        rank = int(self._grow(contracted, members, len(members))[1].sum())
        excess = largest_excess(x[members], lambda order: self._grow(contracted, members[order], rank)[1])
        return members[excess.worst]

    def most_violated(self, x: Floats) -> Ints:
        return self._worst_in_minor(self.empty, np.arange(self.size), x)

    def fill(self, elements: Ints, lengths: Floats) -> Filling:
        """Divide and conquer (Groenevelt): fill as if only x(E) <= r(E) bound us. If some set is violated,
        the most violated one is tight in the answer, so solve inside it, and outside with it contracted."""
        x, closed_at = np.zeros(self.size), np.full(self.size, len(elements))
        minors = [(self.empty, np.arange(self.size), 0, len(elements))]
        while minors:
            contracted, members, earliest, latest = minors.pop()
            current().show(f"{sum(len(minor[1]) for minor in minors) + len(members)} elements to settle")
            members = members[self._is_free(contracted, members, closed_at, earliest)]
            rank = self._grow(contracted, members, len(members))[1].sum()
            own = np.flatnonzero(np.isin(elements, members))
            poured = np.cumsum(lengths[own])
            whole = poured <= rank * (1 + 1e-14)
            taken = np.where(whole, lengths[own], np.maximum(rank - poured + lengths[own], 0))
            level = latest if whole.all() else int(np.clip(own[whole.sum()], earliest, latest))
            relaxed = np.bincount(elements[own], taken, self.size).astype(float)
            worst = self._worst_in_minor(contracted, members, relaxed)
            if 0 < len(worst) < len(members):
                minors.append((contracted, worst, earliest, level))
                rest = np.setdiff1d(members, worst)
                minors.append((self._grow(contracted, worst, len(worst))[0], rest, level, latest))
            else:
                x[members], closed_at[members] = relaxed[members], level
        return Filling(x, closed_at)

    def _is_free(self, contracted: Any, members: Ints, closed_at: Ints, level: int) -> Bools:
        """Which members are no loops of the minor. The loops close at `level`."""
        free = np.array([self.extend(contracted, i) is not None for i in members.tolist()], dtype=bool)
        closed_at[members[~free]] = level
        return free


class _RankFamily(StepwiseMatroid):
    def __init__(self, rank: CheckedRank) -> None:
        self.size, self._rank = len(rank.elements), rank

    def extend(self, summary: frozenset[Label], element: int) -> frozenset[Label] | None:
        grown = summary | {self._rank.elements[element]}
        return grown if self._rank.after(summary, len(summary), grown) > len(summary) else None

    def raises_rank(self, order: Ints) -> Bools:
        joined = super().raises_rank(order)
        self._rank.check_basis(order, joined)
        return joined


class KSystem(Constraint):
    """The sets on which `independent(frozenset)` is true, which must include all their subsets.

    You vouch that within any set, the maximal independent subsets differ in size by a factor of at most k.
    The frugal policy then gets 1/k of the optimum. There is no polytope, so no LP and no rounding.
    """

    kind = "k_system"

    def __init__(
        self, elements: Iterable[Label], independent: Callable[[frozenset[Label]], bool], k: int
    ) -> None:
        self._elements = names(
            "elements", list(elements) if isinstance(elements, str | Mapping) else elements
        )
        self._independent = _function("independent", independent)
        self._k = whole_number("a k-system's k", k, least=1)
        if not independent(frozenset()):
            raise InstanceError("independent(frozenset()) is false; the empty set must be independent")

    @property
    def elements(self) -> tuple[Label, ...]:
        return self._elements

    @property
    def independent(self) -> Callable[[frozenset[Label]], bool]:
        return self._independent

    @property
    def k(self) -> int:
        return self._k

    def _fields(self) -> dict[str, Any]:
        return {"elements": list(self._elements), "independent": self._independent, "k": self._k}

    def _family(self, elements: Sequence[Label], sense: str) -> Family:
        return _IndependenceFamily(tuple(elements), self._independent, self._k)


class _IndependenceFamily(StepwiseFamily):
    has_polytope = False

    def __init__(self, elements: tuple[Label, ...], independent: Callable[[Any], bool], k: int) -> None:
        self.size, self.greedy_factor = len(elements), k
        self._elements, self._independent = elements, independent

    def extend(self, summary: frozenset[Label], element: int) -> frozenset[Label] | None:
        grown = summary | {self._elements[element]}
        return grown if self._independent(grown) else None

    def cuts(self, point: Floats) -> NoReturn:
        raise NotApplicableError(NO_POLYTOPE)

    def maximize(self, pieces: Pieces) -> NoReturn:
        raise NotApplicableError(NO_POLYTOPE)

    def best_gain(self, weights: Floats) -> NoReturn:
        raise NotApplicableError(NO_POLYTOPE)
