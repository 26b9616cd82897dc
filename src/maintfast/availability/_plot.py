"""Plots of availability results."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from maintfast._base import _plotting
from maintfast._base._plotting import BASELINE, BEST, COST_RATE, FAILURE, MODEL, PM
from maintfast._base._types import Figures, FloatArray
from maintfast._base._wording import number

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: Intervals with a figure for each, and the best of them with its own.
Curve = tuple[FloatArray, FloatArray]
Best = tuple[float, float]
_MEMBER = "Member of the fleet"


def simulation(
    ax: Axes | None,
    times: FloatArray,
    curve: FloatArray,
    band: tuple[FloatArray, FloatArray],
    *,
    limit: float,
    warmup: float,
    replications: int,
) -> Axes:
    ax = _plotting.axes(ax)
    ax.fill_between(times, *band, color=MODEL, alpha=0.2, linewidth=0, label="95% band")
    ax.plot(times, curve, color=MODEL, linewidth=0.8, label="Availability")
    if not math.isnan(limit):
        ax.axvline(warmup, color=BASELINE, linestyle=":", label=f"Warm-up ends: {number(warmup)}")
        ax.axhline(limit, color=BEST, linestyle="--", label=f"Limit: {_share(limit)}")
    title = f"Availability from new, {replications:,} replications"
    # The curve may fill any corner, so the legend goes below it.
    below = {"loc": "upper center", "bbox_to_anchor": (0.5, -0.12), "ncols": 2, "frameon": False}
    return _plotting.finish(ax, title, "Time", "Availability", **below)


def evaluation(ax: Axes | None, interval: Figures, share: Figures) -> Axes:
    ax = _plotting.axes(ax)
    intervals, availability = np.ravel(interval), np.ravel(share)
    if intervals.size == 1:
        up = float(availability[0])
        bars = ax.bar(["Up", "Down"], [up, 1 - up], color=[BEST, FAILURE])
        ax.bar_label(bars, [_share(up), f"{number(100 * (1 - up))}%"])
        ax.set_ylim(0, 1.08)
        pm = f"with PM every {number(intervals[0], 4)}" if intervals[0] < math.inf else "without PM"
        return _plotting.finish(ax, f"Availability {pm}", "State of the unit", "Share of the time")
    finite = np.isfinite(intervals)
    if not finite.any() or len(np.unique(intervals)) < len(intervals):
        ax.plot(availability, "o", color=MODEL)
        ax.locator_params(axis="x", integer=True, min_n_ticks=1)
        return _plotting.finish(ax, "Availability", _MEMBER, "Availability")
    order = np.argsort(intervals)[: np.count_nonzero(finite)]
    ax.plot(intervals[order], availability[order], color=PM, marker="o")
    if not finite.all():
        ax.axhline(availability[~finite][0], color=BASELINE, linestyle="--", label="Without PM")
    return _plotting.finish(ax, "Availability", "PM interval", "Availability")


def fleet_optimum(ax: Axes | None, best: Figures, plain: Figures, *, by_cost: bool) -> Axes:
    ax = _plotting.axes(ax)
    ax.plot(np.ravel(plain), ".", color=BASELINE, label="Without PM")
    ax.plot(np.ravel(best), ".", color=BEST, label="At the best interval")
    ax.locator_params(axis="x", integer=True, min_n_ticks=1)
    return _plotting.finish(ax, "What PM gains", _MEMBER, COST_RATE if by_cost else "Availability")


def optimum(ax: Axes | None, curve: Curve, best: Best, plain: float, *, by_cost: bool) -> Axes:
    ax = _plotting.axes(ax)
    ax.plot(*curve, color=PM, label="With PM")
    _mark(ax, best, plain, "Without PM")
    title = "The best PM interval" if best[0] < math.inf else "PM does not pay"
    return _plotting.finish(ax, title, "PM interval", COST_RATE if by_cost else "Availability")


def replacement(ax: Axes | None, curve: Curve, best: Best) -> Axes:
    ax = _plotting.axes(ax)
    times, rates = curve
    shown = rates <= 3 * rates.min()
    ax.plot(times[shown], rates[shown], color=PM)
    _mark(ax, best, math.nan if best[0] < math.inf else best[1], "Never replace")
    return _plotting.finish(ax, "When to replace the unit", "Time between replacements", COST_RATE)


def _mark(ax: Axes, best: Best, baseline: float, label: str) -> None:
    """Draws the baseline and the best interval, each if it is finite."""
    if math.isfinite(baseline):
        low, high = ax.get_ylim()
        ax.axhline(baseline, color=BASELINE, linestyle="--", label=label)
        if best[0] < math.inf and max(low - baseline, baseline - high) > 3 * (high - low):
            ax.set_ylim(low, high)  # It would squash the curve.
            ax.lines[-1].set_label(f"{label}: {number(baseline, 5)}, off the plot")
    if best[0] < math.inf:
        ax.plot(*best, "o", color=BEST, label=f"Best: {number(best[0], 4)}")


def _share(availability: float) -> str:
    """A percentage with enough digits to show three of the downtime's."""
    digits = -math.floor(math.log10(max(1 - availability, 1e-9)))
    return f"{availability:.{max(digits, 2) if availability < 1 else 0}%}"
