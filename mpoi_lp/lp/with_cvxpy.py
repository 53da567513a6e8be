"""The flow LP in cvxpy, as a few sparse blocks over one variable."""

from typing import Any

import numpy as np

from mpoi_lp.lp.model import Answer, FlowModel
from mpoi_lp.model.instance import Instance
from polytopes.arrays import Floats
from polytopes.errors import InstanceError, SolverError
from polytopes.family import Row
from polytopes.highs import OPTIONS
from polytopes.watch import current, interruptibly


class CvxpyModel(FlowModel):
    """`problem` is the `cvxpy.Problem`, with the utility maximised or the cost minimised."""

    _backend = "cvxpy"

    def __init__(self, instance: Instance) -> None:
        import cvxpy

        super().__init__(instance)
        lp = self._lp
        self._v = v = cvxpy.Variable(len(lp.cost), name="v", bounds=[np.zeros(len(lp.cost)), lp.upper])
        self._ours = [lp.balance @ v == lp.supply, lp.limits @ v <= 0]
        goal = cvxpy.Maximize(-lp.cost @ v) if instance.sense == "max" else cvxpy.Minimize(lp.cost @ v)
        self.problem = cvxpy.Problem(goal, self._ours)
        self._add_rows(self._rows)

    def add(self, *rows: Any) -> None:
        """Add constraints. A cvxpy problem cannot change, so `problem` becomes a new one."""
        import cvxpy

        for row in rows:
            if not isinstance(row, cvxpy.Constraint):
                raise InstanceError(
                    f"{row!r:.80} is no cvxpy constraint; write one such as model.x[e] <= 0.5"
                )
        self.problem = cvxpy.Problem(self.problem.objective, [*self.problem.constraints, *rows])

    def _variable(self, column: int) -> Any:
        return self._v[column]

    def _add_rows(self, rows: list[Row]) -> None:
        if rows:
            matrix, bounds = self._lp.stacked(rows)
            self._ours.append(matrix @ self._v <= bounds)
            self.add(self._ours[-1])

    def _run(self, cost: Floats, solver: Any) -> Answer:
        import cvxpy

        problem, watch = cvxpy.Problem(cvxpy.Minimize(cost @ self._v), self.problem.constraints), current()
        options = {} if solver else OPTIONS | {"time_limit": max(watch.seconds_left, 1e-3)}
        try:
            interruptibly(lambda: problem.solve(solver=solver or cvxpy.HIGHS, **options))
        except (cvxpy.SolverError, ValueError) as error:
            watch.tick()
            raise SolverError(f"cvxpy could not solve the LP: {error}") from error
        if problem.status != cvxpy.OPTIMAL:
            watch.tick()
            raise SolverError(f"cvxpy ended with the status {problem.status!r}")
        ours = {row.id for row in self._ours}
        theirs = [row for row in problem.constraints if row.id not in ours]
        if problem.is_mixed_integer():
            return Answer(self._v.value, np.zeros(len(self._rows)), changed=True)
        duals = np.concatenate([np.atleast_1d(row.dual_value) for row in self._ours])
        linear = len(problem.variables()) == 1 and all(map(_is_linear, theirs))
        return Answer(self._v.value, duals, bool(theirs), self._lagrangian(theirs) if linear else None)

    def _lagrangian(self, rows: list[Any]) -> tuple[Floats, float]:
        import cvxpy

        slope, constant = np.zeros(self._v.size), 0.0
        for row in rows:
            dual = (
                row.dual_value
                if isinstance(row, cvxpy.constraints.Equality)
                else np.maximum(row.dual_value, 0)
            )
            term = cvxpy.sum(cvxpy.multiply(dual, row.expr))
            if term.variables():
                slope += term.grad[self._v].toarray().ravel()
            constant += float(term.value)
        return slope, constant - slope @ self._v.value


def _is_linear(row: Any) -> bool:
    import cvxpy

    return isinstance(row, cvxpy.constraints.Equality | cvxpy.constraints.Inequality) and row.expr.is_affine()


def cvxpy_model(instance: Instance) -> CvxpyModel:
    """The flow LP as a cvxpy problem, to which you can add rows before solving and rounding.

    >>> import mpoi_lp as mp
    >>> model = mp.cvxpy_model(mp.load("two-boxes"))
    >>> model.add(model.x["b"] <= 0)
    >>> round(model.solve().value, 6)
    11.0
    """
    return CvxpyModel(instance)
