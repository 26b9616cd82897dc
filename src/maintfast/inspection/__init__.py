"""How often to inspect, and at what wear to act, under a cap on the risk of failure."""

from maintfast.inspection._fit import Fit, fit
from maintfast.inspection._model import GammaWear, PoissonWear, Policy, System, Unit

__all__ = [
    "Fit",
    "GammaWear",
    "PoissonWear",
    "Policy",
    "System",
    "Unit",
    "fit",
]
