"""Estimating work before doing it."""

import math

from mpoi_base.arguments import positive_number
from mpoi_base.errors import NotApplicableError
from mpoi_base.memory import require_memory

DEFAULT_STEPS = 2e9  # a step is roughly a nanosecond or two, and at most half a byte
CHEAP_STEPS = 1e8  # for values that nobody asked for


class Budget:
    """The most steps that one exact computation may take."""

    def __init__(self, steps: float | None = None) -> None:
        self.steps = DEFAULT_STEPS if steps is None else steps
        if self.steps != math.inf:
            self.steps = positive_number("the budget", self.steps)
        self.most_granted = 0.0  # the steps of the largest computation so far

    def require(self, steps: float, what: str, memory: float = 0) -> None:
        """Refuse work that passes the budget, or needs more bytes of `memory` than are free."""
        if steps > min(self.steps, 1e18):
            size = f"{steps:.0e} steps" if steps < 1e300 else "10^300 steps"
            raise NotApplicableError(f"{what} would take some {size}, and the budget is {self.steps:.0e}")
        require_memory(memory, what)
        self.most_granted = max(self.most_granted, steps)


def product(sizes: list[int]) -> float:
    """The product of the sizes, as a float that stops at 1e300, so that estimates cannot overflow."""
    return math.exp(min(sum(map(math.log, sizes)), 690.8))
