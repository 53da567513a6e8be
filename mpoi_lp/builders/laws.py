"""A finite law from a mapping or a scipy.stats law."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from polytopes.arrays import Floats
from polytopes.errors import InstanceError, is_finite, whole_number

NEGLIGIBLE_TAIL = 1e-14
MOST_ATOMS = 2**20


def finite_law(law: Any, points: int = 200) -> dict[float, float]:
    """`{value: probability}` from that, a number, or a scipy.stats law, cut into `points` if continuous."""
    whole_number("points", points, least=1)
    if is_finite(law):
        return {float(law): 1.0}
    if isinstance(law, Mapping) and law:
        if faults := [f"the law's value {v!r:.60} is not a finite number" for v in law if not is_finite(v)]:
            raise InstanceError(*faults)
        return {float(value): chance for value, chance in law.items()}
    if not hasattr(law, "cdf") or not hasattr(law, "support"):
        raise InstanceError(f"the law is {law!r:.60}; give {{value: probability}} or a scipy.stats law")
    mean = _mean(law)
    values, chances = _atoms(law) if _is_discrete(law) else _bins(law, int(points))
    if not abs(values @ chances - mean) <= 1e-6 * (abs(values) @ chances):
        raise InstanceError(
            f"the law's tail is too heavy to cut off: its mean {mean:g} would become {values @ chances:g}; "
            "bound it, or give {value: probability}"
        )
    values, merged = np.unique(values[chances > 0], return_inverse=True)
    chances = np.bincount(merged, chances[chances > 0]).astype(float)
    return dict(zip(values.tolist(), (chances / chances.sum()).tolist(), strict=True))


def _mean(law: Any) -> float:
    try:
        mean = float(law.mean())
    except (TypeError, ValueError):
        raise InstanceError(
            "give the law its parameters, one number each, as in stats.expon(scale=5)"
        ) from None
    if not math.isfinite(mean):
        raise InstanceError(f"the law's mean is {mean}, so it has no grade; are its parameters valid?")
    return mean


def _is_discrete(law: Any) -> bool:
    return hasattr(law, "pmf") and float(law.pmf(_tails(law)[2](0.5))) > 0


def _tails(law: Any) -> tuple[Any, Any, Any]:
    """The survival function, its inverse and the quantile; scipy's two kinds of law name them differently."""
    return (law.sf, law.isf, law.ppf) if hasattr(law, "ppf") else (law.ccdf, law.iccdf, law.icdf)


def _atoms(law: Any) -> tuple[Floats, Floats]:
    lowest, highest = law.support()
    listed = getattr(law, "dist", law)
    if hasattr(listed, "xk"):  # rv_discrete(values=...), whose atoms need not be whole
        return (listed.xk + (lowest - listed.xk[0])).astype(float), listed.pk.astype(float)
    survival, middle, reach = _tails(law)[0], float(_tails(law)[2](0.5)), 64
    while law.cdf(middle - reach) + survival(middle + reach) > NEGLIGIBLE_TAIL and 2 * reach < MOST_ATOMS:
        reach *= 2
    values = middle + np.arange(-reach, reach + 1)
    values = values[(values >= lowest) & (values <= highest)]
    chances = law.pmf(values)
    if chances.sum() < 1 - 1e-8:
        raise InstanceError(
            f"the law has over {MOST_ATOMS:,} likely values; give a continuous or coarser one"
        )
    tail = np.minimum(np.cumsum(chances), np.cumsum(chances[::-1])[::-1])
    return values[tail > NEGLIGIBLE_TAIL], chances[tail > NEGLIGIBLE_TAIL]


def _bins(law: Any, points: int) -> tuple[Floats, Floats]:
    """Each bin of quantiles becomes its mean. Bins narrow in the tails, where a cheap box's grade lies."""
    from scipy.integrate import quad

    if points == 1:
        return np.array([float(law.mean())]), np.ones(1)
    _, upper_quantile, quantile = _tails(law)
    edges = (1 - np.cos(np.linspace(0, np.pi, points + 1))) / 2
    chances = np.diff(edges)
    nodes, weights = np.polynomial.legendre.leggauss(32)
    values = quantile(edges[:-1, None] + chances[:, None] * (nodes + 1) / 2) @ weights / 2
    for end, inverse in ((0, quantile), (-1, upper_quantile)):  # these may be unbounded
        values[end] = quad(lambda q, f=inverse: float(f(q * chances[0])), 0, 1, epsabs=0, full_output=1)[0]
    return values, chances


def destinations(law: Mapping[float, float]) -> tuple[dict[str, float], dict[str, dict[str, float]]]:
    """A state for each value: the chance of each by name, and the states."""
    names = [f"holds {value:g}" for value in law]
    if len(set(names)) < len(names):
        names = [f"holds {value!r}" for value in law]
    states = {name: {"value": value} for name, value in zip(names, law, strict=True)}
    return dict(zip(names, law.values(), strict=True)), states
