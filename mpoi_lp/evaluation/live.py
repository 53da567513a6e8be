"""A live run: the policy says what to do, and the caller says what happened."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from mpoi_lp.policies.game import Board, Ending, Outcome, Turn
from mpoi_lp.tables import Table, Tabular, number
from polytopes.arrays import Label, ints
from polytopes.errors import InstanceError, PolicyError, nearest
from rounding.named import PLAY, seeded

if TYPE_CHECKING:
    from mpoi_lp.policies.policy import Policy


@dataclass(frozen=True)
class Action:
    """`kind` is "advance", "select" or "stop". `reason` says why, for a person."""

    kind: str
    element: Label = None
    reason: str = field(default="", compare=False)


class Step(NamedTuple):
    kind: str
    element: Label
    state: Label
    reached: Label  # None for a selection
    amount: float  # the price paid, or the value selected


class Run(Tabular):
    """Call `next_action`, and after each "advance", `observe`, until the action is "stop".

    >>> import mpoi_lp as mp
    >>> run = mp.make_policy("frugal", mp.load("two-boxes")).start()
    >>> run.next_action().element
    'b'
    >>> run.observe("holds 18")
    >>> run.next_action().kind, run.next_action().kind, run.utility
    ('select', 'stop', 17.0)
    """

    def __init__(self, policy: Policy, seed: int) -> None:
        self._policy, self._instance, self._rng = policy, policy.instance, seeded(seed, PLAY)
        self._state = self._instance._chains.start.copy()
        self._steps = np.zeros(len(self._state), np.int64)
        self._history: list[Step] = []
        self._chosen: list[int] = []
        self._pending: Action | None = None
        self._ending: Ending | None = None
        self._actions = self._drive()

    def _drive(self) -> Iterator[Action]:
        grade, outcome = self._instance._grading.grade, None
        play: Any = self._policy._play(Board(1, self._rng, grade[self._state], self._state.copy()))
        while True:
            try:
                turn = play.send(outcome)
            except StopIteration as end:
                self._ending = end.value
                break
            selections = len(self._chosen)
            if len(turn.trials):
                yield from self._take_turn(turn)
            state, selected = (
                self._state[turn.elements],
                np.full(len(turn.trials), len(self._chosen) > selections),
            )
            outcome = Outcome(selected, grade[state], state, self._steps[turn.elements])
        yield Action("stop", None, "nothing that is left is worth playing")

    def _take_turn(self, turn: Turn) -> Iterator[Action]:
        instance, chance, i = self._instance, self._policy._play_chance, int(turn.elements[0])
        element, floor = instance.elements[i], -np.inf if turn.floor is None else float(turn.floor[0])
        while (grade := instance._grading.grade[self._state[i]]) > floor:
            if chance is not None and self._rng.random() >= chance[self._state[i]]:
                return
            reason = turn.why.format(
                grade=number(instance._sign * grade + 0.0), floor=number(max(floor, 0.0))
            )
            if instance._chains.destination[self._state[i]]:
                self._chosen.append(i)
                self._history.append(
                    Step("select", element, self.state(element), None, float(instance._sign * grade))
                )
                yield Action("select", element, reason)
                return
            yield Action("advance", element, reason)
            if turn.floor is None:
                return

    def next_action(self) -> Action:
        """What to do now. A selection is made at once; an advance is repeated until it is observed."""
        if self._pending is not None:
            return self._pending
        action = next(self._actions, None)
        if action is None:
            raise PolicyError("this run ended with an error; start a new one")
        if action.kind != "select":
            self._pending = action
        return action

    def observe(self, state: Label) -> None:
        """Report the state that the advanced element reached. A state that cannot follow changes nothing."""
        if self._pending is None or self._pending.kind != "advance":
            raise PolicyError(f"observe({state!r}) needs an advance before it; call next_action() first")
        element, chains = self._pending.element, self._instance._chains
        system, i, before = (
            self._instance.systems[element],
            self._instance._index[element],
            self.state(element),
        )
        possible = list(system.successors(before))
        if state not in possible:
            raise InstanceError(
                f"element {element!r} cannot move from {before!r} to {state!r}{nearest(state, possible)}"
            )
        self._history.append(
            Step("advance", element, before, state, 0.0 - float(chains.reward[self._state[i]]))
        )
        self._state[i], self._pending = chains.base[i] + system._index[state], None
        self._steps[i] += 1

    def state(self, element: Label) -> Label:
        i = self._instance._position(element)
        return self._instance._state_name(i, self._state[i])

    @property
    def finished(self) -> bool:
        return self._pending is not None and self._pending.kind == "stop"

    @property
    def history(self) -> tuple[Step, ...]:
        return tuple(self._history)

    @property
    def selected(self) -> tuple[Label, ...]:
        return tuple(self._instance.elements[i] for i in self._chosen)

    @property
    def prices(self) -> float:
        return float(sum(step.amount for step in self._history if step.kind == "advance"))

    @property
    def value(self) -> float:
        """The sum of the selected elements' values."""
        return float(sum(step.amount for step in self._history if step.kind == "select"))

    @property
    def set_cost(self) -> float:
        """What the assignment or tree costs; 0 until the run has stopped."""
        if self._ending:
            return float(self._ending.costs[0])
        chosen = np.isin(range(len(self._state)), self._chosen)
        return float(self._instance._family.set_costs(chosen[None, :])[0]) if self.finished else 0.0

    @property
    def structure(self) -> Any:
        """After the stop: a cover `{item: element}`, an assignment `{client: facility}`, a tree's edges, or None."""
        if self._ending and self._ending.structure is not None:
            return self._ending.structure
        return self._instance._family.structure(ints(self._chosen)) if self.finished else None

    @property
    def utility(self) -> float:
        """Values less prices; under `min`, the total cost."""
        return self.value - self._instance._sign * self.prices + self.set_cost

    def trace(self) -> Table:
        rows = []
        for count, (kind, element, state, reached, amount) in enumerate(self._history, 1):
            i, index = self._instance._index[element], self._instance.systems[element]._index[state]
            grade = float(
                self._instance._sign * self._instance._grading.grade[self._instance._chains.base[i] + index]
            )
            amounts = (amount, None) if kind == "advance" else (None, amount)
            rows.append((count, kind, element, state, grade + 0.0, reached, *amounts))
        total = (
            f"Utility {number(self.utility)}: values {number(self.value)} less prices {number(self.prices)}"
        )
        if self._instance.sense == "min":
            total = (
                f"Cost {number(self.utility)}: values {number(self.value)} plus prices {number(self.prices)}"
            )
        notes = [total + (f" plus connections {number(self.set_cost)}." if self.set_cost else ".")]
        if isinstance(structure := self.structure, dict):
            notes.append(
                "Served: " + ", ".join(f"{item} by {element}" for item, element in structure.items())
            )
        elif structure:
            notes.append("Tree: " + ", ".join(f"{u} to {v}" for u, v, _ in structure))
        title = f"One run of {self._policy.name}{'' if self.finished else ', so far'}"
        return Table(
            ("step", "action", "element", "state", "grade", "reached", "price", "value"), rows, title, notes
        )

    def table(self) -> Table:
        return self.trace()
