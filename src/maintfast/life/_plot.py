"""Plots of fitted lives beside their data."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from maintfast._base import _plotting
from maintfast._base._plotting import BASELINE, BEST, FAILURE, MODEL, OTHER, PM
from maintfast._base._types import FloatArray
from maintfast._base._wording import number
from maintfast.distributions._life import Life
from maintfast.life import _empirical, _paper
from maintfast.life._estimate import Estimate
from maintfast.life._lifetimes import Lifetimes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MAX_POINTS = 2000
_BAND: dict[str, Any] = {"color": BASELINE, "alpha": 0.22, "linewidth": 0}


class Picture(NamedTuple):
    """What the plots of a fit show."""

    title: str
    life: Life
    data: Lifetimes
    #: The chance of survival at any ages.
    band: Callable[[FloatArray], Estimate]
    b10: Estimate
    goodness: float


def _some(values: FloatArray) -> FloatArray:
    """At most `MAX_POINTS` of them, with all of the first and last few."""
    if values.size <= MAX_POINTS:
        return values
    ranks = np.geomspace(1, values.size, MAX_POINTS // 4).astype(int) - 1
    middle = np.linspace(0, values.size - 1, MAX_POINTS // 2).astype(int)
    some: FloatArray = values[np.unique(np.r_[ranks, middle, values.size - 1 - ranks])]
    return some


def _parameters(life: Life) -> str:
    pairs = [f"{name} {number(value, 4)}" for name, value in life._fields().items()]
    return ",\n".join(", ".join(pairs[i : i + 2]) for i in range(0, len(pairs), 2))


def _bounds_label(estimate: Estimate) -> str:
    return f"{100 * estimate.confidence:g}% bounds"


def _title(picture: Picture) -> str:
    data, p = picture.data, picture.goodness
    failures, units = data.failures(), round(data.weights().sum())
    facts = f"{failures:,} of {units:,} units failed"
    if not math.isnan(p):
        shown = "p < 0.001" if p < 0.001 else f"p = {number(p, 2)}"
        facts += f"; {'the data contradict it' if p < 0.05 else 'no sign of a misfit'} ({shown})"
    return f"{picture.title}\n{facts}"


def _mark_b10(ax: Axes, b10: Estimate) -> None:
    value, low, high = (float(x) for x in (b10.value, b10.low, b10.high))
    left, right = ax.get_xlim()
    label = f"B10 life {number(value)} ({number(low)} to {number(high)})"
    ax.plot(np.clip([low, high], left, right), [0.1, 0.1], color=BEST, linewidth=2, zorder=4)
    ax.plot([value], [0.1], "D", color=BEST, label=label, zorder=4)


def _points(life: Life, data: Lifetimes) -> tuple[FloatArray, FloatArray]:
    """An exact failure is drawn halfway up its step, and an inspection at the top of it."""
    steps = _empirical.steps(data)
    surviving = steps.surviving()
    if data.after is None:
        surviving = (surviving + np.append(1.0, surviving[:-1])) / 2
    shares = 1 - surviving * life.sf(data.entries().min())
    drawn = (shares > 1e-12) & (shares < 1 - 1e-7) & (steps.failures > 0.02)
    return _some(steps.ages[drawn]), _some(shares[drawn])


def fit(ax: Axes | None, make: Callable[[], Picture]) -> Axes:
    ax = _plotting.axes(ax)
    picture = make()
    life, data = picture.life, picture.data
    steps, start, end = _empirical.steps(data), data.entries().min(), data.times.max()
    surviving = _some(steps.surviving())
    failed = 1 - np.r_[1, surviving, surviving[-1]] * life.sf(start)
    label = f"Data ({'Kaplan-Meier' if data.after is None else 'Turnbull'})"
    ax.step(np.r_[start, _some(steps.ages), end], failed, where="post", color=FAILURE, label=label)
    grid = np.linspace(0, end, 400)
    ax.plot(grid, life.cdf(grid), color=MODEL, label=f"Fit: {_parameters(life)}")
    ages = end * np.linspace(0, 1, 41) ** 1.5
    band = picture.band(ages)
    ax.fill_between(ages, 1 - band.high, 1 - band.low, label=_bounds_label(band), **_BAND)
    ax.set(title=_title(picture), xlabel="Age", ylabel="Share failed", xlim=(0, 1.02 * end))
    ax.set_ylim(0, ax.get_ylim()[1])
    if picture.b10.value < end:
        _mark_b10(ax, picture.b10)
    _percents(ax)
    ax.legend(loc="lower right" if life.cdf(0.4 * end) > 0.55 * life.cdf(end) else "upper left")
    return ax


def _percents(ax: Axes) -> None:
    ax.yaxis.set_major_formatter(lambda share, _: f"{number(100 * share, 6)}%")
    ax.xaxis.set_major_formatter(lambda age, _: number(age, 7))


def _rule(ax: Axes, life: Life, ages: FloatArray, shares: FloatArray) -> FloatArray:
    """Rules paper that holds these ages and shares, and returns ages spread evenly across it."""
    across, up = _paper.age_scale(life), _paper.share_scale(life)
    limits = across.padded(ages.min(), ages.max(), 0.08)
    shares = shares.clip(1e-12, 0.9999)
    low, high = up.padded(shares.min(), shares.max(), 0.1)
    _paper.rule(ax, life, limits, (max(low, 1e-14), min(high, 1 - 1e-6)))
    left, right = across.forward(np.array(limits))
    grid: FloatArray = across.inverse(np.linspace(left, right, 121))
    return grid


def _dots(ax: Axes, ages: FloatArray, shares: FloatArray, **style: Any) -> None:
    ax.plot(ages, shares, "o", markersize=5 if ages.size < 150 else 2.5, zorder=3, **style)


def probability(ax: Axes | None, make: Callable[[], Picture]) -> Axes:
    ax = _plotting.axes(ax)
    picture = make()
    life, data = picture.life, picture.data
    ages, shares = _points(life, data)
    b10 = np.clip(picture.b10.value, 1e-100, 1e100)
    shown = np.append(ages, [b10, data.times[data.failed].max()])
    grid = _rule(ax, life, shown, np.append(shares, [0.1, *life.cdf(shown[-1:])]))
    _dots(
        ax, ages, shares, color=FAILURE, label="Failures" if data.after is None else "Inspections"
    )
    ax.plot(grid, life.cdf(grid), color=MODEL, label=f"Fit: {_parameters(life)}")
    band = picture.band(grid[::4])
    ax.fill_between(grid[::4], 1 - band.high, 1 - band.low, label=_bounds_label(band), **_BAND)
    _mark_b10(ax, picture.b10)
    ax.set_title(_title(picture))
    ax.legend(loc="upper left")
    return ax


def modes(ax: Axes | None, parts: Mapping[Any, tuple[Life, Lifetimes]], whole: Life) -> Axes:
    ax = _plotting.axes(ax)
    points = [_points(life, data) for life, data in parts.values()]
    ages, shares = (np.concatenate(each) for each in zip(*points, strict=True))
    b10 = float(whole.ppf(0.1))
    ages = np.append(ages, b10)
    grid = _rule(ax, whole, ages, np.append(shares, [0.1, whole.cdf(ages.max())]))
    styles = itertools.cycle(itertools.product(["-", "--", ":"], [FAILURE, OTHER, BASELINE]))
    lines, labels = ax.plot(grid, whole.cdf(grid), color=MODEL, linewidth=2.5), ["Whole unit"]
    for (mode, (life, _)), own, (dashes, color) in zip(parts.items(), points, styles, strict=False):
        _dots(ax, *own, color=color)
        lines += ax.plot(grid, life.cdf(grid), dashes, color=color)
        labels.append(f"{_plotting.plain(mode)}: {_parameters(life)}")
    lines += ax.plot([b10], [0.1], "D", color=BEST)
    ax.set_title("Each failure mode as if it acted alone")
    ax.legend(lines, [*labels, f"B10 life of the unit {number(b10)}"], loc="upper left")
    return ax


def survival(
    ax: Axes | None,
    data: Lifetimes,
    steps: FloatArray,
    estimate: Callable[[FloatArray], Estimate],
    median: float | None,
) -> Axes:
    ax = _plotting.axes(ax)
    start, end = data.entries().min(), data.times.max()
    censored = _some(np.unique(data.times[~data.failed]))
    ages = np.unique(np.r_[start, _some(steps), censored, end])
    curve = estimate(ages)
    ax.step(ages, curve.value, where="post", color=MODEL, label="Estimate")
    ax.fill_between(ages, curve.low, curve.high, step="post", label=_bounds_label(curve), **_BAND)
    if 0 < censored.size <= 200:
        heights = np.ravel(curve.value)[np.searchsorted(ages, censored)]
        ax.plot(censored, heights, "|", color=PM, markersize=9, label="Last seen working")
    if median is not None:
        ax.plot([median], [0.5], "D", color=BEST, label=f"Median life {number(median, 4)}")
    facts = f"{data.failures():,} of {data.weights().sum():,.0f} units failed"
    ax.set(title=f"Kaplan-Meier estimate\n{facts}", xlabel="Age", ylabel="Share still working")
    lowest = max(ax.get_ylim()[0], 0)
    ax.set(xlim=(0, 1.02 * end), ylim=(lowest, 1 + 0.02 * (1 - lowest)))
    _percents(ax)
    ax.legend(loc="best" if ages.size < 500 else "upper right" if median else "lower left")
    return ax
