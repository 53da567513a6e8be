"""Maximising a score with CMA-ES, from the `cmaes` package, which starts afresh whenever a run stalls.

CMA-ES draws each *generation* of points from a normal law, and moves that law towards the best of them. It needs no
gradient, so the kinks and jumps of a ratio do not stop it.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from mpoi_base.arrays import Floats
from mpoi_base.deadlines import Deadline
from mpoi_lp.search.extremes import extreme_points
from mpoi_lp.search.objective import Objective

START_SPREAD = 1.0  # of a run's first mean, around 0
FIRST_STEP = 1.0
PATIENCE = 40  # generations in which a run must gain `PROGRESS`, as a share of its score
PROGRESS = 1e-4
EXTREME_SHARE = 0.1  # of the evaluations
MOST_EXTREMES = 300
PULL_BACK = 1e-4  # the penalty on the squared distance of a point from the space


@dataclass
class Run:
    """One run of the optimiser: its best point, and the mean of its law."""

    best: Floats
    mean: Floats
    score: float = -math.inf


class Restarts:
    """The runs of one search. They stay readable if `search` is cut short."""

    def __init__(self, objective: Objective, evaluations: int, rng: np.random.Generator) -> None:
        from cmaes import CMA

        self._new_optimiser = CMA
        self._objective = objective
        self._allowed = evaluations
        self._rng = rng
        self._reach = objective.space.reach
        self.evaluations = 0
        self.runs: list[Run] = []
        # One score before the clock starts loads the kernels, so that a short time limit still buys a search.
        next(objective.scores(objective.space.middle()))

    def search(self, deadline: Deadline) -> None:
        """Use up the evaluations. Raises `LimitError` at the deadline."""
        count = min(int(EXTREME_SHARE * self._allowed), MOST_EXTREMES)
        extreme = self._worst_extreme(count, deadline) if count and self._objective.tries_extremes else None
        for start in self._starts(extreme):
            if self.evaluations == self._allowed:
                return
            self._run(self._inside(start), deadline)

    def _starts(self, extreme: Floats | None) -> Iterator[Floats]:
        """Where each run begins: at a random point, but the second at the worst extreme instance.

        A run from an extreme instance can be stuck there, and a short search has time for only one run.
        """
        yield self._rng.normal(0, START_SPREAD, len(self._reach))
        if extreme is not None:
            yield extreme
        while True:
            yield self._rng.normal(0, START_SPREAD, len(self._reach))

    def _worst_extreme(self, count: int, deadline: Deadline) -> Floats:
        """Score some extreme instances as if they were one run, and give the point of the worst."""
        points = extreme_points(self._reach, self._objective.space.size, count, self._rng.spawn(1)[0])
        run = Run(points[0], points[0])
        self.runs.append(run)
        self._scores(points, run, deadline)
        return run.best

    def _run(self, start: Floats, deadline: Deadline) -> None:
        optimiser = self._new_optimiser(start, FIRST_STEP, seed=int(self._rng.integers(2**32)))
        run = Run(start, start)
        self.runs.append(run)
        history: list[float] = []
        while not _has_stalled(history):
            count = min(optimiser.population_size, self._allowed - self.evaluations)
            points = np.array([optimiser.ask() for _ in range(count)])
            scores = self._scores(self._inside(points), run, deadline)
            if self.evaluations == self._allowed:
                return
            deadline.check()
            losses = PULL_BACK * ((points - self._inside(points)) ** 2).sum(axis=1) - scores
            optimiser.tell(list(zip(points, losses.tolist(), strict=True)))
            run.mean = self._inside(optimiser.mean)
            history.append(run.score)

    def _inside(self, points: Floats) -> Floats:
        return np.clip(points, -self._reach, self._reach)

    def _scores(self, points: Floats, run: Run, deadline: Deadline) -> Floats:
        """Score the points, and keep the best in `run`."""
        objective = self._objective
        scores = []
        for point, score in zip(points, objective.scores(objective.space.boxes(points)), strict=True):
            scores.append(score)
            self.evaluations += 1
            if score > run.score:
                run.score = score
                run.best = point
        record = objective.direction * max(each.score for each in self.runs)
        status = f"{record:.5g} after {self.evaluations:,} of {self._allowed:,} evaluations"
        deadline.show(status, self.evaluations / self._allowed)
        return np.array(scores)


def _has_stalled(history: list[float]) -> bool:
    """From a run's best score after each generation."""
    if len(history) <= PATIENCE:
        return False
    return not history[-1] - history[-1 - PATIENCE] > PROGRESS * max(1, abs(history[-1]))
