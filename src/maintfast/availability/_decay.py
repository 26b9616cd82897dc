"""What a falling availability curve implies: its law of decay, and when to replace the unit."""

from __future__ import annotations

import math
from dataclasses import field
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from maintfast._base import _validate
from maintfast._base._record import Result, record
from maintfast._base._types import FloatArray
from maintfast._base._warnings import warn
from maintfast.availability import _doubts, _plot

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Decay(NamedTuple):
    """The parameters of ``A(t) = exp(-b0 * t**b1)``."""

    #: The size of the loss, per unit of time to the power ``b1``.
    b0: float
    #: Above 1 the decay speeds up, and below 1 it slows down.
    b1: float


@record
class Replacement(Result):
    """When to replace the whole unit by a new one.

    Attributes
    ----------
    interval
        The time between replacements, or ``math.inf`` where replacing does not pay.
    cost_rate
        The cost of replacements and downtime per unit of time.
    at_bound
        True where the interval is the curve's first or last point, so that a finer or longer
        simulation may find a better one.
    """

    interval: float
    cost_rate: float
    at_bound: bool
    _times: FloatArray = field(repr=False)
    _cost_rates: FloatArray = field(repr=False)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draws the cost rate against the interval."""
        return _plot.replacement(
            ax, (self._times, self._cost_rates), (self.interval, self.cost_rate)
        )


def fit_decay(times: FloatArray, availability: FloatArray) -> Decay:
    from scipy.optimize import least_squares

    inside = (availability > 0) & (availability < 1)
    if np.count_nonzero(inside) < 3:
        raise ValueError("fit_decay needs at least 3 points with an availability between 0 and 1")
    # In units of the horizon, so that the fit does not depend on the unit of time.
    log_times = np.log(times / times[-1])

    def losses(parameters: FloatArray) -> FloatArray:
        values: FloatArray = np.exp(np.minimum(parameters[0] + parameters[1] * log_times, 50))
        return values

    def jacobian(parameters: FloatArray) -> FloatArray:
        loss = losses(parameters)
        return (-loss * np.exp(-loss))[:, None] * np.stack([np.ones_like(loss), log_times], axis=1)

    line = np.polynomial.polynomial.polyfit(
        log_times[inside], np.log(-np.log(availability[inside])), 1
    )
    fit = least_squares(
        lambda parameters: np.exp(-losses(parameters)) - availability, line, jacobian, method="lm"
    )
    if not fit.success:
        warn(f"the fit of the decay did not converge: {fit.message}", _doubts.AccuracyWarning)
    log_b0, b1 = map(float, fit.x)
    return Decay(float(np.exp(log_b0 - b1 * math.log(times[-1]))), b1)


def best_replacement(
    times: FloatArray, availability: FloatArray, limit: float, cost: float, downtime_cost: float
) -> Replacement:
    """``limit`` is the limiting availability, or NaN where there is none."""
    cost = _validate.number("cost", cost, minimum=0)
    downtime_cost = _validate.number("downtime_cost", downtime_cost, minimum=0)
    down = 1 - availability
    downtime = (np.cumsum(down) - down / 2) * times[0]  # The trapezoid rule, from a new unit.
    rates = (cost + downtime_cost * downtime) / times
    best = int(np.argmin(rates))
    interval, rate, at_bound = float(times[best]), float(rates[best]), best in (0, len(times) - 1)
    never = downtime_cost * (1 - limit) if downtime_cost else 0.0
    if never <= rate:
        interval, rate, at_bound = math.inf, never, False
    if at_bound:
        remedy = "a longer horizon" if best else "more points"
        text = f"the best replacement interval is at the end of the curve. Simulate with {remedy}"
        warn(text, _doubts.SearchEdgeWarning)
    return Replacement(
        interval=interval, cost_rate=rate, at_bound=at_bound, _times=times, _cost_rates=rates
    )
