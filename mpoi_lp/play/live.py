"""A live run: the policy says what to do, and the caller says what happened."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from mpoi_base.arguments import nearest
from mpoi_base.arrays import Label, ints
from mpoi_base.errors import InstanceError, PolicyError
from mpoi_base.seeds import PLAY, seeded
from mpoi_base.ticks import left_of
from mpoi_lp.model.instance import names_of
from mpoi_lp.play.actions import Action, Step, advance_step
from mpoi_lp.play.strategy import Playable, played_problem, strategy_of
from mpoi_lp.play.turns import Board, Ending, Outcome, Turn, next_turn
from mpoi_lp.tables import Table, Tabular, number


class Run(Tabular):
    """One play of a policy, in which you supply the outcomes.

    Call `next_action`, and after each "advance", `observe`, until the action is "stop".

    Parameters
    ----------
    policy : Policy
        The policy to follow. `policy.start(seed)` is the usual way to begin.
    seed : int
        Drives the policy's own coins.

    Examples
    --------
    >>> import mpoi_lp as mp
    >>> run = mp.make_policy("frugal", mp.load("two-boxes")).start()
    >>> run.next_action().element
    'b'
    >>> run.observe("holds 18")
    >>> run.next_action().kind, run.next_action().kind, run.utility
    ('select', 'stop', 17.0)
    """

    def __init__(self, policy: Playable, seed: int) -> None:
        self._policy = policy
        self._strategy = strategy_of(policy)
        self._problem = played_problem(policy)
        self._names = names_of(policy.instance)
        self._rng = seeded(seed, PLAY)
        self._state = self._problem.chains.start.copy()
        self._steps = np.zeros(len(self._state), np.int64)
        self._history: list[Step] = []
        self._chosen: list[int] = []
        self._pending: Action | None = None  # an advance that awaits its outcome, or the stop
        self._ending: Ending | None = None
        self._actions = self._all_actions()

    def _all_actions(self) -> Iterator[Action]:
        """The strategy's turns, spelt out as single actions."""
        grade = self._problem.grading.grade
        play = self._strategy.play(Board(1, self._rng, grade[self._state], self._state.copy()))
        turn = next_turn(play, None)
        while isinstance(turn, Turn):
            selected_before = len(self._chosen)
            if len(turn.trials):
                yield from self._actions_of(turn)
            selected = np.full(len(turn.trials), len(self._chosen) > selected_before)
            state = self._state[turn.elements]
            turn = next_turn(play, Outcome(selected, grade[state], state, self._steps[turn.elements]))
        self._ending = turn
        yield Action("stop", None, "nothing that is left is worth playing")

    def _actions_of(self, turn: Turn) -> Iterator[Action]:
        problem = self._problem
        play_chance = self._strategy.play_chance
        i = int(turn.elements[0])
        element = self._names.elements[i]
        threshold = -np.inf if turn.threshold is None else float(turn.threshold[0])
        while (grade := problem.grading.grade[self._state[i]]) > threshold:
            if play_chance is not None and self._rng.random() >= play_chance[self._state[i]]:
                return
            own_grade = problem.in_own_sense(grade)
            reason = turn.why.format(grade=number(own_grade), threshold=number(max(threshold, 0.0)))
            if problem.chains.destination[self._state[i]]:
                self._chosen.append(i)
                self._history.append(Step("select", element, self.state(element), None, own_grade))
                yield Action("select", element, reason)
                return
            choice = self._names.action_name(i, self._action_in(self._state[i], turn))
            yield Action("advance", element, reason, choice)  # `observe` moves the element before we go on
            if turn.threshold is None:
                return

    def _action_in(self, u: int, turn: Turn) -> int:
        switches = self._problem.grading.switches
        if self._strategy.fixed is not None:
            return int(self._strategy.fixed.actions[u])
        if switches is None:
            return int(self._problem.chains.first_action[u])
        if turn.actions is not None:
            return int(turn.actions[0])
        assert turn.threshold is not None
        return int(switches.actions_in(np.array([u]), turn.threshold)[0])

    def next_action(self) -> Action:
        """Say what to do now.

        Returns
        -------
        Action
            A selection is made at once. An advance is repeated until it is observed, and a stop for ever.

        Raises
        ------
        PolicyError
            If your own policy breaks the rules.
        """
        if self._pending is not None:
            return self._pending
        action = next(self._actions, None)
        if action is None:
            raise PolicyError("this run ended with an error; start a new one")
        if action.kind != "select":
            self._pending = action
        return action

    def observe(self, state: Label) -> None:
        """Report the outcome of the advance that `next_action` asked for.

        Parameters
        ----------
        state : hashable
            The state that the element reached.

        Raises
        ------
        InstanceError
            If that state cannot come next. The run is then as it was.
        PolicyError
            If no advance is waiting.
        """
        if self._pending is None or self._pending.kind != "advance":
            raise PolicyError(f"observe({state!r}) needs an advance before it; call next_action() first")
        element = self._pending.element
        i = self._names.position(element)
        before = self.state(element)
        choice = self._pending.choice
        system = self._policy.instance.systems[element]
        possible = list(system.successors(before, choice))
        if state not in possible:
            by = "" if choice is None else f" by {choice!r}"
            hint = nearest(state, possible)
            raise InstanceError(f"element {element!r} cannot move from {before!r} to {state!r}{by}{hint}")
        self._history.append(advance_step(element, before, choice, state, system.actions(before)[choice]))
        self._state[i] = self._names.state_number(i, state)
        self._steps[i] += 1
        self._pending = None

    def state(self, element: Label) -> Label:
        """Say where an element stands.

        Parameters
        ----------
        element : hashable

        Returns
        -------
        hashable
            The name of its current state.

        Raises
        ------
        InstanceError
            If the element is unknown.
        """
        i = self._names.position(element)
        return self._names.state_name(i, self._state[i])

    @property
    def finished(self) -> bool:
        """Whether `next_action` has said to stop."""
        return self._pending is not None and self._pending.kind == "stop"

    @property
    def history(self) -> tuple[Step, ...]:
        """The advances and selections so far."""
        return tuple(self._history)

    @property
    def selected(self) -> tuple[Label, ...]:
        """The elements selected so far, in order."""
        return tuple(self._names.elements[i] for i in self._chosen)

    @property
    def prices(self) -> float:
        """The sum of the prices paid."""
        return float(sum(step.amount for step in self._history if step.kind == "advance"))

    @property
    def money_left(self) -> float:
        """What is left of the spending limit; infinite if there is none."""
        if self._problem.limit is None:
            return np.inf
        return left_of(self._problem.limit, [step.amount for step in self._history if step.kind == "advance"])

    @property
    def value(self) -> float:
        """The sum of the selected elements' values."""
        return float(sum(step.amount for step in self._history if step.kind == "select"))

    @property
    def set_cost(self) -> float:
        """What the assignment or tree costs; 0 until the run has stopped."""
        if self._ending:
            return float(self._ending.costs[0])
        if not self.finished:
            return 0.0
        chosen = np.isin(range(len(self._state)), self._chosen)
        return float(self._problem.family.set_costs(chosen[None, :])[0])

    @property
    def structure(self) -> Any:
        """After the stop: who covers each item, which facility serves each client, a tree's edges, or None."""
        if self._ending and self._ending.structure is not None:
            return self._ending.structure
        return self._problem.family.structure(ints(self._chosen)) if self.finished else None

    @property
    def utility(self) -> float:
        """Values less prices; under `min`, the total cost."""
        return self.value - self._problem.sign * self.prices + self.set_cost

    def trace(self) -> Table:
        """Tabulate the run so far.

        Returns
        -------
        Table
            A row for each step, with the totals in its notes.
        """
        rows: list[tuple[object, ...]] = []
        for count, (kind, element, state, reached, amount) in enumerate(self._history, 1):
            u = self._names.state_number(self._names.position(element), state)
            grade = self._problem.in_own_sense(self._problem.grading.grade[u])
            price = amount if kind == "advance" else None
            value = amount if kind == "select" else None
            rows.append((count, kind, element, state, grade, reached, price, value))
        columns: tuple[str, ...] = (
            "step",
            "action",
            "element",
            "state",
            "grade",
            "reached",
            "price",
            "value",
        )
        if self._names.has_named_actions:
            columns = (*columns[:5], "choice", *columns[5:])
            rows = [(*row[:5], step.choice, *row[5:]) for row, step in zip(rows, self._history, strict=True)]
        title = f"One run of {self._policy.name}{'' if self.finished else ', so far'}"
        return Table(columns, rows, title, self._notes())

    def _notes(self) -> Iterator[str]:
        total, value, prices = map(number, (self.utility, self.value, self.prices))
        connections = f" plus connections {number(self.set_cost)}" if self.set_cost else ""
        if self._policy.instance.sense == "max":
            yield f"Utility {total}: values {value} less prices {prices}{connections}."
        else:
            yield f"Cost {total}: values {value} plus prices {prices}{connections}."
        if self._problem.limit is not None:
            yield f"{number(self.money_left)} is left of the spending limit of {number(self._problem.limit)}."
        structure = self.structure
        if isinstance(structure, dict):
            yield "Served: " + ", ".join(f"{item} by {element}" for item, element in structure.items())
        elif structure:
            yield "Tree: " + ", ".join(f"{u} to {v}" for u, v, _ in structure)

    def table(self) -> Table:
        return self.trace()
