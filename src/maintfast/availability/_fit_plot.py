"""Plots of a fit over its log."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from maintfast._base import _plotting
from maintfast._base._types import FloatArray
from maintfast._core import kijima_fit as kernels
from maintfast._fitting import _result
from maintfast.availability._model import KijimaII

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from maintfast.availability._fit import Fit
    from maintfast.records import Log

_NAMES = {
    "kijima1": "Kijima I",
    "kijima2": "Kijima II",
    "minimal_repair": "Minimal repair",
    "renewal": "Renewal",
}
_STEPS = 200


def _spells(log: Log) -> tuple[FloatArray, FloatArray]:
    """When each spell of running starts and stops, in the order of the kernel's virtual ages."""
    starts = np.insert(log.times, log.offsets[:-1], log.entry)
    stops = np.insert(log.times, log.offsets[1:], log.end)
    last = log.offsets[1:] + np.arange(len(log.units))
    empty = last[stops[last] == starts[last]]
    return np.delete(starts, empty), np.delete(stops, empty)


def _logged(log: Log) -> tuple[FloatArray, FloatArray]:
    """Nelson's estimate of the mean cumulative number of failures."""
    times, counts = np.unique(log.times[log.failed], return_counts=True)
    watched = np.searchsorted(np.sort(log.entry), times) - np.searchsorted(np.sort(log.end), times)
    return times, np.cumsum(counts / watched)


def _fitted(fit: Fit, edges: FloatArray) -> FloatArray:
    """The integral up to each edge of the mean hazard among the units under observation."""
    starts, stops = _spells(fit._log)
    ages = kernels.virtual_ages(fit._log, isinstance(fit.repair, KijimaII), fit.q, fit.pm_q)
    rises = np.zeros(edges.size)
    for i in range(1, edges.size):
        live = np.flatnonzero((starts < edges[i]) & (stops > edges[i - 1]) & (stops > starts))
        run = np.clip(edges[i - 1 : i + 1, None], starts[live], stops[live]) - starts[live]
        levels = fit.life.cumulative_hazard(ages[live] + run)
        exposure = np.sum(run[1] - run[0])
        if exposure > 0:
            rises[i] = np.sum(levels[1] - levels[0]) * (edges[i] - edges[i - 1]) / exposure
    return np.cumsum(rises)


def failures(fit: Fit, ax: Axes | None) -> Axes:
    ax = _plotting.axes(ax)
    log = fit._log
    watched = log.end > log.entry
    first, last = log.entry[watched].min(), log.end[watched].max()
    times, means = _logged(log)
    ax.step([first, *times, last], [0, *means, means[-1]], where="post", color="0.3", label="Log")
    edges = np.linspace(first, last, _STEPS + 1)
    scale = _result.short(fit.life.scale)
    label = f"Fit: shape {fit.life.shape:.3g}, scale {scale}, q {fit.q:.3g}"
    ax.plot(edges, _fitted(fit, edges), color="C0", label=label)
    unit = f" ({_plotting.plain(log.time_unit)})" if log.time_unit else ""
    ax.set(
        title=f"{_NAMES[fit.model]} fit to the log",
        xlabel=f"Time{unit}",
        ylabel="Mean failures per unit",
    )
    ax.legend(loc="upper left")
    return ax


def profile(fit: Fit, ax: Axes | None) -> Axes:
    ax = _plotting.axes(ax)
    ax.plot(*fit._profile.T, color="C0", label="Profile")
    ax.plot(fit.q, fit.log_likelihood, "o", color=_plotting.BEST, label=f"Best: q = {fit.q:.3g}")
    ax.axvspan(
        *fit.intervals["q"], color="C0", alpha=0.15, label=f"{100 * fit.confidence:g}% interval"
    )
    floor = fit.log_likelihood - _result.likelihood_drop(fit.confidence)
    ax.axhline(floor, color="0.5", linestyle=":")
    ax.set(
        title=f"{_NAMES[fit.model]} likelihood",
        xlabel="q (0 is as good as new, 1 as bad as old)",
        ylabel="Greatest log-likelihood",
    )
    ax.legend()
    return ax
