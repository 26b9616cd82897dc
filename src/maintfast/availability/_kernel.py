"""The door to the compiled kernels, and the form in which fleets cross it."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from maintfast._base import _validate
from maintfast._base._types import Numbers, Rows
from maintfast._core import availability as _core
from maintfast._core.availability import Run as Run
from maintfast._core.availability import Trigger as Trigger
from maintfast.availability._model import PM, KijimaI, Unit
from maintfast.distributions import _lives
from maintfast.distributions._kernel import Family, PackedLives, life_rows

evaluate, optimize, simulate = _core.evaluate, _core.optimize, _core.simulate
rough_failures, rough_rates = _core.rough_failures, _core.rough_rates
cycle_means = _core.cycle_means
_NO_PM = PM(time=0, trigger="usage")


class PackedUnits(NamedTuple):
    """A fleet as ``cpp/bindings/availability.cpp`` reads it. One life may serve all members."""

    numbers: Rows
    life: PackedLives
    repair_time: PackedLives
    q: PackedLives
    pm_time: PackedLives
    kijima_one: bool
    trigger: Trigger


def pack(unit: Unit, interval: Numbers, *, tables: bool = True) -> PackedUnits:
    """``tables`` speed up gamma and lognormal lives, but take milliseconds for each shape."""
    shape = _validate.fleet_shape({"unit": unit._shape, "interval": _validate.shape_of(interval)})
    pm, numbers = unit.pm or _NO_PM, np.empty(shape, _core.UNIT_ROW)
    numbers["interval"], numbers["pm_q"], numbers["pm_cost"] = interval, pm.q, pm.cost
    numbers["repair_cost"], numbers["downtime_cost"] = unit.repair_cost, unit.downtime_cost
    numbers["mean_repair_time"] = _lives.mean(unit.repair_time)
    numbers["mean_pm_time"] = _lives.mean(pm.time)
    # The kernels need the mean life only where a repair renews the unit, and it is slow to find.
    q: Any = unit.repair.q
    renews = not _lives.is_distribution(q) and (q == 0 if isinstance(q, float) else not q.all())
    numbers["mean_life"] = _lives.mean(unit.life) if renews else 0.0

    def packed(value: Any) -> PackedLives:
        if isinstance(value, float):
            return PackedLives(life_rows(Family.FIXED, 1.0, value, shape=()))
        return _lives.pack([value], shape if _lives.shape_of(value) else (), vector=tables)

    return PackedUnits(
        numbers,
        life=packed(unit.life),
        repair_time=packed(unit.repair_time),
        q=packed(q),
        pm_time=packed(pm.time),
        kijima_one=isinstance(unit.repair, KijimaI),
        trigger=Trigger[pm.trigger.upper()],
    )


def fields(rows: Rows) -> dict[str, Any]:
    """A kernel's rows by field: Python scalars for one unit, or arrays of the fleet's shape."""
    names = rows.dtype.names or ()
    values = [rows[name].copy() for name in names] if rows.shape else rows.item()
    return dict(zip(names, values, strict=True))
