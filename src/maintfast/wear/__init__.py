"""At what wear to replace two parts that wear each other.

`fit` estimates the wear rates from replacement times alone. `optimize` finds the best policy for
a `Problem`, `evaluate` gives the exact cost of any policy, and `simulate` its history from new.
"""

from maintfast.wear._ensemble import EnsembleOptimum
from maintfast.wear._evaluate import Evaluation, evaluate
from maintfast.wear._fit import Fit, Landscape, fit, squared_error
from maintfast.wear._model import Problem
from maintfast.wear._optimize import Optimum, optimize
from maintfast.wear._simulate import Simulation, simulate
from maintfast.wear._times import LongGap

__all__ = [
    "EnsembleOptimum",
    "Evaluation",
    "Fit",
    "Landscape",
    "LongGap",
    "Optimum",
    "Problem",
    "Simulation",
    "evaluate",
    "fit",
    "optimize",
    "simulate",
    "squared_error",
]
