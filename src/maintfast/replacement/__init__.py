"""At what age to replace a system whose components may fail together."""

from maintfast.life import Fit, fit
from maintfast.replacement._evaluate import Evaluation, evaluate
from maintfast.replacement._frontier import Frontier, frontier
from maintfast.replacement._model import System
from maintfast.replacement._optimize import Optimum, optimize
from maintfast.replacement._simulate import Simulation, simulate

__all__ = [
    "Evaluation",
    "Fit",
    "Frontier",
    "Optimum",
    "Simulation",
    "System",
    "evaluate",
    "fit",
    "frontier",
    "optimize",
    "simulate",
]
