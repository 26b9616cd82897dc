"""Plots of wear paths, of cost against risk, and of a fit."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from maintfast._base import _plotting
from maintfast._base._types import FloatArray
from maintfast._fitting import _result
from maintfast.inspection._kernel import Action
from maintfast.inspection._model import Policy
from maintfast.inspection._readings import Readings

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_UNITS_DRAWN = 200
_RISKS = {
    "failure_probability": "failure probability per interval",
    "failure_rate": "failure rate per unit of time",
}


def cost_parts(inspection: float, pm: float, replacement: float, ax: Axes | None) -> Axes:
    ax = _plotting.axes(ax)
    bars = ax.bar(["Inspection", "PM", "Replacement"], [inspection, pm, replacement])
    ax.bar_label(bars, fmt="%.4g")
    ax.margins(y=0.1)
    along = "Action, with set-up and downtime"
    return _plotting.finish(ax, "Where the cost goes", along, _plotting.COST_RATE)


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
    ax.plot(np.r_[0, np.repeat(times, 2)], np.r_[0, levels], linewidth=1, label="Wear")
    pm, replacement = (
        float(level if np.ndim(level) == 0 else level[unit])
        for level in (policy.pm_level, policy.replacement_level)
    )
    kinds = [(Action.PM, "PM", pm, "C1", "o")] if pm < replacement else []
    if replacement < math.inf:
        kinds.append((Action.REPLACE, "Replacement", replacement, "C3", "s"))
    for action, name, level, colour, marker in kinds:
        ax.axhline(level, color=colour, linestyle="--", linewidth=1, label=f"{name} level")
        taken = actions == action
        ax.plot(times[taken], wear[taken], marker, color=colour, markersize=4, label=name)
    ax.set_ylim(0, 1.25 * ax.get_ylim()[1])
    labels = f"A wear path of units[{unit}]", "Operating time", "Wear"
    return _plotting.finish(ax, *labels, loc="upper center", ncols=3, fontsize="small")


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
    ax.plot(risks[within], costs[within], "o", markersize=4, label="Within the cap")
    ax.plot(risks[~within], costs[~within], "x", color="grey", markersize=4, label="Over the cap")
    return _mark_best(ax, figure, cap, best)


def neighbours(
    figure: str,
    cap: float,
    best: tuple[float, float],
    curves: Mapping[str, tuple[Sequence[float], Sequence[float]]],
    ax: Axes | None,
) -> Axes:
    ax = _plotting.axes(ax)
    for label, (risks, costs) in curves.items():
        ax.plot(risks, costs, ".-", label=label)
    return _mark_best(ax, figure, cap, best)


def _mark_best(ax: Axes, figure: str, cap: float, best: tuple[float, float]) -> Axes:
    ax.axvline(cap, color="C3", linestyle="--", linewidth=1, label="Cap")
    ax.plot(*best, "*", color=_plotting.BEST, markersize=13, label="Best policy")
    along = _RISKS[figure].capitalize()
    return _plotting.finish(ax, "Cost against risk", along, _plotting.COST_RATE)


def frontier(figure: str, caps: FloatArray, costs: FloatArray, ax: Axes | None) -> Axes:
    ax = _plotting.axes(ax)
    order = np.argsort(caps)
    ax.plot(caps[order], costs[order], "o-")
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
    ax.plot(*joined, ".-", color="0.3", linewidth=0.6, markersize=3, label=label)
    grid = np.linspace(0, np.nanmax(joined[0]), 200)
    low, high = np.nan_to_num(scale * gammaincinv(shape * grid, [[0.025], [0.975]]))
    label = f"Fitted mean: shape {_result.short(shape)}, scale {_result.short(scale)}"
    ax.plot(grid, shape * scale * grid, color="C0", linewidth=2, label=label)
    ax.fill_between(grid, low, high, color="C0", alpha=0.15, label="Fitted 95% range")
    unit = f" ({_plotting.plain(readings.time_unit)})" if readings.time_unit else ""
    rise = f"Rise in {_plotting.plain(readings.level_name)}"
    labels = f"Time since the first reading{unit}", rise
    return _plotting.finish(ax, "Gamma process fit to the readings", *labels, loc="upper left")
