"""Which component gets preventive maintenance (PM) or replacement in which period?

A system runs for a horizon of equal periods. At the end of each but the last, it may be stopped, at
a set-up cost, and each component may get PM or be replaced. Failures get minimal repair.
"""

from maintfast.scheduling._evaluate import Evaluation, evaluate
from maintfast.scheduling._genetic import Genetic
from maintfast.scheduling._model import Action, Component, Problem
from maintfast.scheduling._optimize import Plan, optimize
from maintfast.scheduling._simulate import Simulation, simulate

__all__ = [
    "Action",
    "Component",
    "Evaluation",
    "Genetic",
    "Plan",
    "Problem",
    "Simulation",
    "evaluate",
    "optimize",
    "simulate",
]
