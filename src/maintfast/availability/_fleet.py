"""Checks the arguments that the verbs share, and carries fleets into and out of the kernels."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from maintfast._base import _validate
from maintfast._base._types import FloatArray, Numbers
from maintfast.availability._model import PM, TRIGGERS, KijimaI, Unit
from maintfast.distributions import _lives
from maintfast.distributions._kernel import PackedLives

#: Enough for a 95% half-width of at most 0.0025 at every point of the curve.
DEFAULT_REPLICATIONS = 153_664
MAX_REPLICATIONS = 1_000_000_000

#: The rows that the kernels return for an evaluation. The last three are flags.
FIGURES = (
    "availability",
    "failure_rate",
    "pm_rate",
    "cost_rate",
    "error",
    "cost_rate_error",
    "exact",
    "steady",
    "converged",
)
_NO_PM = PM(time=0, trigger="usage")


class PackedUnits(NamedTuple):
    """Four lives and eight numbers per member. See ``cpp/bindings/availability.cpp``."""

    shape: tuple[int, ...]
    lives: PackedLives
    numbers: FloatArray
    kijima_one: bool
    trigger: int


def checked_interval(unit: Unit, interval: Numbers | None) -> Numbers:
    """The interval, with infinity for no PM."""
    _validate.instance("unit", unit, Unit)
    if interval is None:
        return math.inf
    clean = _validate.positives("interval", interval, infinite=True)
    if unit.pm is None and np.any(clean < math.inf):
        raise ValueError(
            "interval needs a unit with PM: give the unit pm=PM(time=..., trigger=...)"
        )
    return clean


def checked_replications(replications: int) -> int:
    return _validate.integer("replications", replications, minimum=2, maximum=MAX_REPLICATIONS)


def pack(unit: Unit, interval: Numbers) -> PackedUnits:
    shape = _validate.fleet_shape({"unit": unit._shape, "interval": _validate.shape_of(interval)})
    pm = unit.pm or _NO_PM
    columns = (
        interval,
        pm.q,
        _lives.mean(unit.repair_time),
        _lives.mean(pm.time),
        unit.repair_cost,
        pm.cost,
        unit.downtime_cost,
        _mean_life(unit),
    )
    numbers = (
        np.stack([np.broadcast_to(column, shape) for column in columns], axis=-1)
        if shape
        else np.array(columns)
    )
    lives = _lives.pack([unit.life, unit.repair_time, unit.repair.q, pm.time], shape, vector=True)
    trigger = 1 + TRIGGERS.index(pm.trigger)
    return PackedUnits(shape, lives, numbers, isinstance(unit.repair, KijimaI), trigger)


def _mean_life(unit: Unit) -> Numbers:
    """The kernels need it only where a repair renews the unit, and SciPy may be slow to give it."""
    q: Any = unit.repair.q
    if _lives.is_distribution(q) or (q > 0 if isinstance(q, float) else q.all()):
        return 0.0
    return _lives.mean(unit.life)


def figures(rows: FloatArray, shape: tuple[int, ...]) -> dict[str, Any]:
    """The fields of an evaluation, from a kernel's rows."""
    values: list[Any] = list(rows.reshape(-1, *shape)) if shape else rows.ravel().tolist()
    values[-3:] = [flag != 0 for flag in values[-3:]]
    return dict(zip(FIGURES, values, strict=True))


def members(flags: Any) -> str:
    """Names those whom a warning concerns, or gives an empty string if there are none."""
    if isinstance(flags, bool):
        return "this unit" if flags else ""
    count = np.count_nonzero(flags)
    return f"{count:,} of {flags.size:,} units" if count else ""
