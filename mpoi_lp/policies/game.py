"""How a policy talks to whoever moves the chains: the simulator, or a live run, which is a batch of one.

A policy yields a `Turn` and is sent its `Outcome`. All numbers are gains, so higher is better under both senses.
"""

from collections.abc import Callable, Generator
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from polytopes.arrays import Bools, Floats, Ints


class Board(NamedTuple):
    trials: int
    rng: np.random.Generator
    start_grade: Floats  # for each element
    start_state: Ints


class Turn(NamedTuple):
    """In trial trials[j], play elements[j] for as long as its grade is above floor[j].

    Playing a destination selects the element. Without a floor, play exactly once.
    """

    trials: Ints
    elements: Ints
    floor: Floats | None
    why: str  # for a person; may hold {grade} and {floor}
    again: bool = True  # whether the elements have had, or may have, another turn


class Outcome(NamedTuple):
    selected: Bools
    grade: Floats  # of the state reached
    state: Ints
    steps: Ints  # in all of the element's turns


class Ending(NamedTuple):
    """For a policy that builds its own tree, rather than the cheapest one for its set."""

    costs: Floats
    structure: Callable[[int], Any]


Play: TypeAlias = Generator[Turn, Outcome, Ending | None]


def just_below(grade: Floats) -> Floats:
    """The floor at which an element plays on while its grade is at least `grade`."""
    return np.nextafter(grade, -np.inf)
