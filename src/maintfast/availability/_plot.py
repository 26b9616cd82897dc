"""Plots of availability results."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from maintfast._base import _plotting
from maintfast._base._types import Figures, FloatArray

if TYPE_CHECKING:
    from matplotlib.axes import Axes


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
    ax.fill_between(times, *band, alpha=0.3, linewidth=0, label="95% band")
    ax.plot(times, curve, linewidth=0.8, label="Availability")
    if not math.isnan(limit):
        ax.axvline(warmup, color="grey", linestyle=":", label=f"Warm-up ends: {warmup:.3g}")
        ax.axhline(limit, color="C1", linestyle="--", label=f"Limit: {limit:.4f}")
    title = f"Availability from new, {replications:,} replications"
    ax.set(xlabel="Time", ylabel="Availability", title=title)
    # The curve may fill any corner, so the legend goes below it.
    ax.legend(loc="upper center", bbox_to_anchor=(0.5, -0.12), ncols=2, frameon=False)
    return ax


def evaluation(ax: Axes | None, interval: Figures, share: Figures) -> Axes:
    ax = _plotting.axes(ax)
    intervals, availability = np.ravel(interval), np.ravel(share)
    if intervals.size == 1:
        shares = [availability[0], 1 - availability[0]]
        ax.bar_label(ax.bar(["Up", "Down"], shares, color=["C0", "C1"]), fmt="{:.3%}")
        pm = f"with PM every {intervals[0]:.4g}" if intervals[0] < math.inf else "without PM"
        ax.set(xlabel="State of the unit", ylabel="Share of the time", title=f"Availability {pm}")
        ax.set_ylim(0, 1.08)
        return ax
    finite = np.isfinite(intervals)
    if finite.any() and len(np.unique(intervals)) == len(intervals):
        order = np.argsort(intervals)[: np.count_nonzero(finite)]
        ax.plot(intervals[order], availability[order], marker="o")
        ax.set_xlabel("PM interval")
        if not finite.all():
            ax.axhline(availability[~finite][0], color="grey", linestyle="--", label="Without PM")
            ax.legend()
    else:
        ax.plot(availability, linestyle="none", marker="o")
        _label_members(ax)
    ax.set(ylabel="Availability", title="Availability")
    return ax


def fleet_optimum(ax: Axes | None, best: Figures, plain: Figures, *, by_cost: bool) -> Axes:
    ax = _plotting.axes(ax)
    ax.plot(np.ravel(plain), ".", color="grey", label="Without PM")
    ax.plot(np.ravel(best), ".", color=_plotting.BEST, label="At the best interval")
    _label_members(ax)
    ax.set(ylabel=_plotting.COST_RATE if by_cost else "Availability", title="What PM gains")
    ax.legend()
    return ax


def optimum(
    ax: Axes | None,
    curve: tuple[FloatArray, FloatArray],
    best: tuple[float, float],
    plain: float,
    *,
    by_cost: bool,
) -> Axes:
    ax = _plotting.axes(ax)
    ax.plot(*curve, label="With PM")
    _mark(ax, best, plain, "Without PM")
    title = "The best PM interval" if best[0] < math.inf else "PM does not pay"
    ylabel = _plotting.COST_RATE if by_cost else "Availability"
    ax.set(xlabel="PM interval", ylabel=ylabel, title=title)
    return ax


def replacement(
    ax: Axes | None, curve: tuple[FloatArray, FloatArray], best: tuple[float, float]
) -> Axes:
    ax = _plotting.axes(ax)
    times, rates = curve
    shown = rates <= 3 * rates.min()
    ax.plot(times[shown], rates[shown])
    _mark(ax, best, math.nan if best[0] < math.inf else best[1], "Never replace")
    title = "When to replace the unit"
    ax.set(xlabel="Time between replacements", ylabel=_plotting.COST_RATE, title=title)
    return ax


def _mark(ax: Axes, best: tuple[float, float], baseline: float, label: str) -> None:
    """Draws the baseline and the best interval, each if it is finite, and the legend."""
    if math.isfinite(baseline):
        ax.axhline(baseline, color="grey", linestyle="--", label=label)
    if best[0] < math.inf:
        ax.plot(*best, "o", color=_plotting.BEST, label=f"Best: {best[0]:.4g}")
    ax.legend()


def _label_members(ax: Axes) -> None:
    ax.set_xlabel("Member of the fleet")
    ax.locator_params(axis="x", integer=True, min_n_ticks=1)
