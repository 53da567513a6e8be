"""A researcher's own policy, and the referee that checks it."""

from __future__ import annotations

import copy
from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Any

from mpoi_lp.evaluation.live import Action
from mpoi_lp.model.instance import Instance
from mpoi_lp.policies.game import Board, Play, Turn
from mpoi_lp.policies.policy import Policy, Promise
from polytopes.arrays import Label, ints
from polytopes.errors import InstanceError, PolicyError
from rounding.custom import claim


class CustomPolicy(ABC):
    """Subclass this and write `play`. Pass the class to `make_policy` or `compare`.

    The simulator checks each run: the selected set must be feasible, and if `committed` is true, the policy
    may never return to an element that it has left.
    """

    committed = False
    guarantee: float | None = None  # what you have proven: of the LP if committed, else of the optimum
    instance: Instance

    def setup(self) -> None:  # noqa: B027
        """Called once, before any run, with `self.instance` set."""

    @abstractmethod
    def play(self, game: Game) -> Iterator[Action]:
        """One run: yield `game.advance(element)` and `game.select(element)`, and return to stop."""


class Game:
    """What a policy may know during one run. Draw any coins from `rng`."""

    def __init__(self, instance: Instance, board: Board) -> None:
        self.rng, self._instance = board.rng, instance
        self._state, self._grade = board.start_state.tolist(), board.start_grade.tolist()
        self._selected: dict[Label, None] = {}
        self._log: list[tuple[int, int | None]] = []

    def state(self, element: Label) -> Label:
        i = self._instance._position(element)
        return self._instance._state_name(i, self._state[i])

    def grade(self, element: Label) -> float:
        """The grade of the element's current state, which at a destination is its value."""
        return self._instance._sign * self._grade[self._instance._position(element)]

    def ready(self, element: Label) -> bool:
        """Whether the element is at a destination."""
        return bool(self._instance._chains.destination[self._state[self._instance._position(element)]])

    @property
    def selected(self) -> frozenset[Label]:
        return frozenset(self._selected)

    def fits(self, element: Label) -> bool:
        """Whether the element may still be selected, once it is ready."""
        family, index = self._instance._family, self._instance._index
        chosen = [*(index[e] for e in self._selected), self._instance._position(element)]
        return element not in self._selected and (family.covering or family.feasible(ints(chosen)))

    def advance(self, element: Label) -> Action:
        return Action("advance", element)

    def select(self, element: Label) -> Action:
        return Action("select", element)

    def _story(self) -> str:
        names, steps = self._instance.elements, []
        for i, state in self._log[-40:]:
            reached = (
                state is not None and f"advance {names[i]!r} to {self._instance._state_name(i, state)!r}"
            )
            steps.append(reached or f"select {names[i]!r}")
        return ("..., " if len(self._log) > 40 else "") + (", ".join(steps) or "nothing")


class Refereed(Policy):
    _compiled = _stationary = False
    _effort = 10.0

    def __init__(self, own: CustomPolicy, instance: Instance) -> None:
        self._own = copy.copy(own)
        self._own.instance = instance
        self._own.setup()
        self._committed, factor = bool(self._own.committed), self._own.guarantee
        promise = Promise(factor, "LP" if self._committed else "optimum", claim(factor))
        super().__init__(getattr(own, "name", type(own).__name__), instance, promise)

    def _play(self, board: Board) -> Play:
        games = [Game(self._instance, board) for _ in range(board.trials)]
        runs = {trial: self._checked(game) for trial, game in enumerate(games)}
        while moves := {trial: i for trial, run in runs.items() if (i := next(run, None)) is not None}:
            runs = {trial: runs[trial] for trial in moves}
            outcome = yield Turn(ints(moves), ints(moves.values()), None, "your policy says so")
            results = zip(
                outcome.selected.tolist(), outcome.state.tolist(), outcome.grade.tolist(), strict=True
            )
            for (trial, i), (selected, state, grade) in zip(moves.items(), results, strict=True):
                game = games[trial]
                game._state[i], game._grade[i] = state, grade
                game._log.append((i, None if selected else state))
                if selected:
                    game._selected[self._instance.elements[i]] = None
        return None

    def _checked(self, game: Game) -> Iterator[int]:
        """The elements that the user's policy plays, each once it is found to be within the rules."""
        instance, touched = self._instance, set[Label]()
        actions = copy.copy(self._own).play(game)
        if not isinstance(actions, Iterator):
            raise PolicyError(f"{self.name}.play returned {actions!r:.80}; it must yield its actions")
        for action in actions:
            if isinstance(action, Action) and action.kind == "stop":
                break
            if fault := self._fault(game, action, touched):
                raise PolicyError(f"{self.name} {fault}. The run so far: {game._story()}")
            touched.add(action.element)
            yield instance._index[action.element]
        if instance._family.covering and not instance._family.feasible(
            ints(map(instance._position, game.selected))
        ):
            raise PolicyError(f"{self.name} stopped with an infeasible selection. The run: {game._story()}")

    def _fault(self, game: Game, action: Any, touched: set[Label]) -> str | None:
        if not isinstance(action, Action) or action.kind not in ("advance", "select"):
            return f"yielded {action!r:.80}, not game.advance(element) or game.select(element)"
        element = action.element
        try:
            i = self._instance._position(element)
        except InstanceError as error:
            return f"played an {error}"
        if self._committed and element in touched and game._log[-1][0] != i:
            return f"claims to commit, but returned to {element!r}"
        if game.ready(element) != (action.kind == "select"):
            kind = "a destination" if game.ready(element) else "no destination"
            return f"tried to {action.kind} {element!r} at {game.state(element)!r}, which is {kind}"
        if action.kind == "select" and not game.fits(element):
            return f"selected {element!r}{' twice' if element in game.selected else ', which is infeasible'}"
        return None
