"""How often to inspect, and at what wear to act, under a cap on the risk of failure."""

from maintfast.inspection._evaluate import Evaluation, evaluate
from maintfast.inspection._fit import Fit, fit
from maintfast.inspection._frontier import Frontier, frontier
from maintfast.inspection._model import GammaWear, PoissonWear, Policy, System, Unit
from maintfast.inspection._optimize import Optimum, optimize
from maintfast.inspection._simulate import Simulation, simulate
from maintfast.inspection._stationary import Stationary, stationary

__all__ = [
    "Evaluation",
    "Fit",
    "Frontier",
    "GammaWear",
    "Optimum",
    "PoissonWear",
    "Policy",
    "Simulation",
    "Stationary",
    "System",
    "Unit",
    "evaluate",
    "fit",
    "frontier",
    "optimize",
    "simulate",
    "stationary",
]
