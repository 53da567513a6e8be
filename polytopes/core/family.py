"""A family of feasible sets on the elements 0..size-1, and what it can do.

Each class below is a *capability*. A family declares what it is by inheriting from them. An algorithm names
what it needs in its signature, or asks with `isinstance`. Lacking one capability implies nothing about another.

    Family
    ├── PackingFamily        closed under subsets; sets can be grown
    └── Polytope             has an LP relaxation P_F
        ├── CoveringFamily   closed under supersets
        ├── Decomposable     a point is a mix of feasible sets
        └── PSystem          a packing family on which greedy keeps up with the LP

Narrower ones stand beside the families that have them: `MatroidIntersection`, `MatroidFamily`,
`SlotRelaxable`, `PartitionFamily`, `MatchingFamily`, `CounterFamily` and `VertexPacking`.
All methods trust their arguments.
"""

from abc import ABC, abstractmethod
from typing import ClassVar, TypeAlias

import numpy as np

from mpoi_base.arrays import Bools, Floats, Ints, Label
from mpoi_base.errors import NotApplicableError
from polytopes.core.batch import Batch
from polytopes.core.pieces import Optimum, Pieces
from polytopes.core.rows import TOLERANCE, Row

Mix: TypeAlias = list[tuple[float, Ints]]  # feasible sets, with weights that sum to 1
Structure: TypeAlias = dict[Label, Label] | list[tuple[Label, Label, float]] | None

CELLS_A_BATCH = 2**22


class Family(ABC):
    """Which sets are feasible, and what a set costs beyond its elements."""

    size: int
    covering: ClassVar[bool]  # whether supersets of feasible sets are feasible, rather than subsets
    compiled = True  # whether kernels can test its sets, so that threads help

    @abstractmethod
    def feasible(self, chosen: Ints) -> bool:
        """Whether this set may be selected."""

    @abstractmethod
    def pinned(self) -> Bools:
        """The elements that are in no feasible set or, when covering, in every one."""

    def set_costs(self, chosen: Bools) -> Floats:
        """What each feasible set, a row of a boolean matrix, costs beyond its elements' values."""
        return np.zeros(len(chosen))

    def structure(self, chosen: Ints) -> Structure:
        """The cover, assignment or tree that goes with a feasible set, if there is such a thing."""
        return None

    def batch_size(self, cells_each: int | None = None) -> int:
        """How many trials to play together: enough to hide the interpreter, few enough to spare memory."""
        affordable = CELLS_A_BATCH // max(cells_each or self.size, 1)
        most = 2**14 if self.compiled else 2**12
        return int(np.clip(affordable, 64, most))


class PackingFamily(Family):
    """A family that is closed under subsets."""

    covering = False
    greedy_factor: int  # within any set, the maximal feasible subsets differ in size by at most this factor

    @abstractmethod
    def batch(self, trials: int) -> Batch:
        """One empty set for each trial."""

    def feasible(self, chosen: Ints) -> bool:
        return len(self.greedy(chosen)) == len(chosen)

    def pinned(self) -> Bools:
        return ~self.batch(1).fits(np.zeros(self.size, np.int64), np.arange(self.size))

    def greedy(self, order: Ints) -> Ints:
        """The elements kept by going through `order` and keeping each one that fits."""
        return order[self.batch(1).take(np.zeros(len(order), np.int64), order)]

    def largest_set(self) -> int:
        """No feasible set is larger than this."""
        maximal = self.greedy(np.arange(self.size))
        return min(self.size, self.greedy_factor * len(maximal))


class Polytope(Family):
    """A family with a relaxation P_F that can be separated and optimised over.

    A *point* is x, one entry an element, followed by any extra variables that the relaxation needs. All lie in
    [0, 1]. We always maximise: a point gains weights . x - extra_costs . extras.
    """

    explicit = False  # whether `rows` are all of the polytope's rows

    def rows(self) -> list[Row]:
        """The rows that are few enough to write down."""
        return []

    def cuts(self, point: Floats) -> list[Row]:
        """Rows that the point violates; none only if it lies in the polytope."""
        return [row for row in self.rows() if row.excess(point) > TOLERANCE]

    def violation(self, point: Floats) -> float:
        """How far the point exceeds the worst of its cuts."""
        return max((row.excess(point) for row in self.cuts(point)), default=0.0)

    @property
    def extra_costs(self) -> Floats:
        """The cost of each extra variable, such as an edge of a tree."""
        return np.zeros(0)

    @abstractmethod
    def maximize(self, pieces: Pieces) -> Optimum:
        """The best point of the polytope under a separable concave objective."""

    @abstractmethod
    def best_gain(self, weights: Floats) -> float:
        """The largest total weight, less the set's cost, of any feasible set."""

    def best_gain_steps(self) -> float:
        """A rough cost of `best_gain`, in steps of a nanosecond or two. By default it is an integer programme."""
        return 2e6 + 5e4 * (self.size + len(self.extra_costs))


class CoveringFamily(Polytope):
    """A family that is closed under supersets."""

    covering = True


class Decomposable(Polytope):
    """A polytope whose points we can write as mixes of feasible sets."""

    @abstractmethod
    def decompose(self, x: Floats) -> Mix:
        """Feasible sets whose weighted mean is x."""


class PSystem(PackingFamily, Polytope):
    """A packing family whose rows bound what a feasible set can block.

    With p the `greedy_factor`: for each feasible set A and each point x of the polytope, the x of A and of the
    elements that cannot join A sums to at most p |A|. The guarantee of `ranked` rests on this.
    """


def require_polytope(family: Family) -> Polytope:
    """The family itself, if it has a relaxation."""
    if not isinstance(family, Polytope):
        raise NotApplicableError("a k-system known by an oracle has no polytope to work on, and so no LP")
    return family
