"""Plots of a fit over its log."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from maintfast._base import _plotting
from maintfast._base._types import BoolArray, Distribution, FloatArray
from maintfast._base._wording import number
from maintfast._fitting import _result
from maintfast.availability._fit import _history
from maintfast.availability._fit._history import Spells
from maintfast.availability._fit._kernel import Region
from maintfast.records import Log, _trend

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_NAMES = {
    "kijima1": "Kijima I",
    "kijima2": "Kijima II",
    "minimal_repair": "Minimal repair",
    "renewal": "Renewal",
    "weibull": "Weibull",
    "loglogistic": "log-logistic",
}
_STEPS = 200
_MOST_POINTS = 500


def title(family: str, model: str) -> str:
    return f"{_NAMES[model]}, {_NAMES.get(family, family)} life"


def _fitted(
    spells: Spells, factors: FloatArray, life: Distribution, edges: FloatArray
) -> FloatArray:
    """The integral up to each edge of the mean hazard among the units under observation."""
    starts, stops = spells.start, spells.stop
    rises = np.zeros(edges.size)
    for i in range(1, edges.size):
        live = np.flatnonzero((starts < edges[i]) & (stops > edges[i - 1]))
        before, after = np.clip(edges[i - 1 : i + 1, None], starts[live], stops[live])
        if (exposure := np.sum(after - before)) > 0:
            hazards = _history.rises(life, spells.age[live] + before - starts[live], after - before)
            rises[i] = hazards @ factors[spells.unit[live]] * (edges[i] - edges[i - 1]) / exposure
    return np.cumsum(rises)


def failures(
    ax: Axes | None,
    log: Log,
    spells: Spells,
    factors: FloatArray,
    life: Distribution,
    name: str,
    estimates: dict[str, float],
) -> Axes:
    ax = _plotting.axes(ax)
    logged = _trend.mean_failures(log)
    times, means = np.r_[logged.start, logged.times, logged.end], np.r_[0, logged.mean]
    ax.step(times, np.r_[means, means[-1]], where="post", color=_plotting.FAILURE, label="Log")
    edges = np.linspace(logged.start, logged.end, _STEPS + 1)
    words = [f"{key.replace('_', ' ')} {number(value)}" for key, value in estimates.items()]
    label = ",\n".join(", ".join(words[i : i + 3]) for i in range(0, len(words), 3))
    ax.plot(
        edges, _fitted(spells, factors, life, edges), color=_plotting.MODEL, label=f"Fit: {label}"
    )
    unit = f" ({_plotting.plain(log.time_unit)})" if log.time_unit else ""
    return _plotting.finish(
        ax, f"{name}: fit to the log", f"Time{unit}", "Mean failures per unit", loc="upper left"
    )


def profile(
    ax: Axes | None, region: Region, best: tuple[float, float], confidence: float, name: str
) -> Axes:
    ax = _plotting.axes(ax)
    ax.plot(region.profile_q, region.profile, color=_plotting.MODEL, label="Profile")
    ax.plot(*best, "o", color=_plotting.BEST, label=f"Best: q = {number(best[0])}")
    low, high = region.low.q, region.high.q
    label = f"{100 * confidence:g}% interval: {number(low, 2)} to {number(high, 2)}"
    ax.axvspan(low, high, color=_plotting.BEST, alpha=0.15, linewidth=0, label=label)
    floor = best[1] - _result.likelihood_drop(confidence)
    ax.axhline(floor, color=_plotting.BASELINE, linestyle=":")
    return _plotting.finish(
        ax,
        f"{name}: likelihood",
        "q (0 is as good as new, 1 as bad as old)",
        "Greatest log-likelihood",
    )


def residuals(
    ax: Axes | None, hazards: FloatArray, failed: BoolArray, goodness: float, name: str
) -> Axes:
    """Nelson and Aalen's cumulative hazard of the residuals, against the diagonal."""
    ax = _plotting.axes(ax)
    order = np.lexsort([~failed, hazards])
    hazards, failed = hazards[order], failed[order]
    running = np.arange(hazards.size, 0, -1)
    seen = np.cumsum(failed / running)
    spread = 1.96 * np.sqrt(np.cumsum(np.diff(hazards, prepend=0) / running))
    # A long log is thinned evenly along the axis, which keeps its sparse tail.
    shown = np.flatnonzero(failed)
    if shown.size > _MOST_POINTS:
        marks = np.linspace(0, hazards[shown[-1]], _MOST_POINTS)
        shown = shown[np.unique(np.searchsorted(hazards[shown[:-1]], marks))]
    x, width = np.r_[0, hazards[shown]], np.r_[0, spread[shown]]
    ax.plot(x, x, color=_plotting.MODEL, label="If the model holds")
    ax.plot(hazards[shown], seen[shown], ".", color=_plotting.FAILURE, label="Failures")
    ax.fill_between(
        x,
        np.maximum(x - width, 0),
        x + width,
        color=_plotting.BASELINE,
        alpha=0.15,
        linewidth=0,
        label="95% range at each point",
    )
    if math.isnan(goodness):
        verdict = "Too few failures for a test"
    else:
        verdict = "Some sign of a poor fit" if goodness < 0.05 else "No sign of a poor fit"
        verdict = "The model does not fit" if goodness < 0.01 else verdict
        verdict += " (p < 0.0001)" if goodness < 1e-4 else f" (p = {number(goodness, 2)})"
    return _plotting.finish(
        ax,
        f"{name}: residuals\n{verdict}",
        "Failures expected since the last event (fitted cumulative hazard)",
        "Failures seen (observed cumulative hazard)",
        loc="upper left",
    )
