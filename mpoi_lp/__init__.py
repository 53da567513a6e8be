"""The Markovian price of information: LP bounds, committed and frugal policies, and exact optima."""

from mpoi_lp import _shadowing  # noqa: F401 (first: it checks the packages that all the rest import)
from mpoi_lp import plots as plot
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
from polytopes.facility import FacilityLocation
from polytopes.graphic import Graphic
from polytopes.intersection import Intersection
from polytopes.laminar import Laminar, Partition, Uniform
from polytopes.linear import Linear
from polytopes.matching import Matching
from polytopes.oracle import KSystem, OracleMatroid
from polytopes.set_cover import SetCover
from polytopes.steiner import Steiner
from polytopes.transversal import Transversal

__version__ = "0.1.0"

__all__ = [
    "FAMILIES",
    "Constraint",
    "FacilityLocation",
    "Graphic",
    "Instance",
    "InstanceError",
    "Intersection",
    "KSystem",
    "Laminar",
    "LimitError",
    "Linear",
    "MarkovSystem",
    "Matching",
    "MpoiError",
    "NotApplicableError",
    "OracleMatroid",
    "Partition",
    "PolicyError",
    "RoundingWarning",
    "SetCover",
    "SolverError",
    "Steiner",
    "Table",
    "Transversal",
    "Uniform",
    "Violation",
    "examples",
    "generate",
    "load",
    "plot",
    "save",
]
