"""What all plots share. Matplotlib is imported only when one is drawn."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from maintfast._base import _validate
from maintfast._base._optional import require
from maintfast._base._wording import visible

if TYPE_CHECKING:
    from matplotlib.axes import Axes

COST_RATE = "Cost per unit of time"
#: One colour for each meaning in every plot, from Okabe and Ito's set for colour-blind readers.
FAILURE, PM, BEST, MODEL, OTHER = "#D55E00", "#0072B2", "#009E73", "#222222", "#E69F00"
#: For what the answer is compared with: no PM, today's practice, a bound.
BASELINE = "#777777"


def axes(ax: Axes | None) -> Axes:
    """The user's axes, or those of a new figure."""
    pyplot = require("matplotlib.pyplot", extra="plot", purpose="Plotting")
    if ax is None:
        ax = pyplot.subplots(layout="constrained")[1]
    checked: Axes = _validate.instance("ax", ax, pyplot.Axes)
    return plain_ticks(checked)


def plain_ticks(ax: Axes) -> Axes:
    """Writes the ticks with no offset or power of ten. A change of scale undoes it."""
    from maintfast._base import _ticks

    _ticks.write_plainly(ax.xaxis)
    _ticks.write_plainly(ax.yaxis)
    return ax


def finish(ax: Axes, title: str, xlabel: str, ylabel: str, **legend: Any) -> Axes:
    """Names the plot and its axes, and adds a legend with these options if anything has a label."""
    ax.set(title=title, xlabel=xlabel, ylabel=ylabel)
    if ax.get_legend_handles_labels()[0]:
        ax.legend(**legend)
    return plain_ticks(ax)


def plain(text: object) -> str:
    """A user's text as a label that Matplotlib will not read as mathematics, and SVG can hold."""
    return visible(str(text)).replace("$", r"\$")
