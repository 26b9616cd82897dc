"""The form in which systems and policies cross into compiled code."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from maintfast._base import _validate
from maintfast._base._types import FloatArray
from maintfast.distributions import _lives
from maintfast.inspection._model import GammaWear, Policy, System, Unit


class PackedSystem(NamedTuple):
    """See ``cpp/inspection/model.hpp``. Costs include that of the mean downtime."""

    units: FloatArray
    inspection_cost: float
    inspection_time: float
    pm_setup_cost: float
    replacement_setup_cost: float


def pack_system(system: System) -> PackedSystem:
    _validate.instance("system", system, System)
    inspection_time = float(_lives.mean(system.inspection_time))
    return PackedSystem(
        np.array([_unit_row(unit, system.downtime_cost) for unit in system.units]),
        system.inspection_cost + system.downtime_cost * inspection_time,
        inspection_time,
        system.pm_setup_cost,
        system.replacement_setup_cost,
    )


def _unit_row(unit: Unit, downtime_cost: float) -> tuple[float, ...]:
    wear = unit.wear
    rises = (
        (0, wear.shape, wear.scale) if isinstance(wear, GammaWear) else (1, wear.rate, wear.step)
    )
    pm_time, replacement_time = _lives.mean(unit.pm_time), _lives.mean(unit.replacement_time)
    return (
        *rises,
        unit.base_rate,
        unit.rate_slope,
        unit.pm_factor,
        unit.pm_cost + downtime_cost * pm_time,
        unit.replacement_cost + downtime_cost * replacement_time,
        pm_time,
        replacement_time,
    )


def pack_policies(policies: Sequence[Policy], system: System) -> FloatArray:
    """One row per policy: its interval, then both levels of each unit in turn."""
    units = len(system.units)
    rows = np.empty((len(policies), 1 + 2 * units))
    for row, policy in zip(rows, policies, strict=True):
        row[0] = _validate.instance("policy", policy, Policy).interval
        for first, name in ((1, "pm_level"), (2, "replacement_level")):
            level = getattr(policy, name)
            if _validate.shape_of(level) not in ((), (units,)):
                raise ValueError(
                    f"{name} must be one number, or one for each of the system's {units} units, "
                    f"got {len(level)}"
                )
            row[first::2] = level
    return rows


def unpack_policy(row: FloatArray, *, per_unit: bool) -> Policy:
    if per_unit:
        return Policy(interval=row[0], pm_level=row[1::2], replacement_level=row[2::2])
    return Policy(interval=row[0], pm_level=row[1], replacement_level=row[2])
