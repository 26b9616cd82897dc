"""Quick counts of failures under PM on usage, to about 1e-3, for studies of many candidate units.

Each function returns one row for each member of the fleet, in C order, and never warns.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from maintfast._base._runtime import Job
from maintfast._base._types import Distribution, FloatArray, Numbers
from maintfast.availability import _kernel
from maintfast.availability._model import PM, KijimaI, KijimaII, Unit
from maintfast.distributions import _lives


def failure_rates(
    life: Distribution,
    repair: KijimaI | KijimaII,
    pm_q: Numbers,
    intervals: FloatArray,
    *,
    threads: int | None,
) -> FloatArray:
    """Long-run failures per unit of running time, for rising intervals that may end in infinity.

    A rate that grows without bound is infinite. One that dies away, as under Kijima I with a
    falling hazard and no PM, is 0.
    """
    return _solve(_kernel.rough_rates, life, repair, pm_q, intervals, threads)


def expected_failures(
    life: Distribution, repair: KijimaI | KijimaII, times: FloatArray, *, threads: int | None
) -> FloatArray:
    """The expected failures of a new unit with no PM, by each of some rising running times."""
    if not np.isfinite(times).all():
        raise ValueError("times must be finite")
    return _solve(_kernel.rough_failures, life, repair, 0.0, times, threads)


def _solve(
    kernel: Callable[[_kernel.PackedUnits, FloatArray, Job], FloatArray],
    life: Distribution,
    repair: KijimaI | KijimaII,
    pm_q: Numbers,
    times: FloatArray,
    threads: int | None,
) -> FloatArray:
    times = np.asarray(times, dtype=float)
    if times.ndim != 1 or not (times >= 0).all() or (times[1:] < times[:-1]).any():
        raise ValueError("the times must be one row of rising numbers of at least 0")
    if _lives.is_distribution(repair.q):
        raise TypeError("q must be a number or an array")
    unit = Unit(life=life, repair=repair, repair_time=0, pm=PM(time=0, trigger="usage", q=pm_q))
    tables = not _lives.shape_of(unit.life) or bool(np.any(pm_q))
    units = _kernel.pack(unit, 1.0, tables=tables)
    with Job("Evaluating", threads=threads, progress=False) as job:
        return kernel(units, times, job)
