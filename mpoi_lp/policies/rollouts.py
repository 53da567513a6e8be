"""One floor for each element, fitted by rollouts, for when `lookahead` has too many situations to list.

Start from `ranked`. Going back from the last element, set each floor to the mean, over the sets A that the
element meets and fits, of V(later, A) - V(later, A + i). That is the best floor given all the others, so
each step is an improvement, but for sampling error. Rollouts draw surrogates, and walk no chain.
"""

import math

import numpy as np

from mpoi_lp.grading.flows import Cutoffs
from mpoi_lp.policies.sequential import Gate, against
from polytopes.arrays import Bools, Floats, Ints
from polytopes.batch import Batch
from polytopes.concave import Pieces
from polytopes.family import PackingFamily
from polytopes.watch import current
from rounding.confidence import RISK


class SteadyGate(Gate):
    def __init__(self, batch: Batch, floor: Floats) -> None:
        self._batch, self._floor = batch, floor

    def floors(self, elements: Ints, times: Floats | None) -> tuple[Ints, Floats]:
        trials = np.flatnonzero(self._batch.fits_each(elements, np.ones(len(elements), bool)))
        return trials, self._floor[elements[trials]]

    def keep(self, trials: Ints, elements: Ints) -> None:
        self._batch.take(trials, elements)


def _roll(batch: Batch, order: Ints, active: Bools) -> Bools:
    """Which active elements each trial takes, going through the order."""
    trial, position = np.divmod(np.flatnonzero(active), max(len(order), 1))
    taken = np.zeros_like(active)
    taken[trial, position] = batch.take(trial, order[position])
    return taken


def rollout_count(family: PackingFamily, length: int) -> int:
    return int(np.clip((1e8 if family.threaded else 2e6) / length**2, 32, 2048))


def steady_floors(
    family: PackingFamily, pieces: Pieces, x: Floats, order: Ints, rng: np.random.Generator
) -> Floats:
    floor, coins = (
        Cutoffs.reaching(pieces, x).level,
        rng.random((rollout_count(family, len(order)), len(order))),
    )
    active, worth = coins < x[order], np.zeros(len(order))
    taken = _roll(family.batch(len(coins)), order, active)
    for position in reversed(range(len(order))):
        current().tick()
        current().show(f"{position} floors to fit")
        element, later = order[position], slice(position + 1, None)
        before = family.batch(len(coins))
        _roll(before, order[:position], taken[:, :position])
        fitting = np.flatnonzero(before.fits(np.arange(len(coins)), np.full(len(coins), element)))
        without, grown = before.copy(fitting), before.copy(fitting)
        grown.take(np.arange(len(fitting)), np.full(len(fitting), element))
        kept, left = (
            _roll(batch, order[later], active[fitting, later]).sum(axis=0) for batch in (without, grown)
        )
        floor[element] = max((kept - left) @ worth[later], 0) / max(len(fitting), 1)
        (chance,), (gain,) = against(pieces, element, floor[element : element + 1])
        active[:, position], worth[position] = coins[:, position] < chance, gain / chance if chance else 0
    return floor


def proven_gain(
    family: PackingFamily, pieces: Pieces, floor: Floats, order: Ints, rng: np.random.Generator
) -> float:
    """A lower confidence bound on the floors' expected gain, from fresh rollouts, by Hoeffding's inequality."""
    above = pieces.length * (pieces.slope > floor[pieces.element])
    chance, gain = pieces.total(above), pieces.total(above * pieces.slope)
    worth = gain / np.where(chance > 0, chance, 1)
    most = family.greedy_factor * worth[family.greedy(np.argsort(-worth))].sum()
    rounds, size, total = 32 if family.threaded else 4, 512, 0.0
    for _ in range(rounds):
        current().tick()
        taken = _roll(family.batch(size), order, rng.random((size, len(order))) < chance[order])
        total += taken.sum(axis=0) @ worth[order]
    return float(total / (rounds * size) - most * math.sqrt(-math.log(RISK) / (2 * rounds * size)))
