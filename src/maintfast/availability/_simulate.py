"""Availability over time, by Monte Carlo."""

from __future__ import annotations

import math
from dataclasses import field
from typing import TYPE_CHECKING

import numpy as np

from maintfast._base import _validate
from maintfast._base._record import Result, record
from maintfast._base._runtime import Job, kernel_seed
from maintfast._base._types import FloatArray, Seed
from maintfast.availability import _decay, _kernel, _limit, _model, _plot
from maintfast.availability._model import Unit

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

MAX_POINTS = 10_000_000
#: Each thread keeps its own count for every point. This keeps them within 1 GB in all.
_MAX_COUNTS = 250_000_000
_Z95 = 1.959963984540054


@record
class Simulation(Result):
    """A unit's availability over time, from new. Each ``_se`` field is a standard error.

    Attributes
    ----------
    times, availability
        The share of replications that are up at ``horizon * k / points``, for k = 1 … ``points``.
    lower, upper
        A 95% Wilson interval for each point of the curve.
    warmup
        The end of the transient, by the MSER rule, searched over the first half of the curve.
    limiting_availability, limiting_availability_se
        The curve's mean after `warmup`, or NaN where `steady` is False. Where usage or a calendar
        makes the curve repeat, it covers whole periods. A calendar can keep in step with the
        points, so there it is also corrected for the downtime that falls between them. Where
        outages are shorter than the step between points, or failures are few, the limit comes
        instead from exact event times over whole cycles.
    steady
        False where the unit has no steady state, where the curve still drifts at the horizon, or
        where the horizon holds too few actions to tell.
    mean_availability, failures, pms, cost_rate
        Means per replication over the whole horizon, from exact event times, each with its ``_se``.
        An action counts if it starts before the horizon.
    horizon, replications
        As given to `simulate`.
    """

    limiting_availability: float
    limiting_availability_se: float
    steady: bool
    warmup: float
    mean_availability: float
    mean_availability_se: float
    failures: float
    failures_se: float
    pms: float
    pms_se: float
    cost_rate: float
    cost_rate_se: float
    horizon: float
    replications: int
    times: FloatArray = field(repr=False)
    availability: FloatArray = field(repr=False)

    def _band_edge(self, side: int) -> FloatArray:
        share, z2 = self.availability, _Z95**2 / self.replications
        spread = np.sqrt(z2 * share * (1 - share) + z2**2 / 4)
        edge: FloatArray = (share + z2 / 2 + side * spread) / (1 + z2)
        return np.clip(edge, share, 1) if side > 0 else np.clip(edge, 0, share)

    @property
    def lower(self) -> FloatArray:
        """The lower edge of the 95% band."""
        return self._band_edge(-1)

    @property
    def upper(self) -> FloatArray:
        """The upper edge of the 95% band."""
        return self._band_edge(1)

    def fit_decay(self) -> _decay.Decay:
        """``(b0, b1)`` of the least-squares fit of ``exp(-b0 * t**b1)`` to a decaying curve."""
        if self.steady:
            raise ValueError("fit_decay needs a decaying curve, but this one settles")
        return _decay.fit_decay(self.times, self.availability)

    def best_replacement(self, *, cost: float, downtime_cost: float) -> _decay.Replacement:
        """The best time ``τ`` between replacements of the whole unit, among the curve's times.

        It minimises ``cost / τ + downtime_cost * (1 - mean availability over [0, τ])``, where
        `cost` is the price of one replacement and `downtime_cost` is per unit of time down.
        """
        return _decay.best_replacement(
            self.times, self.availability, self.limiting_availability, cost, downtime_cost
        )

    def to_frame(self) -> pd.DataFrame:
        """The curve and its band, with one row per point."""
        import pandas as pd

        band = {"lower": self.lower, "upper": self.upper}
        return pd.DataFrame({"time": self.times, "availability": self.availability, **band})

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draws availability over time, with its band, the warm-up and the limit."""
        return _plot.simulation(
            ax,
            self.times,
            self.availability,
            (self.lower, self.upper),
            limit=self.limiting_availability,
            warmup=self.warmup,
            replications=self.replications,
        )


def simulate(
    unit: Unit,
    interval: float | None = None,
    *,
    horizon: float,
    replications: int = _model.DEFAULT_REPLICATIONS,
    points: int = 50_000,
    rng: Seed = None,
    threads: int | None = None,
    progress: bool | None = None,
) -> Simulation:
    """Simulates a unit from new up to a horizon, many times over.

    Time grows with the number of failures and PMs. Memory grows only with `points`.

    Parameters
    ----------
    unit
        One unit, not a fleet.
    interval
        The PM interval. ``None`` or ``math.inf`` means no PM.
    horizon
        How long each replication lasts, in the unit's own unit of time.
    replications
        The default gives a 95% half-width of at most 0.0025 at every point.
    points
        The number of evenly spaced times on the curve.
    rng
        A seed or a NumPy generator.
    threads
        By default, all the cores that the process may use. The result does not depend on it.
    progress
        Whether to show a progress bar. By default, a long call does on a terminal or in a notebook.

    Examples
    --------
    >>> import maintfast as mf
    >>> from maintfast import availability as av
    >>> life = mf.Weibull(shape=3, scale=100)
    >>> pump = av.Unit(life=life, repair=av.KijimaII(q=0.8), repair_time=15)
    >>> run = av.simulate(pump, horizon=5000, replications=4000, rng=1)
    >>> run.steady, round(run.limiting_availability, 2)
    (True, 0.62)
    """
    every = _validate.number("interval", _model.checked_interval(unit, interval), infinite=True)
    if unit._shape:
        raise TypeError(
            f"unit must be a single unit to simulate, got a fleet of shape {unit._shape}. "
            "evaluate(unit, horizon=...) takes fleets"
        )
    horizon = _validate.positive("horizon", horizon)
    replications = _model.checked_replications(replications)
    points = _validate.integer("points", points, minimum=1, maximum=MAX_POINTS)
    with Job("Simulating", threads=threads, progress=progress) as job:
        job.threads = min(job.threads, _MAX_COUNTS // points)
        units, seed = _kernel.pack(unit, every), kernel_seed(rng)
        raw = _kernel.simulate(units, horizon, points, replications, seed, job)
        start, limit = _limit.find(raw, units, horizon, seed, job)
    times = np.arange(1.0, points + 1)
    times /= points
    times *= horizon
    return Simulation(
        limiting_availability=limit.availability,
        limiting_availability_se=limit.error,
        steady=not math.isnan(limit.availability),
        warmup=horizon * start / points,
        mean_availability=1 - raw.downtime.mean / horizon,
        mean_availability_se=raw.downtime.error / horizon,
        failures=raw.failures.mean,
        failures_se=raw.failures.error,
        pms=raw.pms.mean,
        pms_se=raw.pms.error,
        cost_rate=raw.cost.mean / horizon,
        cost_rate_se=raw.cost.error / horizon,
        horizon=horizon,
        replications=replications,
        times=times,
        availability=raw.availability,
    )
