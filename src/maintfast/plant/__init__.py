"""How much does a whole plant produce, what loses the rest, and which PM, stocks and crews pay?"""

from maintfast.plant._compare import Comparison, compare
from maintfast.plant._evaluate import Evaluation, evaluate
from maintfast.plant._model import Item, KofN, Parallel, Series, Standby
from maintfast.plant._optimize import Optimum, optimize
from maintfast.plant._plant import Plant
from maintfast.plant._resources import Crew, Policy, Spare
from maintfast.plant._simulate import Simulation, simulate
from maintfast.plant._template import write_template

__all__ = [
    "Comparison",
    "Crew",
    "Evaluation",
    "Item",
    "KofN",
    "Optimum",
    "Parallel",
    "Plant",
    "Policy",
    "Series",
    "Simulation",
    "Spare",
    "Standby",
    "compare",
    "evaluate",
    "optimize",
    "simulate",
    "write_template",
]
