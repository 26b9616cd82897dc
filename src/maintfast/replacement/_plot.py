"""Plots of the cost curve, a fleet's results and the course of a simulation."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from maintfast._base import _plotting
from maintfast._base._types import BoolArray, Figures, FloatArray, Numbers
from maintfast._base._wording import number
from maintfast.replacement import _kernel
from maintfast.replacement._model import LEAST_AGE, System

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: With more points than this, labels on them would run into each other.
_MOST_LABELS = 12
_RISKS = {
    "failure_probability": "the share of cycles that end in a failure",
    "failure_rate": "failures per unit of time",
}


def costs(
    system: System,
    age: Figures,
    cost_rate: Figures,
    best: bool,
    ax: Axes | None,
    minima: Sequence[float] = (),
    caps: Mapping[str, Figures] | None = None,
) -> Axes:
    """Marks ages and their cost rates, on the cost curve unless the system is a fleet."""
    ax = _plotting.axes(ax)
    ages, rates = np.ravel(age), np.ravel(cost_rate)
    finite = np.isfinite(ages)
    title, label = "Cost of replacing at each age", "Best" if best else "Evaluated"
    if system._shape:
        title = f"{label} ages across the fleet"
        if not finite.all():
            title += f" ({np.count_nonzero(~finite):,} of {ages.size:,} run to failure)"
    else:
        others = [x for x in minima if x not in ages]
        _curve(ax, system, ages[finite], others, caps if caps and ages.size == 1 else {})
        if ages.size == 1:
            label += f": age {number(ages[0], 4)}" if finite[0] else ": run to failure"
            if finite[0]:
                _label(ax, f"Costs {number(rates[0], 4)}", ages[0], rates[0], -16)
    size = 7 if ages.size < 100 else 2
    colour = _plotting.BEST if best else _plotting.MODEL
    ax.plot(ages[finite], rates[finite], "o", color=colour, markersize=size, label=label)
    ax.set(title=title, xlabel="Replacement age", ylabel=_plotting.COST_RATE)
    if not system._shape:
        ax.legend(fontsize="small")
    return ax


def _label(ax: Axes, text: str, x: float, y: float, up: float, side: str = "center") -> None:
    ax.annotate(text, (x, y), xytext=(0, up), textcoords="offset points", ha=side, fontsize="small")


def _curve(
    ax: Axes, system: System, marked: FloatArray, others: list[float], caps: Mapping[str, Figures]
) -> None:
    def rates_at(ages: Numbers) -> Numbers:
        return system._at(_kernel.evaluate, ages)["cost_rate"]

    unplanned = system._at(_kernel.evaluate, math.inf)
    never, mean = unplanned["cost_rate"], unplanned["mean_cycle"]
    shown = np.append(marked, others)
    end = min(2.5 * shown.max() if shown.size else 3 * mean, 1e300)
    ages = np.union1d(np.linspace(0, end, 401)[1:], shown).clip(LEAST_AGE)
    figures = system._at(_kernel.evaluate, ages)
    rates = figures["cost_rate"]
    ax.plot(ages, rates, color=_plotting.MODEL, label="Cost rate")
    if caps:
        over = np.any([figures[name] >= cap * (1 - 1e-9) for name, cap in caps.items()], axis=0)
        ax.fill_between(
            ages,
            0,
            1,
            where=over,
            transform=ax.get_xaxis_transform(),
            color=_plotting.FAILURE,
            alpha=0.12,
            linewidth=0,
            label="Over the cap",
        )
    if others:
        their_rates = rates_at(np.array(others))
        ax.plot(others, their_rates, "o", color=_plotting.OTHER, label="Other local minima")
    levels = [rates.min(), rates[-1], *rates[np.isin(ages, shown)]]
    if never < 5 * max(levels):
        ax.axhline(never, color=_plotting.BASELINE, linestyle="--", label="Run to failure")
        levels.append(never)
    # The curve rises without bound towards age 0, which would flatten the part that matters.
    if 0 < (top := 1.5 * max(levels)) < math.inf:
        ax.set_ylim(0, top)
    ax.set_xlim(0, end)
    ax.xaxis.set_major_formatter(lambda x, _: number(x, 6))


def frontier(
    figure: str,
    caps: FloatArray,
    rates: FloatArray,
    ages: FloatArray,
    bound: BoolArray,
    ax: Axes | None,
) -> Axes:
    """The least cost under each cap, with the age that gives it."""
    ax = _plotting.axes(ax)
    order = np.argsort(caps)
    ax.plot(caps[order], rates[order], ".-", color=_plotting.MODEL, label="Least cost")
    if not bound.all():
        free = caps[~bound], rates[~bound]
        ax.plot(*free, "o", color=_plotting.BEST, label="The cap does not bind")
    if caps.max() > 30 * caps.min():
        ax.set_xscale("log")
        if caps.max() < 1000 * caps.min():
            from matplotlib.ticker import LogLocator

            ax.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        ax.xaxis.set_major_formatter(lambda x, _: number(x))
        ax.xaxis.set_minor_formatter(lambda x, _: "")
    for i in order[:: math.ceil(len(caps) / _MOST_LABELS)]:
        text = f"  age {number(ages[i])}" if ages[i] < math.inf else "  run to failure"
        _label(ax, text, caps[i], rates[i], 5, "left")
    ax.margins(x=0.2, y=0.1)
    along = f"Cap on {_RISKS[figure]}"
    return _plotting.finish(ax, "The least cost under each cap", along, _plotting.COST_RATE)


def history(rows: FloatArray, standard_error: float, ax: Axes | None) -> Axes:
    """The running estimate, in the band that should hold it 95% of the time."""
    ax = _plotting.axes(ax)
    cycles, rates = rows.T
    spread = 1.96 * standard_error * np.sqrt(cycles[-1] / cycles)
    band = rates[-1] - spread, rates[-1] + spread
    ax.fill_between(cycles, *band, color=_plotting.BASELINE, alpha=0.2, lw=0, label="95% band")
    ax.plot(cycles, rates, color=_plotting.MODEL, label="Estimate so far")
    ax.xaxis.set_major_formatter(lambda x, _: number(x, 6))
    title = f"Simulated cost rate: {number(rates[-1], 4)} ± {number(standard_error, 2)}"
    return _plotting.finish(ax, title, "Cycles", _plotting.COST_RATE)
