"""What the three flow backends share: variables by name, the cut loop, and the certificate."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, ClassVar, NamedTuple

import numpy as np

from mpoi_lp.frozen import Lookup
from mpoi_lp.grading.flows import Cutoffs, plays, visits
from mpoi_lp.lp.certificate import between, certify, checked_violation, require_close
from mpoi_lp.lp.flow import FlowLp
from mpoi_lp.lp.solution import Solution
from mpoi_lp.model.instance import Instance, require_instance
from polytopes.arrays import Floats, Label
from polytopes.cutting import dual_bound
from polytopes.family import Row
from polytopes.highs import cut_loop


class Answer(NamedTuple):
    """A solver's optimum. Each dual multiplies its row's left side less its right in the Lagrangian."""

    v: Floats
    duals: Floats  # of `balance`, of `limits`, then of the polytope's rows
    changed: bool = False  # whether the user has added to the model
    own_rows: tuple[Floats, float] | None = None  # their part of the Lagrangian, a . v + b, if it is linear


class FlowModel(ABC):
    """The flow LP in a modelling library. `x[element]`, `y[element][state]` and `z[...][...]` are its variables."""

    _backend: ClassVar[str]

    def __init__(self, instance: Instance) -> None:
        require_instance(instance)
        self.instance, family = instance, instance._family
        # Where P_F has too many rows, start from those that the value curves find tight.
        self._rows = family.rows() if family.explicit else family.maximize(instance._grading.pieces).rows()
        self._lp = FlowLp(instance)

    @abstractmethod
    def _variable(self, column: int) -> Any: ...

    @abstractmethod
    def _add_rows(self, rows: list[Row]) -> None: ...

    @abstractmethod
    def _run(self, cost: Floats, solver: Any) -> Answer:
        """Minimise cost . v, or raise."""

    @property
    def x(self) -> Mapping[Label, Any]:
        return Lookup(self.instance._index, self._variable)

    @property
    def y(self) -> Mapping[Label, Mapping[Label, Any]]:
        return self._by_state(self._lp.y.start)

    @property
    def z(self) -> Mapping[Label, Mapping[Label, Any]]:
        return self._by_state(self._lp.z.start)

    def _by_state(self, offset: int) -> Lookup:
        def of_element(i: int) -> Lookup:
            first, system = (
                offset + self.instance._chains.base[i],
                self.instance.systems[self.instance.elements[i]],
            )
            return Lookup(system._index, lambda u: self._variable(int(first + u)))

        return Lookup(self.instance._index, of_element)

    def solve(self, *, solver: Any = None) -> Solution:
        """Solve with any rows that you added, adding rows of P_F until none is violated, and check the answer.

        `solver` replaces HiGHS, in the library's own terms. The objective is always the instance's.
        """
        family, lp = self.instance._family, self._lp
        unit = self.instance._grading.pieces.typical_slope(positive=not family.covering)
        answer: Answer

        def run() -> Floats:
            nonlocal answer
            answer = self._run(lp.cost / unit, solver)
            return np.clip(answer.v[lp.point], 0, 1)

        def add(rows: list[Row]) -> None:
            self._add_rows(rows)
            self._rows = self._rows + rows

        cut_loop(run, family.cuts, add, self._rows)
        return self._certified(answer, unit)

    def _certified(self, answer: Answer, unit: float) -> Solution:
        instance, lp, backend = self.instance, self._lp, self._backend
        family, pieces = instance._family, instance._grading.pieces
        require_close(backend, "the error in a flow row", lp.residual(answer.v), 0, 1)
        point, z = np.clip(answer.v[lp.point], 0, 1), np.maximum(answer.v[lp.z], 0)
        gain = float(-lp.cost @ answer.v)
        row_duals = unit * answer.duals[len(answer.duals) - len(self._rows) :]
        prices, bound = dual_bound(family, pieces, self._rows, row_duals)
        if answer.changed:
            violation = checked_violation(instance, backend, point)
            if answer.own_rows is None:
                bound = family.maximize(pieces).bound
            else:
                bound = unit * self._lagrangian_bound(answer.duals, answer.own_rows, unit)
                require_close(
                    backend, "the objective", gain, bound, float(abs(lp.cost) @ answer.v) + 1e-3 * unit
                )
            certificate = between(instance, gain, bound, violation)
        else:
            by_curves, scale, certificate = certify(instance, backend, point, bound)
            require_close(backend, "the objective", gain, by_curves, scale)
        value, x = instance._sign * gain + 0.0, point[: family.size]
        return Solution(instance, backend, value, certificate, True, x, prices, z, answer.changed)

    def _lagrangian_bound(self, duals: Floats, own_rows: tuple[Floats, float], unit: float) -> float:
        """Weak duality over the box 0 <= v <= the flows of always playing, which holds every feasible v."""
        lp, chains, size = self._lp, self.instance._chains, self.instance._family.size
        on_balance, on_limits, on_rows = np.split(duals, np.cumsum([len(lp.supply), len(chains.reward)]))
        matrix, bounds = lp.stacked(self._rows)
        on_limits, on_rows = np.maximum(on_limits, 0), np.maximum(on_rows, 0)
        reduced = lp.cost / unit + lp.balance.T @ on_balance + lp.limits.T @ on_limits + matrix.T @ on_rows
        most = visits(chains, plays(chains, self.instance._grading, Cutoffs.always(size)))
        box = np.concatenate([lp.upper[lp.point], most, most])
        constant = on_balance @ lp.supply + on_rows @ bounds - own_rows[1]
        return float(constant - np.minimum(reduced + own_rows[0], 0) @ box)
