"""The instances that are searched: each element is a box with a high, a low and a least value.

The optimiser moves a *point*, which has four coordinates for each box, and a fifth if boxes have prices:

    HIGH_CHANCE   the log odds of the high value
    LOW_CHANCE    the log odds of the low value, against the least one
    LOW_VALUE     the logarithm of the low value
    BONUS         the logarithm of (high - low) Pr[high]
    PRICE         under max, the log odds of the price's share of the mean; under min, its logarithm

Many worst cases have a prize that grows as it gets rarer. With the bonus held still, that is one coordinate.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mpoi_base.arrays import Floats, Label, ints
from mpoi_lp.chains.arrays import Chains, offsets_from
from mpoi_lp.chains.builders.laws import destination_names
from mpoi_lp.model.array_systems import ArraySystems
from mpoi_lp.model.instance import Instance
from polytopes.core.constraint import Constraint
from polytopes.core.family import Family, Polytope

OUTCOMES = 3
HIGH_CHANCE, LOW_CHANCE, LOW_VALUE, BONUS, PRICE = range(5)

RAREST = 1e-4  # the longest odds
SMALLEST = 1e-3  # amounts of money lie between this and its inverse, in units


class Boxes(NamedTuple):
    """A batch of instances. The axes are the instance, the element and, but for prices, the outcome."""

    values: Floats
    chances: Floats
    prices: Floats

    def copy(self) -> "Boxes":
        return Boxes(self.values.copy(), self.chances.copy(), self.prices.copy())

    def laws(self, which: int = 0) -> list[dict[float, float]]:
        """`{value: chance}` for each box of one instance, without the outcomes that cannot happen."""
        laws = []
        for values, chances in zip(self.values[which].tolist(), self.chances[which].tolist(), strict=True):
            law: dict[float, float] = {}
            for value, chance in zip(values, chances, strict=True):
                if chance > 0:
                    law[value] = law.get(value, 0.0) + chance
            laws.append(law)
        return laws


@dataclass(frozen=True)
class Ground:
    """What all the instances of one search share."""

    constraint: Constraint
    elements: tuple[Label, ...]
    sense: str
    family: Family

    @property
    def unit(self) -> float | None:
        """A typical distance or edge cost, if the constraint has such amounts of money in it."""
        costs = self.family.extra_costs if isinstance(self.family, Polytope) else np.zeros(0)
        return float(np.median(costs[costs > 0])) if costs.any() else None

    def instance(self, boxes: Boxes, which: int = 0) -> Instance:
        """One instance of the batch, as `MarkovSystem.box` would make it, but in one step and with no checks."""
        laws = boxes.laws(which)
        rewards: list[float] = []
        moves: list[int] = []  # out of each state
        for law, price in zip(laws, boxes.prices[which].tolist(), strict=True):
            rewards += [-price, *law]
            moves += [len(law)] + [0] * len(law)
        first_state = offsets_from(ints(1 + len(law) for law in laws))
        chains = Chains.with_one_action(
            first_state,
            start=first_state[:-1],
            first_move_from=offsets_from(ints(moves)),
            target=np.flatnonzero(ints(moves) == 0),
            probability=np.array([chance for law in laws for chance in law.values()]),
            reward=np.array(rewards),
        )
        states = [("closed", *destination_names(law)) for law in laws]
        return Instance(ArraySystems(chains, self.elements, states), self.constraint, self.sense)


class Space:
    """The way from the optimiser's points to boxes. Each coordinate lies between -reach and reach."""

    def __init__(self, ground: Ground, priced: bool, rarest: float = RAREST) -> None:
        self.size = len(ground.elements)
        self._sense = ground.sense
        self._unit = ground.unit or 1.0
        self._priced = priced
        odds = -math.log(rarest)
        money = -math.log(SMALLEST)
        reach = [odds, odds, money, money]
        if priced:
            reach.append(money)
        self.reach: Floats = np.tile(reach, self.size)

    def middle(self) -> Boxes:
        """The instance at the point 0."""
        return self.boxes(np.zeros((1, len(self.reach))))

    def boxes(self, points: Floats) -> Boxes:
        """An instance for each row of points."""
        coordinates = points.reshape(len(points), self.size, -1)
        high_chance = _chance(coordinates[..., HIGH_CHANCE])
        low_chance = (1 - high_chance) * _chance(coordinates[..., LOW_CHANCE])
        chances = np.stack([high_chance, low_chance, 1 - high_chance - low_chance], axis=-1)

        low = np.exp(coordinates[..., LOW_VALUE])
        high = low + np.exp(coordinates[..., BONUS]) / high_chance
        least = 0.0 if self._sense == "max" else SMALLEST  # with costs of 0 the LP could be 0
        values = self._unit * np.stack([high, low, np.full_like(low, least)], axis=-1)

        if not self._priced:
            prices = np.zeros_like(low)
        elif self._sense == "max":
            prices = _chance(coordinates[..., PRICE]) * (values * chances).sum(axis=-1)
        else:
            prices = self._unit * np.exp(coordinates[..., PRICE])
        return Boxes(values, chances, prices)


def _chance(log_odds: Floats) -> Floats:
    return 1 / (1 + np.exp(-log_odds))
