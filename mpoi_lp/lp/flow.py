"""The flow LP as sparse matrices, built once for every backend."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from mpoi_lp.model.instance import Instance
from polytopes.arrays import Floats, owners
from polytopes.family import Row, stack

if TYPE_CHECKING:
    from scipy.sparse import csr_array


class FlowLp:
    """Minimise cost . v with balance v = supply, limits v <= 0, 0 <= v <= upper, and rows of P_F.

    v is the point (x and any extra variables), then y, then z. `balance` holds a flow row for each state
    and then x's definition for each element; `limits` is z - y.
    """

    def __init__(self, instance: Instance) -> None:
        from scipy.sparse import csr_array

        chains, family = instance._chains, instance._family
        size, states = family.size, len(chains.reward)
        width = size + len(family.extra_costs)
        self.point, self.y = slice(0, width), slice(width, width + states)
        self.z = slice(width + states, width + 2 * states)
        self.cost = np.concatenate([np.zeros(size), family.extra_costs, np.zeros(states), -chains.reward])
        self.upper = np.concatenate([np.ones(width), np.full(2 * states, np.inf)])

        def matrix(height: int, *blocks: tuple[object, object, object]) -> csr_array:
            rows, columns, entries = np.hstack([np.broadcast_arrays(*block) for block in blocks])  # type: ignore
            return csr_array(
                (entries, (rows.astype(int), columns.astype(int))), shape=(height, len(self.cost))
            )

        state, element, ends = np.arange(states), np.arange(size), np.flatnonzero(chains.destination)
        y, z = self.y.start + state, self.z.start + state
        self.balance = matrix(
            states + size,
            (state, y, 1.0),
            (chains.target, z[owners(chains.first)], -chains.probability),
            (states + element, element, 1.0),
            (states + owners(chains.base)[ends], z[ends], -1.0),
        )
        self.supply = np.zeros(states + size)
        self.supply[chains.start] = 1
        self.limits = matrix(states, (state, z, 1.0), (state, y, -1.0))
        self._base = chains.base

    def stacked(self, rows: Sequence[Row]) -> tuple[csr_array, Floats]:
        return stack(rows, len(self.cost))

    def residual(self, v: Floats) -> float:
        """How far v is from the flow rows, relative to the size of each row's terms."""
        balance = abs(self.balance @ v - self.supply) / np.maximum(abs(self.balance) @ abs(v), 1)
        limits = self.limits @ v / np.maximum(v[self.y], 1)
        return float(max(balance.max(), limits.max(), -v.min()))

    def column_names(self) -> list[str]:
        """Names by position, since users' own names may hold anything: x_3, y_3_0, z_3_0, w_7."""
        sizes = np.diff(self._base).tolist()
        states = [f"{i}_{u}" for i, size in enumerate(sizes) for u in range(size)]
        point = [f"x_{i}" for i in range(len(sizes))] + [f"w_{j}" for j in range(self.y.start - len(sizes))]
        return point + [f"{letter}_{state}" for letter in "yz" for state in states]
