"""Plots of wear paths, of cost against risk, and of a fit."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from maintfast._base import _plotting
from maintfast._base._types import FloatArray
from maintfast._base._wording import number
from maintfast.inspection._kernel import Action
from maintfast.inspection._model import Policy
from maintfast.inspection._readings import Readings

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_UNITS_DRAWN = 200
#: With more points than this, labels on them would run into each other.
_MOST_LABELS = 12
_COLOURS = {"PM": _plotting.PM, "Replacement": _plotting.OTHER}
_RISKS = {
    "failure_probability": "failure probability per interval",
    "failure_rate": "failure rate per unit of time",
}


def cost_parts(inspection: float, pm: float, replacement: float, ax: Axes | None) -> Axes:
    ax = _plotting.axes(ax)
    colours = _plotting.BASELINE, _COLOURS["PM"], _COLOURS["Replacement"]
    bars = ax.bar(["Inspection", "PM", "Replacement"], [inspection, pm, replacement], color=colours)
    ax.bar_label(bars, fmt=lambda cost: number(cost, 4))
    ax.margins(y=0.1)
    along = "Action, with set-up and downtime"
    title = f"Where the cost of {number(inspection + pm + replacement, 4)} goes"
    return _plotting.finish(ax, title, along, _plotting.COST_RATE)


def wear_path(
    policy: Policy,
    unit: int,
    wear: FloatArray,
    wear_after: FloatArray,
    actions: NDArray[np.int8],
    ax: Axes | None,
) -> Axes:
    ax = _plotting.axes(ax)
    times = np.arange(1, len(wear) + 1) * policy.interval
    levels = np.column_stack([wear, wear_after]).ravel()
    path = np.r_[0, np.repeat(times, 2)], np.r_[0, levels]
    ax.plot(*path, color=_plotting.MODEL, linewidth=1, label="Wear")
    pm, replacement = policy._levels_of(unit)
    kinds = [(Action.PM, "PM", pm, "o")] if pm < replacement else []
    if replacement < math.inf:
        kinds.append((Action.REPLACE, "Replacement", replacement, "s"))
    for action, name, level, marker in kinds:
        colour = _COLOURS[name]
        ax.axhline(level, color=colour, linestyle="--", linewidth=1, label=f"{name} level")
        taken = actions == action
        ax.plot(times[taken], wear[taken], marker, color=colour, markersize=4, label=name)
    ax.set_ylim(0, 1.25 * ax.get_ylim()[1])
    labels = f"A wear path of unit {unit}", "Operating time", "Wear"
    return _plotting.finish(ax, *labels, loc="upper center", ncols=3, fontsize="small")


def law(
    unit: int,
    wear: FloatArray,
    cdf: FloatArray,
    discrete: bool,
    actions: Mapping[str, tuple[float, float]],
    ax: Axes | None,
) -> Axes:
    """The distribution function of wear. ``actions`` has the level and the chance of each."""
    ax = _plotting.axes(ax)
    levels = [level for level, _ in actions.values()]
    end = 1.08 * max([wear[np.argmax(cdf >= 0.999)], *(x for x in levels if x < math.inf)])
    end = end or 1.08 * wear[-1] or 1.0
    curve = np.r_[0, wear, max(end, wear[-1])], np.r_[0, cdf, 1]
    style = "steps-post" if discrete else "default"
    ax.plot(*curve, color=_plotting.MODEL, drawstyle=style, label="Wear found")
    for (name, (level, chance)), top in zip(actions.items(), [levels[1], math.inf], strict=True):
        if level < top:
            label = f"{name} above {number(level)}: {number(100 * chance)}% of inspections"
            ax.axvline(level, color=_COLOURS[name], linestyle="--", linewidth=1.2, label=label)
            ax.axvspan(level, min(top, end), color=_COLOURS[name], alpha=0.1, linewidth=0)
    ax.set(xlim=(-0.01 * end, end), ylim=(0, 1.03))
    title = f"The wear that an inspection finds on unit {unit}"
    share = "Share of inspections that find at most this"
    return _plotting.finish(ax, title, "Wear", share, loc="lower right", fontsize="small")


def candidates(
    figure: str,
    cap: float,
    best: tuple[float, float],
    risks: FloatArray,
    costs: FloatArray,
    ax: Axes | None,
) -> Axes:
    ax = _plotting.axes(ax)
    within = risks <= cap
    ax.plot(risks[within], costs[within], ".", color=_plotting.MODEL, label="Within the cap")
    ax.plot(risks[~within], costs[~within], "x", color=_plotting.BASELINE, label="Over the cap")
    return _mark_best(ax, figure, cap, best)


def neighbours(
    figure: str,
    cap: float,
    best: tuple[float, float],
    curves: Mapping[str, tuple[Sequence[float], Sequence[float]]],
    ax: Axes | None,
) -> Axes:
    ax = _plotting.axes(ax)
    colours = _plotting.MODEL, _plotting.OTHER
    for colour, (label, (risks, costs)) in zip(colours, curves.items(), strict=False):
        ax.plot(risks, costs, ".-", color=colour, label=label)
    return _mark_best(ax, figure, cap, best)


def _mark_best(ax: Axes, figure: str, cap: float, best: tuple[float, float]) -> Axes:
    ax.axvline(
        cap, color=_plotting.FAILURE, linestyle="--", linewidth=1, label=f"Cap: {number(cap)}"
    )
    ax.plot(
        *best,
        "*",
        color=_plotting.BEST,
        markersize=13,
        label=f"Best policy: costs {number(best[1], 4)}",
    )
    along = _RISKS[figure].capitalize()
    return _plotting.finish(ax, "Cost against risk", along, _plotting.COST_RATE)


def frontier(figure: str, caps: FloatArray, costs: FloatArray, ax: Axes | None) -> Axes:
    ax = _plotting.axes(ax)
    order = np.argsort(caps)
    ax.plot(caps[order], costs[order], "o-", color=_plotting.MODEL)
    for i in order[:: math.ceil(len(caps) / _MOST_LABELS)]:
        point = caps[i], costs[i]
        ax.annotate(
            number(costs[i]), point, xytext=(5, 5), textcoords="offset points", size="small"
        )
    ax.margins(0.1)
    along = f"Cap on {_RISKS[figure]}"
    return _plotting.finish(ax, "The least cost under each cap", along, _plotting.COST_RATE)


def fit(readings: Readings, shape: float, scale: float, ax: Axes | None) -> Axes:
    from scipy.special import gammaincinv

    ax = _plotting.axes(ax)
    firsts = np.flatnonzero(np.diff(readings.owners, prepend=-1))
    points = np.array([readings.times, readings.levels])
    paths = np.split(points, firsts[1 : _MOST_UNITS_DRAWN + 1], axis=1)
    paths = [path - path[:, :1] for path in paths[:_MOST_UNITS_DRAWN]]
    label = "Readings" if len(paths) == firsts.size else f"First {len(paths)} units"
    joined = np.hstack([np.c_[path, [np.nan, np.nan]] for path in paths])
    ax.plot(*joined, ".-", color=_plotting.BASELINE, linewidth=0.6, markersize=3, label=label)
    grid = np.linspace(0, np.nanmax(joined[0]), 200)
    low, high = np.nan_to_num(scale * gammaincinv(shape * grid, [[0.025], [0.975]]))
    label = f"Fitted mean: shape {number(shape)}, scale {number(scale)}"
    ax.plot(grid, shape * scale * grid, color=_plotting.MODEL, linewidth=2, label=label)
    ax.fill_between(
        grid, low, high, color=_plotting.MODEL, alpha=0.1, lw=0, label="Fitted 95% range"
    )
    unit = f" ({_plotting.plain(readings.time_unit)})" if readings.time_unit else ""
    rise = f"Rise in {_plotting.plain(readings.level_name)}"
    labels = f"Time since the first reading{unit}", rise
    return _plotting.finish(ax, "Gamma process fit to the readings", *labels, loc="upper left")
