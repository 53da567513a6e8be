"""The advice after a departure: that of the frugal policy, started afresh from the states reached."""

import heapq
from collections.abc import Collection, Mapping
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

import mpoi_lp as mp
from mpoi_base.arrays import Label, ints
from mpoi_base.ticks import left_of
from mpoi_lp.chains.named import NamedChain
from mpoi_lp.cli.advice.following import next_turn
from mpoi_lp.model.features import features_of
from mpoi_lp.model.instance import graded_problem, names_of, problem_of
from mpoi_lp.model.system import action_names, chains_of, state_position, system_from
from mpoi_lp.play.actions import Action
from mpoi_lp.play.live import Run
from mpoi_lp.policies.frugal.rules.greedy import Greedy
from mpoi_lp.tables import number
from polytopes.core.constraint import constraint_without
from polytopes.core.family import PackingFamily
from polytopes.matroids.spanning import SpanningFamily

Rank = tuple[float, int]  # minus an element's grade, and its position: the least is the best

STOP = Action("stop", None, "nothing that is left is worth playing")


class Plan(NamedTuple):
    """The frugal policy for what remains, and a run of it that has taken its first turn."""

    policy: mp.Policy
    run: Run
    turn: list[Action]


class Restarted:
    """For any constraint: make the instance that remains, and start a run on it."""

    def __init__(
        self,
        instance: mp.Instance,
        states: Mapping[Label, Label],
        selected: Collection[Label],
        prices: Collection[float] = (),
        withdrawn: Collection[Label] = (),
    ):
        self._instance = instance
        self._states = states  # the advisor keeps these four up to date
        self._selected = selected
        self._prices = prices
        self._withdrawn = withdrawn

    @cached_property
    def plan(self) -> Plan | None:
        """None if every element has been withdrawn."""
        if len(self._withdrawn) == len(self._states):
            return None
        policy = mp.make_policy("frugal", self.remainder())
        run = policy.start()
        return Plan(policy, run, next_turn(run))

    @property
    def last(self) -> Action:
        return self.plan.turn[-1] if self.plan else STOP

    @property
    def due(self) -> list[Action]:
        selections = self.plan.turn[:-1] if self.plan else []
        return [action for action in selections if action.element not in self._selected]

    @property
    def set_cost(self) -> float:
        return self.plan.run.set_cost if self.plan else 0.0

    def update(self, element: Label) -> None:
        """The element has moved, was selected, or was withdrawn."""
        vars(self).pop("plan", None)

    def remainder(self) -> mp.Instance:
        """The instance from here on. What is selected gets a value that makes the policy take it first."""
        problem = problem_of(self._instance)
        first = problem.sign * (2 * float(np.nanmax(abs(problem.chains.value))) or 1.0)
        systems = {}
        for element, state in self._states.items():
            if element in self._selected:
                systems[element] = mp.MarkovSystem({state: {"value": first}}, state)
            elif element not in self._withdrawn:
                systems[element] = _started_at(self._instance.systems[element], state)
        constraint = self._constraint()
        if self._withdrawn:
            constraint = constraint_without(constraint, self._withdrawn)
        limit = self._instance.spending_limit
        left = None if limit is None else left_of(limit, self._prices)
        return mp.Instance(systems, constraint, self._instance.sense, spending_limit=left)

    def _constraint(self) -> mp.Constraint:
        """In a knapsack, value alone does not come first. What is selected has its size taken off instead."""
        constraint = self._instance.constraint
        if not isinstance(constraint, mp.Knapsack):
            return constraint
        room = left_of(constraint.capacity, (constraint.sizes[element] for element in self._selected))
        return mp.Knapsack({**constraint.sizes, **dict.fromkeys(self._selected, 0)}, room)


def _started_at(system: mp.MarkovSystem, state: Label) -> mp.MarkovSystem:
    if state == system.start:
        return system
    chains = replace(chains_of(system), start=ints([state_position(system, state)]))
    return system_from(NamedChain(system.states, chains, action_names(system)))


class GreedyScan:
    """The same advice where the rule is the greedy algorithm, without starting again at each step.

    A grade does not depend on where its chain starts. So a fresh run goes through the elements by their
    present grades, selects those that are ready and fit, and advances the first other one that fits.
    The scan waits there. It begins again only if a step pushes out a selection that is due.
    """

    set_cost = 0.0

    def __init__(
        self,
        instance: mp.Instance,
        states: Mapping[Label, Label],
        selected: Collection[Label],
        withdrawn: Collection[Label],
    ):
        family = problem_of(instance).family
        self._instance = instance
        self._states = states  # the advisor keeps these three up to date
        self._selected = selected
        self._withdrawn = withdrawn
        self._spanning = isinstance(family, SpanningFamily)
        packing = family.matroid if isinstance(family, SpanningFamily) else family
        assert isinstance(packing, PackingFamily)
        self._why = Greedy(packing, self._spanning).why
        self._largest = packing.largest_set()
        self._taken = packing.batch(1)  # what is selected; under min, a basis of it
        self._taken_size = sum(
            self._taken.sets.offer(0, names_of(instance).index[each], True) for each in selected
        )
        self._queue = [self._rank(i) for i in range(len(instance.elements))]
        self._due: dict[int, Rank] = {}
        self._passed: list[Rank] = []  # those that only the due selections keep out
        heapq.heapify(self._queue)
        self._begin_again()

    @property
    def last(self) -> Action:
        rank = self._scan()
        return STOP if rank is None else self._action("advance", rank)

    @property
    def due(self) -> list[Action]:
        last = self._scan()
        ranks = sorted(rank for rank in self._due.values() if last is None or rank < last)
        return [self._action("select", rank) for rank in ranks]

    def update(self, element: Label) -> None:
        """The element has moved, was selected, or was withdrawn."""
        i = names_of(self._instance).index[element]
        if element in self._withdrawn:
            if i in self._due:
                self._begin_again()
            return
        if element not in self._selected:
            heapq.heappush(self._queue, self._rank(i))
            return
        self._taken_size += self._taken.sets.offer(0, i, True)
        if self._due.pop(i, None) is None and not self._plan(i):
            self._begin_again()

    def _begin_again(self) -> None:
        for rank in (*self._due.values(), *self._passed):
            heapq.heappush(self._queue, rank)
        self._due = {}
        self._passed = []
        self._planned = self._taken.copy(ints([0]))  # what is selected or due
        self._planned_size = self._taken_size
        self._worst_due: Rank = (-float("inf"), 0)

    def _plan(self, i: int) -> bool:
        """Add the element to what is planned, if it fits."""
        fits = bool(self._planned.sets.offer(0, i, True))
        self._planned_size += fits
        return fits

    def _scan(self) -> Rank | None:
        """Go on to the element to advance, if there is one."""
        while self._queue:
            rank = self._queue[0]
            i = rank[1]
            gains = rank[0] < 0
            wanted_anyway = self._spanning and gains  # a spanning set takes every gain
            may_displace = bool(self._due) and rank < self._worst_due
            if not self._spanning and not gains:
                return None
            if self._planned_size == self._largest and not may_displace and not wanted_anyway:
                return None
            if not self._is_waiting(rank) or not (wanted_anyway or self._taken.sets.offer(0, i, False)):
                heapq.heappop(self._queue)
                continue
            if not self._planned.sets.offer(0, i, False):
                only_gains_are_due = self._spanning and self._worst_due[0] < 0
                if may_displace and not only_gains_are_due:
                    self._begin_again()
                    continue
                if not wanted_anyway:
                    self._passed.append(heapq.heappop(self._queue))
                    continue
            if not problem_of(self._instance).chains.destination[self._state(i)]:
                return rank
            self._plan(i)
            self._due[i] = heapq.heappop(self._queue)
            self._worst_due = max(self._worst_due, rank)
        return None

    def _is_waiting(self, rank: Rank) -> bool:
        """False of an entry in the queue that later steps have outdated."""
        i = rank[1]
        element = self._instance.elements[i]
        is_settled = element in self._selected or element in self._withdrawn
        return rank == self._rank(i) and i not in self._due and not is_settled

    def _state(self, i: int) -> int:
        element = self._instance.elements[i]
        return names_of(self._instance).state_number(i, self._states[element])

    def _rank(self, i: int) -> Rank:
        return -float(graded_problem(self._instance).grading.grade[self._state(i)]), i

    def _action(self, kind: str, rank: Rank) -> Action:
        grade = -rank[0] * problem_of(self._instance).sign
        return Action(kind, self._instance.elements[rank[1]], self._why.format(grade=number(grade)))


def afresh(
    instance: mp.Instance,
    states: Mapping[Label, Label],
    selected: Collection[Label],
    prices: Collection[float],
    withdrawn: Collection[Label],
) -> Restarted | GreedyScan:
    problem = problem_of(instance)
    is_plain = not features_of(problem) and not names_of(instance).has_named_actions
    if is_plain and isinstance(problem.family, PackingFamily | SpanningFamily):
        return GreedyScan(instance, states, selected, withdrawn)
    return Restarted(instance, states, selected, prices, withdrawn)
