"""The names that ``sisframe`` offers. It imports this file when the first of them is used."""

from sisframe import datasets, plot, suite
from sisframe.benchmarking.profiles import performance_profile
from sisframe.benchmarking.running import benchmark
from sisframe.bounds.curves.assumptions import Assumption
from sisframe.certificate.certificate import Certificate
from sisframe.certificate.checking import CheckResult
from sisframe.certificate.exactness import Exactness
from sisframe.dynamics.adjoint import gradient, total_cost
from sisframe.dynamics.equilibrium import equilibrium
from sisframe.ensembles.ensemble import Ensemble
from sisframe.ensembles.forecast import Forecast
from sisframe.ensembles.solution import EnsembleEvaluation, EnsembleSolution
from sisframe.errors import (
    CertificateError,
    InputError,
    SisframeError,
    SisframeWarning,
    SolverError,
)
from sisframe.model.breach import BreachModel
from sisframe.model.constraint import LinearConstraint
from sisframe.model.control import Control
from sisframe.model.control_table import read_controls
from sisframe.model.cost import CostModel, LinearCost, QuadraticCost
from sisframe.model.families import Exponential, GordonLoebI, GordonLoebII, PowerLaw
from sisframe.model.fitting import fit_breach_model
from sisframe.model.instance import Instance
from sisframe.model.network import Network
from sisframe.model.objectives import Tail
from sisframe.model.scenario import GroupBudget, Scenario
from sisframe.model.symbolic import breach_expressions, spending_expressions
from sisframe.model.versions import EnsembleInstance
from sisframe.precompiling import precompile
from sisframe.problem import Problem
from sisframe.pyomo_export import pyomo_model
from sisframe.readers.graphs.records import Records
from sisframe.readers.registry import (
    Format,
    available_formats,
    register_format,
    unregister_format,
)
from sisframe.readers.source.input_file import InputFile
from sisframe.registers.register import Register, read_register
from sisframe.report import write_report
from sisframe.settings import Progress, Settings, Termination
from sisframe.simulation.result import Simulation
from sisframe.simulation.runs import SimulationProgress
from sisframe.solution import Evaluation, Solution, Status
from sisframe.solvers.availability import Availability
from sisframe.solvers.base import Solver, SolverResult
from sisframe.solvers.registry import available_solvers, register_solver, unregister_solver
from sisframe.storage import load, save, write_plan
from sisframe.structure import Structure
from sisframe.studies.comparing import compare
from sisframe.studies.sweeping import sweep
from sisframe.uncertainty.distributions import Factor, Pert, Range

__all__ = [
    "Assumption",
    "Availability",
    "BreachModel",
    "Certificate",
    "CertificateError",
    "CheckResult",
    "Control",
    "CostModel",
    "Ensemble",
    "EnsembleEvaluation",
    "EnsembleInstance",
    "EnsembleSolution",
    "Evaluation",
    "Exactness",
    "Exponential",
    "Factor",
    "Forecast",
    "Format",
    "GordonLoebI",
    "GordonLoebII",
    "GroupBudget",
    "InputError",
    "InputFile",
    "Instance",
    "LinearConstraint",
    "LinearCost",
    "Network",
    "Pert",
    "PowerLaw",
    "Problem",
    "Progress",
    "QuadraticCost",
    "Range",
    "Records",
    "Register",
    "Scenario",
    "Settings",
    "Simulation",
    "SimulationProgress",
    "SisframeError",
    "SisframeWarning",
    "Solution",
    "Solver",
    "SolverError",
    "SolverResult",
    "Status",
    "Structure",
    "Tail",
    "Termination",
    "available_formats",
    "available_solvers",
    "benchmark",
    "breach_expressions",
    "compare",
    "datasets",
    "equilibrium",
    "fit_breach_model",
    "gradient",
    "load",
    "performance_profile",
    "plot",
    "precompile",
    "pyomo_model",
    "read_controls",
    "read_register",
    "register_format",
    "register_solver",
    "save",
    "spending_expressions",
    "suite",
    "sweep",
    "total_cost",
    "unregister_format",
    "unregister_solver",
    "write_plan",
    "write_report",
]
