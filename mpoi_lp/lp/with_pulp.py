"""The flow LP in PuLP, by calls that versions 3.3 and 4 share."""

from __future__ import annotations

import math
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from mpoi_lp.lp.model import Answer, FlowModel
from mpoi_lp.model.instance import Instance
from polytopes.arrays import Floats, Ints
from polytopes.errors import InstanceError, SolverError
from polytopes.family import Row
from polytopes.highs import OPTIONS
from polytopes.watch import current, interruptibly

if TYPE_CHECKING:
    from scipy.sparse import csr_array


class PulpModel(FlowModel):
    """`problem` is the `pulp.LpProblem`. It always minimises, so under `max` its objective is minus the utility:
    the sign of PuLP's duals under maximisation varies by version."""

    _backend = "pulp"

    def __init__(self, instance: Instance) -> None:
        import pulp

        super().__init__(instance)
        lp = self._lp
        self.problem = pulp.LpProblem("mpoi", pulp.LpMinimize)
        self._names = lp.column_names()
        self._v = [
            self.problem.add_variable(name, 0, None if math.isinf(upper) else upper)
            for name, upper in zip(self._names, lp.upper.tolist(), strict=True)
        ]
        self._ours: list[str] = []
        self._set_objective(lp.cost)
        self._add_block(lp.balance, lp.supply, equal=True)
        self._add_block(lp.limits, np.zeros(lp.limits.shape[0]))
        self._add_rows(self._rows)

    def add(self, *rows: Any) -> None:
        """Add constraints, as `problem += row` does."""
        for row in rows:
            if getattr(row, "sense", None) is None:
                raise InstanceError(f"{row!r:.80} is no PuLP constraint; write one such as model.x[e] <= 0.5")
            self.problem += row

    def _variable(self, column: int) -> Any:
        return self._v[column]

    def _sum(self, columns: Ints, weights: Floats) -> Any:
        import pulp

        return pulp.lpSum(w * self._v[j] for j, w in zip(columns.tolist(), weights.tolist(), strict=True))

    def _set_objective(self, cost: Floats) -> None:
        columns = np.union1d(np.flatnonzero(cost), [0])  # PuLP adds a variable to an empty objective
        self.problem.setObjective(self._sum(columns, cost[columns]))

    def _add_block(self, matrix: csr_array, bounds: Floats, equal: bool = False) -> None:
        for (begin, end), bound in zip(pairwise(matrix.indptr), bounds.tolist(), strict=True):
            current().tick()
            left = self._sum(matrix.indices[begin:end], matrix.data[begin:end])
            self._ours.append(f"mpoi_{len(self._ours)}")
            self.problem += (left == bound if equal else left <= bound), self._ours[-1]

    def _add_rows(self, rows: list[Row]) -> None:
        self._add_block(*self._lp.stacked(rows))

    def _run(self, cost: Floats, solver: Any) -> Answer:
        import pulp

        watch = current()
        limit = None if math.isinf(watch.seconds_left) else max(watch.seconds_left, 1e-3)
        self._set_objective(cost)
        try:
            result = interruptibly(
                lambda: self.problem.solve(solver or pulp.HiGHS(msg=False, timeLimit=limit, **OPTIONS))
            )
        except (pulp.PulpError, IndexError) as error:  # the index is that of a row which HiGHS refused
            raise SolverError(f"PuLP could not solve the LP: {error}") from error
        finally:
            self._set_objective(self._lp.cost)
        status = getattr(result, "status", result)
        if int(status) != 1 or (isinstance(result, int) and self.problem.sol_status != 1):
            watch.tick()
            name = getattr(status, "name", None) or pulp.LpStatus[status]
            raise SolverError(f"PuLP proved no optimum; its status is {name!r}")
        v = np.array([variable.varValue or 0.0 for variable in self._v])
        duals = -np.array([self.problem.get_constraint_by_name(name).pi or 0.0 for name in self._ours])
        ours = set(self._ours)
        theirs = [row for row in self.problem.constraints() if row.name not in ours]
        if not self._variables_are_untouched():
            return Answer(v, duals, changed=True)
        return Answer(v, duals, bool(theirs), self._lagrangian(theirs))

    def _variables_are_untouched(self) -> bool:
        variables = self.problem.variables()
        bounds = [(v.lowBound, np.inf if v.upBound is None else v.upBound) for v in self._v]
        same_bounds = bounds == [(0, upper) for upper in self._lp.upper.tolist()]
        return same_bounds and len(variables) == len(self._v) and not self.problem.isMIP()

    def _lagrangian(self, rows: list[Any]) -> tuple[Floats, float]:
        column = {name: j for j, name in enumerate(self._names)} if rows else {}
        slope, constant = np.zeros(len(self._v)), 0.0
        for row in rows:
            dual = -row.pi if row.pi * int(row.sense) >= 0 else 0.0
            for variable, weight in row.items():
                slope[column[variable.name]] += dual * weight
            constant += dual * row.constant
        return slope, constant


def pulp_model(instance: Instance) -> PulpModel:
    """The flow LP as a PuLP problem, to which you can add rows before solving and rounding."""
    return PulpModel(instance)
