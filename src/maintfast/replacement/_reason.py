"""Why no finite age pays, in words."""

from __future__ import annotations

import math

import numpy as np

from maintfast._base._runtime import Job
from maintfast._base._types import BoolArray, Flags
from maintfast.replacement import _kernel
from maintfast.replacement._model import LEAST_AGE, System

CAP = "run to failure: every age that would cost less breaks the cap"
_FLAT = "the hazard does not rise"
_CHEAP = "a failure costs too little more than a planned replacement"
_COARSE = "the period is too long"
#: A smaller fall in the failure rate may be the error of a hazard table.
_LEAST_FALL = 1e-7


def for_system(system: System, *, periodic: bool) -> str:
    """The reason for one system, whose caps do not bind."""
    never = system._at(_kernel.evaluate, math.inf)
    ages = (never["mean_cycle"] * np.geomspace(1e-6, 100, 400)).clip(LEAST_AGE, 1e300)
    planned = system._at(_kernel.evaluate, ages)
    # A failure-free period counts as a low rate, but a chance that is lost in rounding does not.
    rates = planned["failure_rate"] + 1e-14 / ages
    if not np.any(rates < never["failure_rate"] * (1 - _LEAST_FALL)):
        return f"run to failure: {_FLAT} overall, so a new system is no safer than an old one"
    if periodic and system.failure_cost > system.preventive_cost:
        with Job("Optimising", threads=1, progress=False) as job:
            free = system.preventive_cost + system.early_cost == 0
            if free or _kernel.optimize_one(system._fleet, math.inf, job)["age"] < math.inf:
                return f"run to failure: an earlier age would pay, but {_COARSE}"
    if system.failure_cost <= system.preventive_cost:
        return f"run to failure: {_CHEAP} (in fact, no more)"
    return f"run to failure: {_CHEAP}{' and the life that it wastes' * (system.early_cost > 0)}"


def for_fleet(never: BoolArray, *, periodic: bool, bound: Flags) -> str:
    """How many members run to failure, and the reasons that they may have."""
    reasons = [_FLAT, _CHEAP, *[_COARSE] * periodic]
    if np.any(never & bound):
        reasons.append("the cheaper ages break the cap")
    return f"{np.count_nonzero(never):,} of {never.size:,} run to failure: {', or '.join(reasons)}"
