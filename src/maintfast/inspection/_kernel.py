"""The door to the kernels, and the form in which a system crosses."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, TypeAlias

from maintfast._base import _validate
from maintfast._core import inspection
from maintfast.distributions import _lives
from maintfast.inspection._model import GammaWear, Policy, System, Unit

Action = inspection.Action
evaluate, simulate = inspection.evaluate, inspection.simulate
least_risk, optimize = inspection.least_risk, inspection.optimize
stationary = inspection.stationary
#: The fields of a struct in ``cpp/inspection/model.hpp``. Costs include that of the mean downtime.
Packed: TypeAlias = dict[str, Any]


def pack(system: System) -> Packed:
    _validate.instance("system", system, System)
    time = _lives.mean(system.inspection_time)
    return vars(system) | {
        "units": [_pack_unit(unit, system.downtime_cost) for unit in system.units],
        "inspection_cost": system.inspection_cost + system.downtime_cost * time,
        "inspection_time": time,
    }


def _pack_unit(unit: Unit, downtime_cost: float) -> Packed:
    wear = unit.wear
    pace, jump = (wear.shape, wear.scale) if isinstance(wear, GammaWear) else (wear.rate, wear.step)
    pm_time, replacement_time = _lives.mean(unit.pm_time), _lives.mean(unit.replacement_time)
    return vars(unit) | {
        "poisson": not isinstance(wear, GammaWear),
        "pace": pace,
        "jump": jump,
        "pm_cost": unit.pm_cost + downtime_cost * pm_time,
        "replacement_cost": unit.replacement_cost + downtime_cost * replacement_time,
        "pm_time": pm_time,
        "replacement_time": replacement_time,
    }


def check_policies(policies: Sequence[Policy], system: System) -> None:
    units = len(system.units)
    for policy in policies:
        _validate.instance("policy", policy, Policy)
        for name in ("pm_level", "replacement_level"):
            if _validate.shape_of(level := getattr(policy, name)) not in ((), (units,)):
                raise ValueError(
                    f"{name} must be one number, or one for each of the system's {units} units, "
                    f"got {len(level)}"
                )
