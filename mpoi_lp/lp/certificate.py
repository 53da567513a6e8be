"""The proof that comes with every solution: a feasible point on one side, weak duality on the other."""

from dataclasses import dataclass

from mpoi_lp.model.instance import Instance
from polytopes.arrays import Floats
from polytopes.errors import SolverError

ACCURACY = 1e-7


@dataclass(frozen=True)
class Certificate:
    """The LP's optimum lies in [lower, upper]. `violation` is how far the point exceeds any row."""

    lower: float
    upper: float
    violation: float

    @property
    def gap(self) -> float:
        return self.upper - self.lower


def between(instance: Instance, reached: float, bound: float, violation: float) -> Certificate:
    """From two gains, one reached and one that none can pass."""
    lower, upper = sorted([instance._sign * reached + 0.0, instance._sign * bound + 0.0])
    return Certificate(float(lower), float(upper), float(violation))


def require_close(backend: str, what: str, found: float, proven: float, scale: float) -> None:
    if not abs(found - proven) <= ACCURACY * scale:
        advice = "" if backend == "auto" else "; the backend 'auto' is made for such instances"
        raise SolverError(
            f"the answer of backend {backend!r} failed its certificate: {what} is {abs(found):.10g} but should "
            f"be {abs(proven):.10g}. Probabilities or amounts of money may be too far apart for it{advice}"
        )


def checked_violation(instance: Instance, backend: str, point: Floats) -> float:
    violation = instance._family.violation(point)
    require_close(backend, "the excess over a row of the polytope", violation, 0, 1)
    return violation


def certify(
    instance: Instance, backend: str, point: Floats, bound: float
) -> tuple[float, float, Certificate]:
    """The point's gain by the value curves, the size of its terms, and the proof that `bound` meets it."""
    family, pieces = instance._family, instance._grading.pieces
    terms = pieces.slope * pieces.filled_to(point[: family.size])
    extra = float(family.extra_costs @ point[family.size :])
    gain, scale = (
        float(terms.sum() - extra),
        float(abs(terms).sum() + extra + 1e-6 * pieces.typical_slope(not family.covering)),
    )
    violation = checked_violation(instance, backend, point)
    require_close(backend, "the objective", gain, bound, scale)
    return gain, scale, between(instance, gain, bound, violation)
