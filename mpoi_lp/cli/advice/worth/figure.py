"""An expected worth, exact or sampled."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mpoi_base.arrays import Floats, owners
from mpoi_lp.chains.arrays import Chains, offsets_from
from mpoi_lp.cli.advice.position import Position
from mpoi_lp.evaluation.estimate import Z_95
from mpoi_lp.evaluation.world import unseen_stakes
from mpoi_lp.grading.laws import grade_all
from mpoi_lp.model.problem import GradedProblem
from mpoi_lp.policies.frugal.profiles import Law, laws_in
from mpoi_lp.tables import number
from polytopes.core.pieces import Pieces

FEWEST_TRIALS = 100  # below this a normal interval means little
SAMPLING = 7  # the stream of the seed from which outcomes are drawn
TOO_LARGE = "this process is too large to play out in a second or two"


class Worth(NamedTuple):
    """In the instance's own sense: a utility, or under `min` a cost."""

    mean: float
    stderr: float = 0.0
    trials: int = 0  # 0 if it is exact
    notes: tuple[str, ...] = ()

    @property
    def is_exact(self) -> bool:
        return self.trials == 0

    @property
    def interval(self) -> tuple[float, float]:
        return self.mean - Z_95 * self.stderr, self.mean + Z_95 * self.stderr

    def rounded(self, amount: float) -> str:
        """With no digit beyond the second of the standard error."""
        if self.stderr == 0:
            return number(amount)
        return number(round(amount, 1 - math.floor(math.log10(self.stderr))))


def sampled(gains: Floats, problem: GradedProblem) -> Worth:
    """`problem` has the surrogates from here on, which show what a sample of this size can miss."""
    stderr = float(gains.std(ddof=1)) / math.sqrt(len(gains))
    unseen = unseen_stakes(problem, len(gains))
    notes = []
    if unseen > stderr:
        notes.append(f"Outcomes too rare to show in so few trials could move it by {unseen:.2g}.")
    return Worth(problem.in_own_sense(gains.mean()), stderr, len(gains), tuple(notes))


def sure(value: float) -> Law:
    return Law(np.array([value]), np.ones(1))


def laws_from_here(position: Position) -> list[Law]:
    """Each element's surrogate from its present state. Only those in mid-chain are graded again."""
    problem = position.problem
    chains = problem.chains
    covering = problem.family.covering
    laws = laws_in(problem.grading.pieces, covering)
    is_ready = chains.destination[position.state]
    for i in np.flatnonzero(is_ready).tolist():
        laws[i] = sure(position.grade[i])
    under_way = np.flatnonzero(~is_ready & (position.state != chains.start)).tolist()
    if under_way:
        moved = replace(chains, start=position.state)
        pieces = grade_all(Chains.joined([moved.only(i) for i in under_way])).pieces
        for i, law in zip(under_way, laws_in(pieces, covering), strict=True):
            laws[i] = law
    return laws


def with_laws(problem: GradedProblem, laws: list[Law]) -> GradedProblem:
    """The problem with other surrogates, for methods that read nothing else of the chains."""
    element = owners(offsets_from(np.array([len(law.value) for law in laws])))
    values = np.concatenate([law.value for law in laws])
    chances = np.concatenate([law.chance for law in laws])
    return replace(problem, grading=problem.grading._replace(pieces=Pieces(element, values, chances)))
