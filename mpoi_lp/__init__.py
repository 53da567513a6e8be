"""The Markovian price of information: LP bounds, committed and frugal policies, and exact optima."""

from mpoi_lp import _shadowing  # noqa: F401 (first: it checks the packages that all the rest import)
from mpoi_lp.model.instance import Instance
from mpoi_lp.model.system import MarkovSystem
from mpoi_lp.tables import Table
from polytopes.constraint import Constraint, Violation
from polytopes.errors import (
    InstanceError,
    LimitError,
    MpoiError,
    NotApplicableError,
    PolicyError,
    RoundingWarning,
    SolverError,
)

__version__ = "0.1.0"

__all__ = [
    "Constraint",
    "Instance",
    "InstanceError",
    "LimitError",
    "MarkovSystem",
    "MpoiError",
    "NotApplicableError",
    "PolicyError",
    "RoundingWarning",
    "SolverError",
    "Table",
    "Violation",
]
