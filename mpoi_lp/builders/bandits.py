"""A discounted bandit arm as a Markov system.

With discount b and rewards R <= C, a pull costs C - R, and with probability 1 - b ends at a destination of
value 0. A state's Gittins index, as a reward a step, is then C + (1 - b) * grade.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from mpoi_lp.model.checks import SILENT_MISS
from mpoi_lp.model.system import MarkovSystem, _check_index
from polytopes.arrays import Floats, Label
from polytopes.constraint import names
from polytopes.errors import InstanceError, is_finite, positive_number, whole_number

END = "end"


class Arm(NamedTuple):
    P: Any
    rewards: Floats
    states: tuple[Label, ...]


def bandit_system(
    P: Any, rewards: Any, discount: float, start: int, states: Sequence[Label] | None, ceiling: float | None
) -> MarkovSystem:
    from scipy.sparse import block_array, csr_array, issparse

    if not is_finite(discount) or not 0 <= discount < 1:
        raise InstanceError(f"the discount is {discount!r:.60}; it must be at least 0 and below 1")
    try:
        matrix = csr_array(P if issparse(P) else np.asarray(P, dtype=float), dtype=float)
        reward = np.asarray(rewards, dtype=float)
    except (TypeError, ValueError) as error:
        raise InstanceError(f"P must be a matrix of numbers, and rewards a list of them: {error}") from None
    size = reward.size
    labels = tuple(range(size)) if states is None else names("states", states)
    if matrix.shape != (size, size) or reward.shape != (size,) or len(labels) != size or not size:
        raise InstanceError(
            f"P has shape {matrix.shape}, with {size} rewards and {len(labels)} names; "
            "P must be square, with a reward and a name for each row"
        )
    _check_index("the start", start, size)
    total = matrix.sum(axis=1)
    faults = [f"state {labels[u]!r}: the reward is {reward[u]}" for u in np.flatnonzero(~np.isfinite(reward))]
    faults += [
        f"state {labels[u]!r}: its row of P sums to {total[u]:.10g}, not 1"
        for u in np.flatnonzero(~(abs(total - 1) <= SILENT_MISS))
    ]
    if END in labels:
        faults.append(f"the name {END!r} is kept for the destination; rename that state")
    if ceiling is not None and (not is_finite(ceiling) or ceiling < reward.max()):
        faults.append(
            f"the ceiling is {ceiling!r:.60}; it must be at least every reward, so {reward.max():g}"
        )
    if faults:
        raise InstanceError(*faults)
    ending = csr_array(np.full((size, 1), 1 - discount, dtype=float))
    stopped = block_array([[discount * matrix, ending], [None, csr_array((1, 1))]], format="csr")
    prices = np.append((reward.max() if ceiling is None else ceiling) - reward, 0)
    return MarkovSystem.from_matrix(stopped, prices, {size: 0}, start, states=(*labels, END))


def gittins_indices(
    P: Any, rewards: Any, discount: float, *, states: Sequence[Label] | None = None
) -> dict[Label, float]:
    """Each state's Gittins index: the sure reward a step that is just as good as the arm. Exact.

    >>> gittins_indices([[0, 1], [0, 1]], [0, 4], 0.5)
    {0: 2.0, 1: 4.0}
    """
    grades = bandit_system(P, rewards, discount, 0, states, None).grades()
    ceiling = float(np.asarray(rewards, dtype=float).max())
    return {state: ceiling + (1 - discount) * grade for state, grade in grades.items() if state != END}


def bernoulli_arm(alpha: float = 1, beta: float = 1, *, pulls: int = 100) -> Arm:
    """`(P, rewards, states)` of an arm that pays 1 or 0, with a Beta(alpha, beta) prior on its chance.

    A state is the posterior `(alpha, beta)`, the prior first. Learning stops after `pulls` pulls, which
    lowers the prior's index by less than discount**pulls / (1 - discount).
    """
    from scipy.sparse import csr_array

    positive_number("alpha", alpha)
    positive_number("beta", beta)
    layer, losses = np.tril_indices(whole_number("pulls", pulls) + 1)
    wins, here, learning = layer - losses, np.arange(len(layer)), layer < pulls
    mean = (alpha + wins) / (alpha + beta + layer)
    after_win, after_loss = (np.where(learning, here + layer + step, here) for step in (1, 2))
    moves = np.tile(here, 2), np.append(after_win, after_loss)
    states = tuple(zip((alpha + wins).tolist(), (beta + losses).tolist(), strict=True))
    return Arm(csr_array((np.append(mean, 1 - mean), moves), shape=(len(here), len(here))), mean, states)
