"""Plots of plans and of their costs."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from maintfast._base import _plotting
from maintfast._base._timeline import timeline
from maintfast._base._types import FloatArray
from maintfast._base._wording import number
from maintfast.scheduling._model import Action, ActionArray, Problem, names_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_STEPS = 2000


def plan(problem: Problem, actions: ActionArray, title: str, ax: Axes | None) -> Axes:
    """The timeline of one plan."""
    times = problem.stop_times
    marks = {}
    for label, action in (("PM", Action.PM), ("Replace", Action.REPLACE)):
        rows, stops = np.nonzero(actions == action)
        marks[label] = (rows, times[stops])
    return timeline(
        ax,
        names=names_of(problem),
        actions=marks,
        stops=times[actions.any(axis=0)],
        end=problem.horizon,
        title=title,
        item="Component",
    )


def spread(
    costs: FloatArray,
    marks: dict[str, tuple[float, str]],
    title: str,
    counted: str,
    ax: Axes | None,
) -> Axes:
    """The share of finite costs that stay within each total, with a line at each mark.

    ``marks`` has the cost and the colour for each label.

    Simulated totals often lie on a lattice, which would give a histogram false peaks.
    """
    ax = _plotting.axes(ax)
    totals, counts = np.unique(costs, return_counts=True)
    shares = np.cumsum(counts) / max(costs.size, 1)
    shown = np.unique(np.linspace(0, totals.size - 1, min(totals.size, _MOST_STEPS)).astype(int))
    if totals.size:
        ax.step(
            [totals[0], *totals[shown]], [0, *shares[shown]], where="post", color=_plotting.BASELINE
        )
    for (label, (cost, colour)), style in zip(marks.items(), ("-", "--"), strict=False):
        ax.axvline(cost, color=colour, linestyle=style, label=f"{label}: {number(cost, 5)}")
    up = f"Share of {counted} within this cost"
    return _plotting.finish(ax, title, "Total cost", up, loc="lower right")
