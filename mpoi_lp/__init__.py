"""The Markovian price of information: LP bounds, committed and frugal policies, and exact optima."""

from mpoi_lp import _shadowing  # noqa: F401 (first: it checks the packages that all the rest import)

# isort: split
from mpoi_base.errors import (
    InstanceError,
    LimitError,
    MpoiError,
    NotApplicableError,
    PolicyError,
    RoundingWarning,
    SolverError,
)
from mpoi_lp import plot
from mpoi_lp.chains.builders.bandits import Arm, bernoulli_arm
from mpoi_lp.estimation.fitting import estimate_system
from mpoi_lp.estimation.result import SystemEstimate
from mpoi_lp.evaluation.compare import compare
from mpoi_lp.evaluation.comparison import Comparison, PolicyResult
from mpoi_lp.evaluation.difference import Difference
from mpoi_lp.evaluation.estimate import Estimate
from mpoi_lp.evaluation.evaluate import Evaluation, evaluate
from mpoi_lp.evaluation.ladder import gaps
from mpoi_lp.evaluation.selectability import Selectability, selectability
from mpoi_lp.evaluation.sensitivity.measuring import sensitivity
from mpoi_lp.evaluation.sensitivity.result import Effect, Sensitivity
from mpoi_lp.evaluation.simulate import simulate
from mpoi_lp.evaluation.trace import trace
from mpoi_lp.exact.gaps import Gaps, SampledValue
from mpoi_lp.files.bundled import examples, json_schema
from mpoi_lp.files.loading import load
from mpoi_lp.files.or_library import read_facility_location, read_set_cover
from mpoi_lp.files.saving import save
from mpoi_lp.generators.families import FAMILIES, generate
from mpoi_lp.generators.three_stage import three_stage_chain
from mpoi_lp.lp.backends.with_cvxpy import CvxpyModel, cvxpy_model
from mpoi_lp.lp.backends.with_pulp import PulpModel, pulp_model
from mpoi_lp.lp.certificate import Certificate
from mpoi_lp.lp.export import ExportedLp, export_lp
from mpoi_lp.lp.solution import Solution
from mpoi_lp.lp.solve import BACKENDS, BackendName, solve
from mpoi_lp.lp.whittle import meets_whittle
from mpoi_lp.model.gittins import gittins_index, gittins_indices
from mpoi_lp.model.grades import Grades, grades
from mpoi_lp.model.instance import Instance
from mpoi_lp.model.system import MarkovSystem
from mpoi_lp.play.actions import Action, Step
from mpoi_lp.play.live import Run
from mpoi_lp.policies.custom import CustomPolicy, Game
from mpoi_lp.policies.making import make_policy
from mpoi_lp.policies.policy import Policy
from mpoi_lp.policies.registry import POLICIES, PolicyName
from mpoi_lp.reports.report import report
from mpoi_lp.search.result import WorstCase
from mpoi_lp.search.worst_case import worst_case
from mpoi_lp.studies.folder import load_results
from mpoi_lp.studies.sweeping import sweep
from mpoi_lp.tables import Table
from mpoi_lp.version import VERSION
from polytopes.core.constraint import Constraint, Violation
from polytopes.covering.facility import FacilityLocation
from polytopes.covering.set_cover import SetCover
from polytopes.covering.steiner import Steiner
from polytopes.matroids.graphic import Graphic
from polytopes.matroids.laminar import Laminar, Partition, Uniform
from polytopes.matroids.linear import Linear
from polytopes.matroids.oracle import OracleMatroid
from polytopes.matroids.transversal import Transversal
from polytopes.packing.hypergraph import HypergraphMatching
from polytopes.packing.intersection import Intersection
from polytopes.packing.k_system import KSystem
from polytopes.packing.knapsack import Knapsack
from polytopes.packing.matching import Matching
from rounding.custom import Scheme
from rounding.prepared import PreparedScheme
from rounding.registry import SchemeName, make_scheme

__version__ = VERSION

__all__ = [
    "BACKENDS",
    "FAMILIES",
    "POLICIES",
    "Action",
    "Arm",
    "BackendName",
    "Certificate",
    "Comparison",
    "Constraint",
    "CustomPolicy",
    "CvxpyModel",
    "Difference",
    "Effect",
    "Estimate",
    "Evaluation",
    "ExportedLp",
    "FacilityLocation",
    "Game",
    "Gaps",
    "Grades",
    "Graphic",
    "HypergraphMatching",
    "Instance",
    "InstanceError",
    "Intersection",
    "KSystem",
    "Knapsack",
    "Laminar",
    "LimitError",
    "Linear",
    "MarkovSystem",
    "Matching",
    "MpoiError",
    "NotApplicableError",
    "OracleMatroid",
    "Partition",
    "Policy",
    "PolicyError",
    "PolicyName",
    "PolicyResult",
    "PreparedScheme",
    "PulpModel",
    "RoundingWarning",
    "Run",
    "SampledValue",
    "Scheme",
    "SchemeName",
    "Selectability",
    "Sensitivity",
    "SetCover",
    "Solution",
    "SolverError",
    "Steiner",
    "Step",
    "SystemEstimate",
    "Table",
    "Transversal",
    "Uniform",
    "Violation",
    "WorstCase",
    "bernoulli_arm",
    "compare",
    "cvxpy_model",
    "estimate_system",
    "evaluate",
    "examples",
    "export_lp",
    "gaps",
    "generate",
    "gittins_index",
    "gittins_indices",
    "grades",
    "json_schema",
    "load",
    "load_results",
    "make_policy",
    "make_scheme",
    "meets_whittle",
    "plot",
    "pulp_model",
    "read_facility_location",
    "read_set_cover",
    "report",
    "save",
    "selectability",
    "sensitivity",
    "simulate",
    "solve",
    "sweep",
    "three_stage_chain",
    "trace",
    "worst_case",
]
