"""What has reached a destination, and the best that could be made of it without paying another price."""

from typing import NamedTuple

import numpy as np

from mpoi_base.arrays import Bools, Floats, Label, ints
from mpoi_base.deadlines import Deadline
from mpoi_base.errors import LimitError, SolverError
from mpoi_lp.cli.advice.advisor import Advisor
from mpoi_lp.cli.advice.position import Unavailable
from mpoi_lp.model.instance import names_of, problem_of
from polytopes.algorithms.cutting import PieceLp, cut_loop
from polytopes.core.constraint import bind, constraint_without, elements_are_needs
from polytopes.core.family import Family, PackingFamily, Polytope
from polytopes.core.pieces import Pieces
from polytopes.core.rows import at_least, at_most
from polytopes.matroids.spanning import matroid_of

FEW_ELEMENTS = 20  # a programme on so few needs no time limit
SECONDS = 1.0


class Choice(NamedTuple):
    """A feasible set, with what has been selected."""

    chosen: list[Label]
    value: float
    set_cost: float


class Holdings:
    """The recorded facts, as arrays over the instance's elements."""

    def __init__(self, advisor: Advisor) -> None:
        self._instance = advisor.instance
        self._problem = problem_of(advisor.instance)
        names = names_of(advisor.instance)
        self.state = ints(
            names.state_number(i, advisor.states[each]) for i, each in enumerate(names.elements)
        )
        self.selected: Bools = np.array([each in advisor.selected for each in names.elements])
        self.withdrawn: Bools = np.array([each in advisor.withdrawn for each in names.elements])
        self.fits = self._fitting()
        self.ready: Bools = self.fits & self._problem.chains.destination[self.state]
        self._gain = np.nan_to_num(self._problem.chains.value[self.state])

    def _fitting(self) -> Bools:
        """The elements that are still in play, and may join those selected."""
        fits = ~self.selected & ~self.withdrawn
        family = self._problem.family
        if isinstance(family, PackingFamily):
            sets = family.batch(1)
            selected = np.flatnonzero(self.selected)
            others = np.flatnonzero(fits)
            sets.take(0 * selected, selected)
            fits[others] = sets.fits(0 * others, others)
        return fits

    def ready_values(self) -> dict[Label, float]:
        """The elements that could be selected now, with their values, the best first."""
        ready = self._best_first(self.ready)
        return {self._instance.elements[i]: self._problem.in_own_sense(self._gain[i]) for i in ready}

    def _best_first(self, among: Bools) -> list[int]:
        return sorted(np.flatnonzero(among).tolist(), key=lambda i: -self._gain[i])

    def best_choice(self) -> Choice:
        """The best feasible set of what is ready, among those that hold all that was selected."""
        chosen, set_cost = self._best_set()
        elements = [self._instance.elements[i] for i in self._best_first(chosen)]
        return Choice(elements, self._problem.in_own_sense(self._gain[chosen].sum()), set_cost)

    def _best_set(self) -> tuple[Bools, float]:
        family = self._problem.family
        gaining = self.ready & (self._gain > 0)
        allowed = self.selected | (self.ready if family.covering else gaining)
        if elements_are_needs(
            self._instance.constraint
        ):  # a withdrawn vertex is as if it were free to leave out
            self._require_feasible(allowed | self.withdrawn)
            gains = np.where(self.withdrawn, 0, self._gain)
            chosen, set_cost = _solved(
                family, gains, self.selected | self.withdrawn, allowed | self.withdrawn
            )
            return chosen & ~self.withdrawn, set_cost
        if family.covering:
            self._require_feasible(allowed)
        elif family.feasible(np.flatnonzero(allowed)):
            return allowed, 0.0

        chosen = np.zeros(family.size, bool)
        if matroid := matroid_of(family):
            order = [*np.flatnonzero(self.selected), *self._best_first(allowed & ~self.selected)]
            chosen[matroid.greedy(ints(order))] = True
            return (chosen | self.selected | gaining if family.covering else chosen), 0.0

        elements = self._instance.elements
        constraint = constraint_without(
            self._instance.constraint, [elements[i] for i in np.flatnonzero(~allowed)]
        )
        smaller = bind(constraint, [elements[i] for i in np.flatnonzero(allowed)], self._instance.sense)
        chosen[allowed], set_cost = _solved(
            smaller, self._gain[allowed], self.selected[allowed], allowed[allowed]
        )
        return chosen, set_cost

    def _require_feasible(self, allowed: Bools) -> None:
        if not self._problem.family.feasible(np.flatnonzero(allowed)):
            raise Unavailable(
                "there is no feasible set yet, since what is in hand does not meet the constraint"
            )


def _solved(family: Family, gains: Floats, forced: Bools, allowed: Bools) -> tuple[Bools, float]:
    """The best set between `forced` and `allowed`, and its cost, by an integer programme."""
    if not isinstance(family, Polytope):
        raise Unavailable("the best choice cannot be worked out for this constraint")
    any_gain = abs(gains[~forced]).max(initial=0) or 1.0  # what is forced must not be dropped as a loss
    try:
        with Deadline("choosing among what is in hand", None if family.size <= FEW_ELEMENTS else SECONDS):
            model = PieceLp(family, Pieces.linear(np.where(forced, any_gain, gains)))
            model.add([at_least(np.flatnonzero(forced), forced.sum()), at_most(np.flatnonzero(~allowed), 0)])
            cut_loop(model.solve, family.cuts, model.add, model.rows)
            if abs(model.point - model.point.round()).max() > 1e-7:
                model.lp.make_integral(np.arange(model.lp.highs.getNumCol()))
                cut_loop(lambda: model.solve().round(), family.cuts, model.add, model.rows)
    except LimitError:
        raise Unavailable("the best choice was not found within a second") from None
    except SolverError as error:
        raise Unavailable(f"the best choice was not found: {error}") from None
    point = model.point.round()
    chosen = point[: family.size] > 0
    if not family.feasible(np.flatnonzero(chosen)):
        raise Unavailable("the best choice was not found: the solver's set misses the constraint by a hair")
    return chosen, float(point[family.size :] @ family.extra_costs)
