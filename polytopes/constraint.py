"""The labelled face of a feasible family."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from types import MappingProxyType
from typing import Any, ClassVar

import numpy as np

from polytopes.arrays import Floats, Label, ints
from polytopes.concave import Pieces
from polytopes.errors import InstanceError, NotApplicableError, is_finite, nearest, one_of
from polytopes.family import TOLERANCE, Family, Row, at_least, at_most


@dataclass(frozen=True)
class Violation:
    """A row of P_F, sum of coefficients[e] x[e] <= bound, that a point exceeds by `amount`."""

    coefficients: Mapping[Label, float]
    bound: float
    amount: float

    def __str__(self) -> str:
        covers = all(weight < 0 for weight in self.coefficients.values())
        terms = " + ".join(f"x[{element!r}]" for element in self.coefficients)
        side = f">= {abs(self.bound):g}" if covers else f"<= {self.bound:g}"
        return f"{terms} {side} is violated by {self.amount:.6g}"


class Constraint(ABC):
    """Which sets of elements may be selected.

    Points and weights are mappings from elements to numbers; an element left out counts as 0.
    A matroid means its independent sets, or its spanning sets with `sense="min"`.
    """

    kind: ClassVar[str]  # its "type" in a file
    senses: ClassVar[tuple[str, ...]] = ("max",)
    names_all: ClassVar[bool] = True  # whether it must say something of every element

    @property
    @abstractmethod
    def elements(self) -> tuple[Label, ...]:
        """The elements that the constraint names."""

    @abstractmethod
    def _fields(self) -> dict[str, Any]:
        """The constructor's arguments, which are also the fields in a file."""

    @abstractmethod
    def _family(self, elements: Sequence[Label], sense: str) -> Family: ...

    def _bind(self, elements: Sequence[Label], sense: str | None = None) -> Family:
        """The family on `elements`, numbered in that order."""
        sense = sense or self.senses[0]
        one_of("sense", sense, ("max", "min"))
        if sense not in self.senses:
            raise InstanceError(f"a {self.kind} constraint needs sense {self.senses[0]!r}, not {sense!r}")
        ground, named = set(elements), set(self.elements)
        unknown = [element for element in self.elements if element not in ground]
        faults = [
            f"the {self.kind} constraint names the unknown element {element!r}"
            + (nearest(element, elements) if position < 20 else "")
            for position, element in enumerate(unknown)
        ]
        if self.names_all:
            faults += [
                f"the {self.kind} constraint says nothing of element {element!r}; it must list every element"
                for element in elements
                if element not in named
            ]
        if faults:
            raise InstanceError(*faults)
        return self._family(elements, sense)

    def _ground(self, mentioned: Iterable[Label]) -> list[Label]:
        ground = dict.fromkeys(self.elements)
        for element in mentioned:
            if self.names_all and element not in ground:
                raise InstanceError(f"unknown element {element!r}{nearest(element, ground)}")
            ground[element] = None
        return list(ground)

    def _vector(self, point: Mapping[Label, float], sense: str | None) -> tuple[list[Label], Family, Floats]:
        for element, number in mapping("a point", point).items():
            if not is_finite(number):
                raise InstanceError(f"element {element!r} has {number!r}; it must be a finite number")
        ground = self._ground(point)
        family = self._bind(ground, sense)
        return ground, family, np.array([point.get(element, 0.0) for element in ground], dtype=float)

    def is_feasible(self, chosen: Iterable[Label], *, sense: str | None = None) -> bool:
        """Whether this set may be selected."""
        _, family, x = self._vector(dict.fromkeys(chosen, 1.0), sense)
        return family.feasible(np.flatnonzero(x))

    def separate(self, x: Mapping[Label, float], *, sense: str | None = None) -> Violation | None:
        """A row of P_F that x violates by more than 1e-9, or None if x lies in P_F. Exact."""
        ground, family, point = self._vector(x, sense)
        if len(family.extra_costs):
            raise NotApplicableError(f"the relaxation of a {self.kind} constraint has more variables than x")
        rows: list[Row] = [at_least(ints([i]), 0) for i in np.flatnonzero(point < -TOLERANCE).tolist()]
        if not rows:
            rows = [at_most(ints([i]), 1) for i in np.flatnonzero(point > 1 + TOLERANCE).tolist()]
            rows += family.cuts(np.maximum(point, 0))
        if not rows:
            return None
        worst = max(rows, key=lambda row: row.excess(point))
        terms = {ground[i]: float(c) for i, c in zip(worst.columns, worst.coefficients, strict=True)}
        return Violation(terms, worst.bound + 0.0, worst.excess(point))

    def contains(self, x: Mapping[Label, float], *, sense: str | None = None) -> bool:
        """Whether x lies in P_F."""
        return self.separate(x, sense=sense) is None

    def optimize(self, weights: Mapping[Label, float], *, sense: str | None = None) -> dict[Label, float]:
        """A vertex of P_F with the most weight, or the least under `min`.

        It marks a feasible set for matroids, matchings and intersections of two matroids.
        """
        ground, family, vector = self._vector(weights, sense)
        point = family.maximize(Pieces.linear(-vector if family.covering else vector)).point
        point = np.where(abs(point - point.round()) < TOLERANCE, point.round(), point) + 0.0
        return dict(zip(ground, point.tolist(), strict=False))

    def decompose(self, x: Mapping[Label, float]) -> list[tuple[float, frozenset[Label]]]:
        """x as a mix of feasible sets: (weight, set) pairs whose weights sum to 1."""
        if violation := self.separate(x):
            raise InstanceError(f"the point is outside P_F: {violation}")
        ground, family, point = self._vector(x, None)
        mix = family.decompose(np.clip(point, 0, 1))
        return [(float(weight), frozenset(ground[i] for i in chosen)) for weight, chosen in mix]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Constraint) and (self.kind, self._fields()) == (other.kind, other._fields())

    def __hash__(self) -> int:
        return hash((self.kind, frozenset(self.elements)))

    def __repr__(self) -> str:
        return f"{type(self).__name__}({len(self.elements)} elements)"


def mapping(what: str, value: Any) -> Mapping[Label, Any]:
    if not isinstance(value, Mapping):
        raise InstanceError(f"{what} is {value!r:.80}; it must be a mapping from names")
    return MappingProxyType(dict(value))


def listed(what: str, value: Any) -> tuple[Any, ...]:
    """A list, which a string or a mapping is not. A set is put in an order that every process agrees on."""
    if isinstance(value, str | bytes | Mapping) or not isinstance(value, Iterable):
        raise InstanceError(f"{what} is {value!r:.80}; it must be a list")
    return tuple(sorted(value, key=repr) if isinstance(value, set | frozenset) else value)


def names(what: str, value: Any, *, distinct: bool = True) -> tuple[Label, ...]:
    items, seen = listed(what, value), set[Hashable]()
    for item in items:
        if not isinstance(item, Hashable) or item is None or item != item:
            raise InstanceError(f"{what} holds {item!r:.80}, which cannot be a name")
        if distinct and item in seen:
            raise InstanceError(f"{what} holds {item!r} twice")
        seen.add(item)
    return items
