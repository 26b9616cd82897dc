"""Plots of plans and of their costs."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from maintfast import _plotting
from maintfast._timeline import timeline
from maintfast._types import FloatArray
from maintfast.scheduling._model import Action, ActionArray, Problem, names_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_plan(ax: Axes | None, problem: Problem, actions: ActionArray, title: str) -> Axes:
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


def plot_costs(
    ax: Axes | None, costs: FloatArray, marks: dict[str, float], *, title: str, counted: str
) -> Axes:
    """A histogram of finite costs, with a labelled line at each mark."""
    drawn = _plotting.axes(ax)
    low, high = (costs.min(), costs.max()) if costs.size else (0.0, 1.0)
    # Costs that are all but equal still need bins of some width.
    margin = (0.01 * high or 0.5) if high - low <= 1e-9 * high else 0.0
    bins = int(np.clip(np.sqrt(costs.size), 10, 40))
    drawn.hist(costs, bins=bins, range=(low - margin, high + margin), color="C0", alpha=0.6)
    for (label, cost), style in zip(marks.items(), ("-", "--"), strict=False):
        drawn.axvline(cost, color="C1", linestyle=style, label=f"{label}: {cost:,.6g}")
    drawn.set(title=title, xlabel="Total cost", ylabel=counted)
    if marks:
        drawn.legend(frameon=False)
    return drawn
