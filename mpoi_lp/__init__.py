"""The Markovian price of information: LP bounds, committed and frugal policies, and exact optima."""

from mpoi_lp import _shadowing  # noqa: F401 (first: it checks the packages that all the rest import)
from mpoi_lp.files.bundled import examples
from mpoi_lp.files.instances import load, save
from mpoi_lp.generators.families import FAMILIES, generate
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
    "FAMILIES",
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
    "examples",
    "generate",
    "load",
    "save",
]
