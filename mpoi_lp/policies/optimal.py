"""The exact optima as policies."""

import numpy as np

from mpoi_lp.exact.commit import CommitTable
from mpoi_lp.exact.product import STOP, ProductTable
from mpoi_lp.model.instance import Instance
from mpoi_lp.policies.game import Board, Play, Turn
from mpoi_lp.policies.policy import Policy, Promise


class Optimal(Policy):
    """Advance whatever the table on the product chain says. On stopping, select the best ready set."""

    def __init__(self, instance: Instance, table: ProductTable) -> None:
        super().__init__(
            "optimal", instance, Promise(1.0, "optimum", "dynamic programming on the product chain")
        )
        self._table = table

    def _exact_gain(self) -> float:
        return self._table.gain

    def _play(self, board: Board) -> Play:
        table, state = self._table, np.tile(board.start_state, (board.trials, 1))
        live = np.arange(board.trials)
        while len(live):
            elements = table.advice(state[live])
            live, elements = live[elements != STOP], elements[elements != STOP]
            outcome = yield Turn(live, elements, None, "no other move has a better expected outcome")
            state[live, elements] = outcome.state
        for element, chosen in enumerate(table.best_sets(state).T):
            trials = np.flatnonzero(chosen)
            yield Turn(trials, np.full(len(trials), element), None, "it is in the best set of ready elements")
        return None


class OptimalCommit(Policy):
    _committed = True
    _effort = 30.0

    def __init__(self, instance: Instance, table: CommitTable) -> None:
        promise = Promise(None, "LP", "it is the best committed policy, but there is no LP to measure it by")
        if instance._family.has_polytope:
            bound = instance._bound.value
            promise = Promise(min(table.gain / bound, 1) if bound > 0 else 1.0, "LP", "its exact share")
        super().__init__("optimal-commit", instance, promise)
        self._table = table

    def _exact_gain(self) -> float:
        return self._table.gain

    def _play(self, board: Board) -> Play:
        size, everyone = len(board.start_grade), np.arange(board.trials)
        left, situation = np.full(board.trials, (1 << size) - 1), np.zeros(board.trials, np.int64)
        why = "it is the best element to settle next, and its grade {grade} is above {floor}, the worth of its room"
        for _ in range(size):
            elements, floor = self._table.best_moves(left, situation)
            outcome = yield Turn(everyone, elements, floor, why, again=False)
            left -= 1 << elements
            situation = np.where(outcome.selected, self._table.after[situation, elements], situation)
        return None
