"""The frugal template.

Score each element by its *prevailing* gain, the lowest grade on its path so far. Advance the best one, or
select it if it is ready. Since an element is left only when its prevailing gain falls, the policy selects just
what the rule would select if it saw the surrogates for free, and its expected utility is theirs.
"""

from collections.abc import Callable, Generator

import numpy as np

from mpoi_lp.model.instance import Instance
from mpoi_lp.policies.frugal.rule import NEVER, Rule
from mpoi_lp.policies.frugal.tournament import Tournament
from mpoi_lp.policies.game import Board, Outcome, Play, Turn, just_below
from mpoi_lp.policies.policy import Policy
from polytopes.arrays import Bools, Floats, Ints

Epoch = Generator[Turn, Outcome, tuple[Bools, Floats]]
Epochs = Callable[[Ints, Ints, Floats], Epoch]


class Frugal(Policy):
    def __init__(self, name: str, instance: Instance, rule: Rule) -> None:
        super().__init__(name, instance, rule.promise)
        self._rule, self._compiled, self._effort = rule, rule.compiled, rule.effort
        self._cells = rule.cells

    def _epochs(self, board: Board) -> Epochs:
        return self._epoch

    def _epoch(self, trials: Ints, elements: Ints, prevailing: Floats) -> Epoch:
        """Play until the prevailing gain falls. Returns who was selected, and the grades reached."""
        outcome = yield Turn(trials, elements, just_below(prevailing), self._rule.why)
        return outcome.selected, outcome.grade

    def _play(self, board: Board) -> Play:
        size, scores = len(board.start_grade), self._rule.begin(board.trials)
        prevailing = np.tile(board.start_grade, (board.trials, 1))  # NEVER once selected
        queue = Tournament(
            scores.of(np.zeros(size, np.int64), np.arange(size), board.start_grade), board.trials
        )
        live, epoch = np.arange(board.trials), self._epochs(board)
        while True:
            live, leaders, queued = queue.leaders(live)
            if not len(live):
                return scores.ending()
            y = prevailing[live, leaders]
            score = scores.of(live, leaders, y)
            # A selection may have lowered a queued score; such a leader only takes its new place.
            playing = np.flatnonzero(score >= queued)
            trials, elements = live[playing], leaders[playing]
            selected, grade = yield from epoch(trials, elements, y[playing])
            y = np.minimum(y[playing], grade)
            score[playing] = np.where(selected, NEVER, scores.of(trials, elements, y))
            prevailing[trials, elements] = np.where(selected, NEVER, y)
            queue.update(live, leaders, score)
            if risen := scores.select(trials[selected], elements[selected], y[selected]):
                trials, elements = (side[prevailing[risen] > NEVER] for side in risen)
                queue.update(trials, elements, scores.of(trials, elements, prevailing[trials, elements]))
            live = live[~scores.done[live]]
