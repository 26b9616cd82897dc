"""Which life-limited parts to replace at a stop that is due anyway.

Each part of an engine has a fixed life limit. Opening the engine costs a set-up, so a part with
life left may be worth replacing while it is open.
"""

from maintfast.opportunistic._evaluate import evaluate
from maintfast.opportunistic._milp import relaxation
from maintfast.opportunistic._model import Part, Problem
from maintfast.opportunistic._optimize import optimize
from maintfast.opportunistic._results import Evaluation, Plan

__all__ = ["Evaluation", "Part", "Plan", "Problem", "evaluate", "optimize", "relaxation"]
