"""The problem: units that wear, the system that they form, and an inspection policy."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from maintfast._base import _validate
from maintfast._base._record import Record, record
from maintfast._base._types import Distribution, Numbers
from maintfast.distributions import _lives
from maintfast.distributions._life import Life
from maintfast.inspection._life import WearLife

MAX_UNITS = 1000


@record
class GammaWear(Record):
    """Wear that follows a gamma process.

    Over a time T it rises by a gamma amount with shape ``shape * T`` and scale ``scale``.

    Parameters
    ----------
    shape : float
        The shape per unit of time.
    scale : float
        The scale, in units of wear. Wear rises at the mean rate ``shape * scale``.
    """

    shape: float
    scale: float

    def __post_init__(self) -> None:
        self._check(_validate.positive, "shape", "scale")

    def life(self, level: Numbers) -> Life:
        """The time until the wear first passes a level, as a life that every model takes.

        Parameters
        ----------
        level
            The wear at which the unit counts as failed, starting from 0. An array gives a fleet.

        Examples
        --------
        >>> from maintfast import inspection
        >>> life = inspection.GammaWear(shape=1, scale=1).life(10)
        >>> round(float(life.cdf(10)), 5), round(float(life.mean()), 3)
        (0.45793, 10.5)
        """
        return WearLife(shape=self.shape, scale=self.scale, level=level)


@record
class PoissonWear(Record):
    """Wear that comes in equal shocks.

    Over a time T it rises by ``step`` times a Poisson count of mean ``rate * T``.

    Parameters
    ----------
    rate : float
        Shocks per unit of time.
    step : float
        The wear that one shock adds.
    """

    rate: float
    step: float

    def __post_init__(self) -> None:
        self._check(_validate.positive, "rate", "step")


@record
class Unit(Record):
    """One unit of a series system.

    Parameters
    ----------
    wear : GammaWear or PoissonWear
        How it wears, independently of the other units.
    base_rate, rate_slope : float
        Its failure rate over an interval is ``base_rate + rate_slope * z``, where z is its wear at
        the end of that interval.
    pm_factor : float
        Preventive maintenance (PM) multiplies its wear by this factor, from 0 (as new) to 1.
    pm_cost, replacement_cost : float
        The cost of each action, apart from set-up and downtime.
    pm_time, replacement_time : float or distribution
        The downtime of each action. Long-run results depend on the mean alone.
    """

    wear: GammaWear | PoissonWear
    base_rate: float = 0.0
    rate_slope: float
    pm_factor: float = 0.0
    pm_cost: float
    replacement_cost: float
    pm_time: float | Distribution = 0.0
    replacement_time: float | Distribution = 0.0

    def __post_init__(self) -> None:
        _validate.instance("wear", self.wear, GammaWear, PoissonWear)
        self._check(_validate.number, "base_rate", "rate_slope", minimum=0)
        self._check(_validate.number, "pm_cost", "replacement_cost", minimum=0)
        self._check(_validate.number, "pm_factor", minimum=0, maximum=1)
        self._check(_duration, "pm_time", "replacement_time")


@record
class System(Record):
    """Units in series that are all inspected together.

    Parameters
    ----------
    units : sequence of Unit
        The units. The same one may be listed several times.
    inspection_cost : float
        The cost of one inspection of the whole system.
    inspection_time : float or distribution
        Its downtime.
    pm_setup_cost, replacement_setup_cost : float
        Paid once at each inspection at which any unit gets that action.
    downtime_cost : float
        The cost per unit of time of inspection, PM and replacement.
    """

    units: Sequence[Unit]
    inspection_cost: float
    inspection_time: float | Distribution = 0.0
    pm_setup_cost: float = 0.0
    replacement_setup_cost: float = 0.0
    downtime_cost: float = 0.0

    def __post_init__(self) -> None:
        costs = "inspection_cost", "pm_setup_cost", "replacement_setup_cost", "downtime_cost"
        self._check(_validate.number, *costs, minimum=0)
        self._check(_validate.items, "units", kind=Unit, maximum=MAX_UNITS)
        self._check(_duration, "inspection_time")


@record
class Policy(Record):
    """When to inspect, and at what wear to act.

    A unit whose wear is above ``replacement_level`` is replaced. One whose wear is above
    ``pm_level`` but not above ``replacement_level`` gets PM. Wear within 1e-9 relative of a level
    counts as equal to it.

    Parameters
    ----------
    interval : float
        The operating time between inspections.
    pm_level, replacement_level : float or sequence of float
        One level for all units, or one for each. Equal levels mean no PM, and a
        ``replacement_level`` of ``math.inf`` means no replacement.
    """

    interval: float
    pm_level: Numbers
    replacement_level: Numbers

    def __post_init__(self) -> None:
        interval = _validate.positive("interval", self.interval)
        pm = _levels("pm_level", self.pm_level)
        replacement = _levels("replacement_level", self.replacement_level)
        if np.ndim(pm) and np.ndim(replacement) and len(pm) != len(replacement):
            raise ValueError(
                "pm_level and replacement_level must have the same length, "
                f"got {len(pm)} and {len(replacement)}"
            )
        if np.any(pm > replacement):
            lower, upper = np.broadcast_arrays(pm, replacement)
            first = int(np.argmax(lower > upper))
            raise ValueError(
                f"pm_level must not be above replacement_level, got {lower.flat[first]} and "
                f"{upper.flat[first]}{f' for unit {first}' if lower.ndim else ''}; "
                "make them equal for a policy without PM"
            )
        self._set(interval=interval, pm_level=pm, replacement_level=replacement)

    def _levels_of(self, unit: int) -> tuple[float, float]:
        """One unit's levels for PM and for replacement."""
        pm, replacement = (
            float(x[unit] if np.ndim(x) else x) for x in (self.pm_level, self.replacement_level)
        )
        return pm, replacement


def _duration(name: str, value: Any) -> float | Distribution:
    checked: float | Distribution = _lives.duration(name, value)
    _validate.number(f"the mean of {name}", _lives.mean(checked))
    return checked


def _levels(name: str, value: Any) -> Numbers:
    clean = _validate.numbers(name, value, minimum=0, infinite=True)
    if np.ndim(clean) > 1 or np.size(clean) > MAX_UNITS:
        raise ValueError(
            f"{name} must be one number, or one for each of at most {MAX_UNITS:,} units, "
            f"got an array of shape {clean.shape}"
        )
    if np.any((clean > 0) & (clean < _validate.SMALLEST)):
        raise ValueError(
            f"{name} must be 0 or at least {_validate.SMALLEST:g}, got {_validate.show(value)}"
        )
    return clean
