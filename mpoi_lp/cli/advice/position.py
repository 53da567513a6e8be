"""Where a process stands, in the numbers of the policy that gives the present advice."""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mpoi_base.arrays import Floats, Ints, Label, ints
from mpoi_lp.model.instance import graded_problem, names_of
from mpoi_lp.play.live import Run
from mpoi_lp.play.strategy import played_problem, strategy_of
from mpoi_lp.policies.policy import Policy


class Unavailable(Exception):
    """A figure cannot be had. The message says why, for a person."""


class Play(NamedTuple):
    """One step of the run."""

    element: int
    selected: bool
    state: int  # in which it left the element


class Position:
    """A policy and its run, which has made the selections that are due.

    After a departure the policy is that of the remaining instance, whose elements are numbered afresh.
    """

    def __init__(self, policy: Policy, run: Run) -> None:
        self.strategy = strategy_of(policy)
        self.own = graded_problem(policy.instance)
        self.problem = played_problem(policy)  # the same, but for any choices that the policy made in advance
        self.names = names_of(policy.instance)
        self.plays: list[Play] = []
        self.state: Ints = self.problem.chains.start.copy()
        for step in run.history:
            i = self.names.index[step.element]
            if step.kind == "advance":
                self.state[i] = self.names.state_number(i, step.reached)
            self.plays.append(Play(i, step.kind == "select", int(self.state[i])))
        self.taken = ints(play.element for play in self.plays if play.selected)

    @cached_property
    def grade(self) -> Floats:
        """Each element's present grade, as a gain."""
        return self.problem.grading.grade[self.state]

    @cached_property
    def prevailing(self) -> Floats:
        """The lowest grade on each element's path so far."""
        lowest = self.problem.start_grade
        elements = ints(play.element for play in self.plays)
        states = ints(play.state for play in self.plays)
        np.minimum.at(lowest, elements, self.problem.grading.grade[states])
        return lowest

    def grades(self) -> Iterator[tuple[Label, float]]:
        """Each element with its present grade, as a gain."""
        return zip(self.names.elements, self.grade.tolist(), strict=True)
