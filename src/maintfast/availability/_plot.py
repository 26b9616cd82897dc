"""Plots of availability results."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from maintfast._base import _plotting
from maintfast.distributions import _lives

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from maintfast.availability._decay import Replacement
    from maintfast.availability._evaluate import Evaluation
    from maintfast.availability._optimize import Optimum
    from maintfast.availability._simulate import Simulation


def simulation(run: Simulation, ax: Axes | None) -> Axes:
    ax = _plotting.axes(ax)
    ax.fill_between(run.times, run.lower, run.upper, alpha=0.3, linewidth=0, label="95% band")
    ax.plot(run.times, run.availability, linewidth=0.8, label="Availability")
    if run.steady:
        limit = run.limiting_availability
        ax.axvline(run.warmup, color="grey", linestyle=":", label=f"Warm-up ends: {run.warmup:.3g}")
        ax.axhline(limit, color="C1", linestyle="--", label=f"Limit: {limit:.4f}")
    title = f"Availability from new, {run.replications:,} replications"
    ax.set(xlabel="Time", ylabel="Availability", title=title)
    # The curve may fill any corner, so the legend goes below it.
    ax.legend(loc="upper center", bbox_to_anchor=(0.5, -0.12), ncols=2, frameon=False)
    return ax


def evaluation(result: Evaluation, ax: Axes | None) -> Axes:
    ax = _plotting.axes(ax)
    intervals, availability = np.ravel(result.interval), np.ravel(result.availability)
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


def optimum(best: Optimum, ax: Axes | None) -> Axes:
    ax = _plotting.axes(ax)
    by_cost = best.objective == "cost"
    value, plain = (x.cost_rate if by_cost else x.availability for x in (best, best.without_pm))
    ax.set_ylabel(_plotting.COST_RATE if by_cost else "Availability")
    if best._fleet_shape():
        ax.plot(np.ravel(plain), ".", color="grey", label="Without PM")
        ax.plot(np.ravel(value), ".", color=_plotting.BEST, label="At the best interval")
        _label_members(ax)
        ax.set_title("What PM gains")
    else:
        pays = best.interval < math.inf
        middle = best.interval if pays else _lives.age_at(best._unit.life, 1.0)
        longest = min(4 * middle, best._horizon or math.inf)
        intervals = np.geomspace(min(middle, longest) / 5, longest, 60)
        ax.plot(intervals, best._objective_at(intervals), label="With PM")
        if math.isfinite(plain) and (best.without_pm.steady or best._horizon or not pays):
            ax.axhline(plain, color="grey", linestyle="--", label="Without PM")
        if pays:
            ax.plot(
                best.interval, value, "o", color=_plotting.BEST, label=f"Best: {best.interval:.4g}"
            )
        ax.set(xlabel="PM interval", title="The best PM interval" if pays else "PM does not pay")
    ax.legend()
    return ax


def replacement(best: Replacement, ax: Axes | None) -> Axes:
    ax = _plotting.axes(ax)
    shown = best._cost_rates <= 3 * best._cost_rates.min()
    ax.plot(best._times[shown], best._cost_rates[shown])
    if best.interval < math.inf:
        ax.plot(
            best.interval,
            best.cost_rate,
            "o",
            color=_plotting.BEST,
            label=f"Best: {best.interval:.4g}",
        )
    else:
        ax.axhline(best.cost_rate, color="grey", linestyle="--", label="Never replace")
    ax.set(
        xlabel="Time between replacements",
        ylabel=_plotting.COST_RATE,
        title="When to replace the unit",
    )
    ax.legend()
    return ax


def _label_members(ax: Axes) -> None:
    ax.set_xlabel("Member of the fleet")
    ax.locator_params(axis="x", integer=True, min_n_ticks=1)
