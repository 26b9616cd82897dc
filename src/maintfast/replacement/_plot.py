"""Plots of the cost curve, a fleet's results and the course of a simulation."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from maintfast._base import _plotting
from maintfast._base._types import Figures, FloatArray, Numbers
from maintfast.replacement import _kernel
from maintfast.replacement._model import LEAST_AGE, System

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def costs(
    system: System,
    age: Figures,
    cost_rate: Figures,
    label: str,
    minima: Sequence[float],
    ax: Axes | None,
) -> Axes:
    """Marks ages and their cost rates, on the cost curve unless the system is a fleet."""
    ax = _plotting.axes(ax)
    ages, rates = np.ravel(age), np.ravel(cost_rate)
    finite = np.isfinite(ages)
    title = "Cost of replacing at each age"
    if system._shape:
        title = f"{label} ages across the fleet"
        if not finite.all():
            title += f" ({np.count_nonzero(~finite):,} of {ages.size:,} run to failure)"
    else:
        _curve(ax, system, ages[finite], [x for x in minima if x not in ages])
        if ages.size == 1:
            label += f": age {ages[0]:.4g}" if finite[0] else ": run to failure"
    size = 7 if ages.size < 100 else 2
    ax.plot(ages[finite], rates[finite], "o", color=_plotting.BEST, markersize=size, label=label)
    ax.set(title=title, xlabel="Replacement age", ylabel=_plotting.COST_RATE)
    if not system._shape:
        ax.legend(loc="upper right")
    return ax


def _curve(ax: Axes, system: System, marked: FloatArray, others: list[float]) -> None:
    def rates_at(ages: Numbers) -> Numbers:
        return system._at(_kernel.evaluate, ages)["cost_rate"]

    unplanned = system._at(_kernel.evaluate, math.inf)
    never, mean = unplanned["cost_rate"], unplanned["mean_cycle"]
    shown = np.append(marked, others)
    end = min(2.5 * shown.max() if shown.size else 3 * mean, 1e300)
    ages = np.union1d(np.linspace(0, end, 401)[1:], shown).clip(LEAST_AGE)
    rates = rates_at(ages)
    ax.plot(ages, rates, label="Cost rate")
    if others:
        ax.plot(others, rates_at(np.array(others)), "o", color="C1", label="Other local minima")
    levels = [rates.min(), rates[-1], *rates[np.isin(ages, shown)]]
    if never < 5 * max(levels):
        ax.axhline(never, color="0.4", linestyle="--", label="Run to failure")
        levels.append(never)
    # The curve rises without bound towards age 0, which would flatten the part that matters.
    if 0 < (top := 1.5 * max(levels)) < math.inf:
        ax.set_ylim(0, top)
    ax.set_xlim(0, end)


def history(rows: FloatArray, standard_error: float, ax: Axes | None) -> Axes:
    """The running estimate, in the band that should hold it 95% of the time."""
    ax = _plotting.axes(ax)
    cycles, rates = rows.T
    spread = 1.96 * standard_error * np.sqrt(cycles[-1] / cycles)
    ax.fill_between(cycles, rates[-1] - spread, rates[-1] + spread, alpha=0.2, label="95% band")
    ax.plot(cycles, rates, label="Estimate so far")
    return _plotting.finish(ax, "Simulated cost rate", "Cycles", _plotting.COST_RATE)
