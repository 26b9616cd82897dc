"""What all plots share. Matplotlib is imported only when one is drawn."""

from __future__ import annotations

from typing import TYPE_CHECKING

from maintfast._base import _validate
from maintfast._base._optional import require

if TYPE_CHECKING:
    from matplotlib.axes import Axes

COST_RATE = "Cost per unit of time"
#: The colour that marks the best policy or estimate.
BEST = "C3"


def axes(ax: Axes | None) -> Axes:
    """The user's axes, or those of a new figure."""
    pyplot = require("matplotlib.pyplot", extra="plot", purpose="Plotting")
    if ax is None:
        ax = pyplot.subplots(layout="constrained")[1]
    checked: Axes = _validate.instance("ax", ax, pyplot.Axes)
    return checked


def plain(text: object) -> str:
    """A user's text as a label that Matplotlib will not read as mathematics."""
    return str(text).replace("$", r"\$")
