"""How a policy talks to whoever moves the chains: the simulator, or a live run, which is a batch of one.

A policy yields a `Turn` and is sent its `Outcome`. All numbers are gains, so higher is better under both senses.
"""

from collections.abc import Generator, Sequence
from typing import Any, NamedTuple, Protocol, TypeAlias

import numpy as np

from polytopes.arrays import Bools, Floats, Ints, ints

STOP = -1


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
    """For a policy that knows what its sets cost. It may build its own tree, rather than the cheapest one."""

    costs: Floats
    structure: Any  # of the first trial, or None


Play: TypeAlias = Generator[Turn, Outcome, Ending | None]


def just_below(grade: Floats) -> Floats:
    """The floor at which an element plays on while its grade is at least `grade`."""
    return np.nextafter(grade, -np.inf)


class Player(Protocol):
    """A policy for one trial at a time. It names each element to play once, or STOP."""

    def begin(self) -> int: ...

    def after(self, i: int, selected: bool, ready: bool, grade: float, steps: int) -> int: ...

    def set_cost(self) -> float: ...


def side_by_side(players: Sequence[Player], destination: Bools, why: str) -> Generator[Turn, Outcome, None]:
    """The players' moves as the turns of one batch."""
    trials, moves = np.arange(len(players)), ints(player.begin() for player in players)
    while len(trials := trials[moves != STOP]):
        moves = moves[moves != STOP]
        selected, grade, state, steps = yield Turn(trials, moves, None, why)
        columns = (column.tolist() for column in (trials, moves, selected, destination[state], grade, steps))
        moves = ints(players[trial].after(*news) for trial, *news in zip(*columns, strict=True))
