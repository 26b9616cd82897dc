"""A repairable unit, its repairs and its preventive maintenance."""

from __future__ import annotations

import math
from typing import ClassVar

import numpy as np

from maintfast._base import _validate
from maintfast._base._errors import InputError, Name
from maintfast._base._record import Record, is_frozen_scipy, record
from maintfast._base._types import Distribution, Numbers
from maintfast.distributions import _lives

TRIGGERS = ("virtual_age", "run_time", "usage", "calendar")
#: Enough for a 95% half-width of at most 0.0025 at every point of the curve.
DEFAULT_REPLICATIONS = 153_664
MAX_REPLICATIONS = 1_000_000_000


@record
class _Kijima(Record):
    q: Distribution | Numbers

    def __post_init__(self) -> None:
        if not _lives.is_distribution(self.q):
            self._set(q=_validate.numbers("q", self.q, minimum=0, maximum=1))
            return
        q = _lives.life("q", self.q, fleet=True)
        upper = np.max(q.ppf(1.0)) if is_frozen_scipy(q) else np.inf
        if upper > 1 + 1e-12:
            raise InputError(
                Name("q"),
                " must be a number from 0 to 1 or a distribution on [0, 1], such as "
                f"scipy.stats.beta(2, 3), but this one reaches {upper:g}",
            )
        self._set(q=q)


@record
class KijimaI(_Kijima):
    """A repair that undoes part of the wear since the last action: age ``v`` becomes ``v + q * x``.

    ``x`` is the time run since that action.

    Parameters
    ----------
    q
        From 0 (as good as new) to 1 (as bad as old), or a distribution on [0, 1] that is drawn
        anew at each repair. Some commercial tools quote the restoration factor, ``1 - q``.
    """


@record
class KijimaII(_Kijima):
    """A repair that undoes part of all wear so far: age ``v`` becomes ``q * (v + x)``.

    ``x`` is the time run since the last action.

    Parameters
    ----------
    q
        From 0 (as good as new) to 1 (as bad as old), or a distribution on [0, 1] that is drawn
        anew at each repair. Some commercial tools quote the restoration factor, ``1 - q``.
    """


@record
class PM(Record):
    """Preventive maintenance. Its interval is the policy, and is given to each call.

    Parameters
    ----------
    time
        How long the unit is down: a number or a distribution.
    trigger
        When PM starts.

        - ``"virtual_age"``: the virtual age reaches the interval.
        - ``"run_time"``: the unit has run for the interval since its last repair or PM.
        - ``"usage"``: the unit has run for the interval in all since its last PM.
        - ``"calendar"``: the clock reaches a multiple of the interval. A PM that falls due during a
          repair follows it, and the next is due at the first multiple after a PM ends.
    cost
        The cost of one PM, apart from downtime.
    q
        PM multiplies the virtual age by this number from 0 (as good as new) to 1.
    """

    time: Distribution | Numbers
    trigger: str
    cost: Numbers = 0.0
    q: Numbers = 0.0

    def __post_init__(self) -> None:
        self._set(
            time=_lives.duration("time", self.time, fleet=True),
            trigger=_validate.choice("trigger", self.trigger, TRIGGERS),
            cost=_validate.numbers("cost", self.cost, minimum=0),
            q=_validate.numbers("q", self.q, minimum=0, maximum=1),
        )
        if self.trigger == "virtual_age" and np.any(self.q == 1):
            raise InputError(
                Name("q"),
                " must be below 1 with trigger='virtual_age': a PM with q=1 leaves the age at "
                "the interval, so PM would never end",
            )


@record
class Unit(Record):
    """A unit that runs, fails, is repaired and runs again.

    Its virtual age ``v`` starts at 0 and rises only while it runs. From age ``v`` it survives ``x``
    more with probability ``exp(H(v) - H(v + x))``, where ``H`` is the cumulative hazard of `life`.
    All times share one unit of your choice. For `evaluate` and `optimize`, any number here may be
    an array, which makes a fleet.

    Parameters
    ----------
    life
        The time to the first failure: one of maintfast's distributions or a frozen SciPy one.
    repair
        What a repair does to the virtual age: `KijimaI` or `KijimaII`.
    repair_time
        How long a repair takes: a number or a distribution.
    repair_cost
        The cost of one repair, apart from downtime.
    downtime_cost
        The cost per unit of time down, for repair or for PM.
    pm
        The unit's preventive maintenance, if it can have any.
    """

    life: Distribution
    repair: KijimaI | KijimaII
    repair_time: Distribution | Numbers
    repair_cost: Numbers = 0.0
    downtime_cost: Numbers = 0.0
    pm: PM | None = None
    _shape: ClassVar[tuple[int, ...]]  # of the fleet; set per instance, but not a field

    def __post_init__(self) -> None:
        _validate.instance("repair", self.repair, KijimaI, KijimaII)
        if self.pm is not None:
            _validate.instance("pm", self.pm, PM)
        self._set(
            life=_lives.life("life", self.life, fleet=True),
            repair_time=_lives.duration("repair_time", self.repair_time, fleet=True),
            repair_cost=_validate.numbers("repair_cost", self.repair_cost, minimum=0),
            downtime_cost=_validate.numbers("downtime_cost", self.downtime_cost, minimum=0),
        )
        values = {
            "life": self.life,
            "repair.q": self.repair.q,
            "repair_time": self.repair_time,
            "repair_cost": self.repair_cost,
            "downtime_cost": self.downtime_cost,
        }
        if self.pm is not None:
            values |= {"pm.time": self.pm.time, "pm.cost": self.pm.cost, "pm.q": self.pm.q}
        self._set(_shape=_validate.fleet_shape({k: _lives.shape_of(x) for k, x in values.items()}))


def checked_interval(unit: Unit, interval: Numbers | None) -> Numbers:
    """The interval, with infinity for no PM."""
    _validate.instance("unit", unit, Unit)
    if interval is None:
        return math.inf
    clean = _validate.positives("interval", interval, infinite=True)
    if unit.pm is None and np.any(clean < math.inf):
        raise InputError(
            Name("interval"), " needs a unit with PM: give the unit pm=PM(time=..., trigger=...)"
        )
    return clean


def checked_replications(replications: int) -> int:
    return _validate.integer("replications", replications, minimum=2, maximum=MAX_REPLICATIONS)
