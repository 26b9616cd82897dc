"""How much of the time is a unit up when repairs are imperfect, and how often should it get PM?"""

from maintfast.availability._decay import Decay, Replacement
from maintfast.availability._evaluate import Evaluation, evaluate
from maintfast.availability._fit import Fit, Forecast, fit, forecast, log_likelihood
from maintfast.availability._model import PM, KijimaI, KijimaII, Unit
from maintfast.availability._optimize import Optimum, optimize
from maintfast.availability._simulate import Simulation, simulate

__all__ = [
    "PM",
    "Decay",
    "Evaluation",
    "Fit",
    "Forecast",
    "KijimaI",
    "KijimaII",
    "Optimum",
    "Replacement",
    "Simulation",
    "Unit",
    "evaluate",
    "fit",
    "forecast",
    "log_likelihood",
    "optimize",
    "simulate",
]
