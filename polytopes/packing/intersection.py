"""Intersections of matroids. P_F is the intersection of their polytopes, a relaxation from three on."""

from collections.abc import Container, Iterable, Mapping, Sequence
from functools import reduce
from typing import Any

from numpy.random import Generator

from mpoi_base.arguments import listed
from mpoi_base.arrays import Floats, Label, ints
from mpoi_base.errors import InstanceError
from polytopes.algorithms.cutting import PieceLp, SolvedByRows
from polytopes.core.constraint import Constraint, alias_in, constraint_without
from polytopes.core.family import Family
from polytopes.core.pieces import Optimum, Pieces
from polytopes.core.rows import TOLERANCE, Row, stack
from polytopes.core.sampling import (
    default_forest_size,
    with_progress,
)
from polytopes.core.types import (
    MATROID,
    ConstraintType,
    RandomBuilder,
    list_of,
)
from polytopes.feasibility.counters import CounterFamily, Layout
from polytopes.feasibility.stepwise import StepwiseFamily
from polytopes.matroids.constraint import Matroid, bind_matroid
from polytopes.matroids.family import MatroidFamily, MatroidIntersection, SlotRelaxable
from polytopes.matroids.graphic import random_graphic
from polytopes.matroids.laminar import random_partition
from polytopes.packing.lifted import LiftedIntersection

MANY_ELEMENTS = 200  # below this the rank rows are short, and flows only add variables


class Intersection(Constraint):
    """The sets that are independent in every one of some matroids.

    Parameters
    ----------
    of : iterable of Constraint
        The matroids. An intersection among them stands for its own matroids.

    Raises
    ------
    InstanceError
        If the list is empty, or a part is no matroid.

    Examples
    --------
    >>> import mpoi_lp as mp
    >>> both = Intersection([mp.Uniform(2), mp.Partition([(["a", "b"], 1)])])
    >>> both.is_feasible({"a", "c"}), both.is_feasible({"a", "b"})
    (True, False)
    """

    kind = "intersection"
    names_all = False

    def __init__(self, of: Iterable[Constraint]) -> None:
        matroids: list[Matroid] = []
        for number, part in enumerate(listed("an intersection's 'of'", of), 1):
            if not isinstance(part, Matroid | Intersection):
                raise InstanceError(f"part {number} of the intersection is {part!r:.80}, which is no matroid")
            matroids += part.of if isinstance(part, Intersection) else [part]
        if not matroids:
            raise InstanceError("the intersection lists no matroid")
        self._of = tuple(matroids)

    @property
    def of(self) -> tuple[Matroid, ...]:
        """The matroids."""
        return self._of

    @property
    def elements(self) -> tuple[Label, ...]:
        elements: dict[Label, None] = {}
        for matroid in self._of:
            elements |= dict.fromkeys(self._spelled(matroid.elements, elements))
        return tuple(elements)

    def _alias(self, element: Label) -> Label:
        if isinstance(element, tuple):
            for matroid in self._of:
                alias = alias_in(matroid, element)
                if alias is not None:
                    return alias
        return None

    def _without(self, gone: Container[Label]) -> Constraint:
        named = [element for element in self.elements if element in gone]
        return Intersection(
            constraint_without(matroid, self._spelled(named, set(matroid.elements))) for matroid in self._of
        )

    def _fields(self) -> dict[str, Any]:
        return {"of": list(self._of)}

    def _family(self, elements: Sequence[Label], sense: str) -> Family:
        parts = [
            bind_matroid(matroid, self._spelled(elements, set(matroid.elements))) for matroid in self._of
        ]
        if len(parts) == 1:
            return parts[0]
        layouts = [part.layout() for part in parts if isinstance(part, CounterFamily)]
        if len(layouts) == len(parts):
            return _CounterIntersection(parts, reduce(Layout.beside, layouts))
        return _StepwiseIntersection(parts)

    def __repr__(self) -> str:
        return f"Intersection({list(self._of)})"


def _is_compact(matroid: MatroidFamily) -> bool:
    """Whether most of its polytope can be written in a few short rows."""
    return matroid.explicit or isinstance(matroid, SlotRelaxable)


class IntersectionFamily(SolvedByRows, MatroidIntersection):
    def __init__(self, matroids: Sequence[MatroidFamily]) -> None:
        self._matroids = tuple(matroids)
        self.size = matroids[0].size
        self.greedy_factor = len(matroids)
        self.explicit = all(matroid.explicit for matroid in matroids)

    @property
    def matroids(self) -> tuple[MatroidFamily, ...]:
        return self._matroids

    def rows(self) -> list[Row]:
        return [row for matroid in self.matroids for row in matroid.rows()]

    def cuts(self, point: Floats) -> list[Row]:
        return [row for matroid in self.matroids for row in matroid.cuts(point)]

    def maximize(self, pieces: Pieces) -> Optimum:
        if self.explicit:
            return super().maximize(pieces)
        if self.size >= MANY_ELEMENTS and all(map(_is_compact, self.matroids)):
            return LiftedIntersection(self.matroids, pieces).maximize(pieces)
        return self.maximize_by_chains(pieces)

    def maximize_by_chains(self, pieces: Pieces) -> Optimum:
        """The most violated row alone makes slow progress. So each matroid also offers the chain of sets that
        would be tight if it stood alone, and paid the other matroids' current prices."""
        model = PieceLp(self, pieces, long_rows=True)
        source = {row.key(): matroid for matroid in self.matroids for row in matroid.rows()}

        def separate(point: Floats) -> list[Row]:
            found = []
            for matroid in self.matroids:
                rows = [] if matroid.explicit else matroid.cuts(point)
                if not rows:
                    continue
                is_anothers = [source[row.key()] is not matroid for row in model.rows]
                matrix, _ = stack(model.rows, self.size)
                prices = matrix.T @ (model.duals * is_anothers)
                alone = matroid.maximize(pieces._replace(slope=pieces.slope - prices[pieces.element]))
                rows += [row for row in alone.rows() if row.excess(point) > TOLERANCE]
                source.update((row.key(), matroid) for row in rows)
                found += rows
            return found

        return model.maximize(separate)


class _CounterIntersection(CounterFamily, IntersectionFamily):
    def __init__(self, matroids: Sequence[MatroidFamily], layout: Layout) -> None:
        super().__init__(matroids)
        self._layout = layout

    def layout(self) -> Layout:
        return self._layout


class _StepwiseIntersection(StepwiseFamily, IntersectionFamily):
    """A set's summary has a part for each matroid: its own summary, or else the set's elements."""

    def __init__(self, matroids: Sequence[MatroidFamily]) -> None:
        super().__init__(matroids)
        self.empty = tuple(
            matroid.empty if isinstance(matroid, StepwiseFamily) else () for matroid in matroids
        )

    def extend(self, summary: tuple[Any, ...], element: int) -> tuple[Any, ...] | None:
        grown = []
        for matroid, own in zip(self.matroids, summary, strict=True):
            if isinstance(matroid, StepwiseFamily):
                grown.append(matroid.extend(own, element))
            else:  # a compiled matroid is quick enough to test the whole set again
                grown.append((*own, element) if matroid.feasible(ints((*own, element))) else None)
            if grown[-1] is None:
                return None
        return tuple(grown)


def random_intersection(
    rng: Generator, elements: list[str], *, k: int | None = None, matroids: int = 2
) -> Intersection:
    """Matroids of rank at most k. The second is graphic, and the others are partitions."""
    k = k or default_forest_size(len(elements))
    parts: list[Matroid] = []
    for position in with_progress(range(matroids), "matroids"):
        if position == 1:
            parts.append(random_graphic(rng, elements, k=k))
        else:
            parts.append(random_partition(rng, elements, k=k))
    return Intersection(parts)


def _entries(n: int, parameters: Mapping[str, Any]) -> int:
    return 2 * n * parameters["matroids"]


INTERSECTION = ConstraintType(
    Intersection,
    fields={"of": list_of(MATROID, minItems=1)},
    builders=(RandomBuilder("intersection", random_intersection, _entries),),
)
