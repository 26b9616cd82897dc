"""The limiting availability of a simulation, from its curve or from exact event times."""

from __future__ import annotations

import math
from typing import NamedTuple

from maintfast._base._runtime import Job
from maintfast.availability import _kernel, _steady
from maintfast.availability._kernel import PackedUnits, Run

#: With fewer failures than this, the replications may stay in step with each other.
_MIXING_FAILURES = 50
#: With fewer sightings of an outage than this, the curve says little about them.
_LEAST_SIGHTINGS = 1000
#: Below this share of time down, the noise of the points hides the warm-up.
_LEAST_DOWNTIME = 0.02
_MOST_CYCLES = 100_000


class Limit(NamedTuple):
    """NaN where there is none."""

    availability: float
    error: float

    def agrees_with(self, other: Limit, errors: float, slack: float = 0.0) -> bool:
        doubt = errors * math.hypot(self.error, other.error)
        return abs(self.availability - other.availability) <= max(doubt, slack, 1e-15)


_NONE = Limit(math.nan, math.nan)


def find(run: Run, units: PackedUnits, horizon: float, seed: int, job: Job) -> tuple[int, Limit]:
    """The number of points in the warm-up, and the limit."""
    curve, sizes = run.availability, run.batch_sizes
    numbers = _kernel.fields(units.numbers)
    step, has_pm = horizon / len(curve), numbers["interval"] < math.inf
    by_usage = has_pm and units.trigger == _kernel.Trigger.USAGE
    by_calendar = has_pm and units.trigger == _kernel.Trigger.CALENDAR

    # These two triggers make the curve repeat. Usage stands still while the unit is down.
    period = numbers["interval"] / step if by_usage or by_calendar else 0.0
    if by_usage:
        period /= max(curve[len(curve) // 2 :].mean(), 1e-9)
    start = _steady.warmup(curve, period)
    # A curve can be flat because nothing has happened yet.
    cycles = run.pms.mean + (0 if period else run.failures.mean)
    if run.drifts or cycles < 2:
        return start, _NONE

    down = run.downtime.mean / horizon
    batches = _steady.Batches(sizes, run.segment_edges, run.batch_segments.reshape(len(sizes), -1))
    limit = _NONE
    if not batches.drift(period):
        between_points = 1 - down - curve.mean() if by_calendar else 0.0
        mean = float(curve[start:].mean() + between_points)
        limit = Limit(mean, batches.error_of_mean_after(start))

    replications = int(sizes.sum())
    hidden = 0 < down < max(_LEAST_DOWNTIME, _LEAST_SIGHTINGS / (replications * len(curve)))
    hidden |= run.pms.mean > 0 and 0 < numbers["mean_pm_time"] < step
    if not hidden and (limit is _NONE or run.failures.mean >= _MIXING_FAILURES):
        return start, limit

    def mean_over(window: int, count: int) -> Limit:
        rows = _kernel.cycle_means(units, window, window, count, seed, job)
        mean = _kernel.fields(rows)
        # A failure too rare to have come up could still move the mean by about one cycle's share.
        at_stake = (
            1 - mean["availability"] - mean["pm_rate"] * numbers["mean_pm_time"] * bool(period)
        )
        return Limit(mean["availability"], math.hypot(mean["error"], at_stake / (count * window)))

    # A window of time can miss short outages, or cut into cycles that all replications keep in
    # step. A window of cycles does neither, and its cumulative hazards need few replications.
    half = min(math.ceil(cycles / 2), _MOST_CYCLES)
    few = min(replications, max(replications // 64, 32))
    early, late = mean_over(half, few), mean_over(2 * half, few)
    if not early.agrees_with(late, 5, slack=2e-3 * down):
        return start, _NONE if hidden or not _mixed(run) else limit
    if not hidden and _mixed(run) and limit.error < late.error and limit.agrees_with(late, 3):
        return start, limit
    if late.error > 2 * limit.error and replications // 16 > few:
        late = mean_over(2 * half, replications // 16)
    return start, late


def _mixed(run: Run) -> bool:
    """Whether failures have had a fair chance to break the step that PM keeps."""
    return run.pms.mean == 0 or run.failures.mean >= _MIXING_FAILURES / 5
