"""Extreme instances, which a search for a policy's worst case tries first.

Policies tend to fail where sure, small values meet a rare, large one. That is a narrow corner of the space,
and the optimiser may settle on a wide plateau without ever coming near it.
"""

from itertools import product

import numpy as np

from mpoi_base.arrays import Floats
from mpoi_lp.search.boxes import HIGH_CHANCE, LOW_VALUE, PRICE

# Boxes in the coordinates of `boxes`: HIGH_CHANCE, LOW_CHANCE, LOW_VALUE and BONUS.
KINDS = np.array(
    [
        [0.0, 0.0, -2.0, -6.0],  # surely small, once its HIGH_CHANCE is `CERTAIN`
        [-6.0, 0.0, -2.0, -6.0],  # small or empty, evenly
        [-5.0, -6.0, -2.0, 3.0],  # a long shot that outweighs the small ones
        [-5.0, -6.0, -2.0, -2.0],  # a long shot whose mean is small
        [-6.0, -6.0, -6.0, -6.0],  # almost nothing
    ]
)
SURE, EVEN, LONG_SHOT = range(3)
CERTAIN = 40.0  # log odds that round to a chance of 1, which the optimiser cannot reach
SLOPE = 0.1  # of the small values along the order, since it matters which of them the LP prefers


def extreme_points(reach: Floats, size: int, count: int, rng: np.random.Generator) -> Floats:
    """`count` points of `size` boxes. First come those with one long shot among like boxes, then random mixtures."""
    kinds = rng.integers(len(KINDS), size=(count, size))
    tilts = rng.normal(0, SLOPE, (count, size))
    patterns = product(reversed(range(size)), (SURE, EVEN), (-SLOPE, SLOPE))
    for row, (position, others, slope) in zip(range(count), patterns, strict=False):
        kinds[row] = others
        kinds[row, position] = LONG_SHOT
        tilts[row] = slope * np.arange(size)

    reach = reach.reshape(size, -1)
    coordinates = np.zeros((count, *reach.shape))
    coordinates[..., :PRICE] = KINDS[kinds]
    coordinates[..., LOW_VALUE] += tilts
    coordinates = np.clip(coordinates, -reach, reach)
    coordinates[kinds == SURE, HIGH_CHANCE] = CERTAIN
    return coordinates.reshape(count, -1)
