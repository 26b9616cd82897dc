"""The plot of a plan: one row per item, with a marker wherever something is done to it."""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from maintfast._base import _plotting

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from numpy.typing import ArrayLike

# Kinds of action differ in shape as well as in colour, so that they survive a print in grey.
_MARKERS = "osD^v"
_LONGEST_NAME = 28
_POINTS_PER_INCH = 72
_INCHES_PER_ROW = 0.14
_MARGIN_INCHES = 1.4
_TALLEST_INCHES = 16.0
_SMALLEST_FONT = 6.0


def timeline(
    ax: Axes | None,
    *,
    names: Sequence[object],
    actions: Mapping[str, tuple[ArrayLike, ArrayLike]],
    stops: ArrayLike,
    end: float,
    title: str,
    item: str,
) -> Axes:
    """Draws a plan from time 0 to ``end`` and returns the axes.

    ``names`` label the rows from the top down, and ``item`` says what they are. ``actions`` maps
    the legend's label for each kind of action to its ``(rows, times)``, two arrays of equal length.
    Each time in ``stops`` gets a faint line. A new figure grows with the number of rows; where the
    names still do not fit, only some are shown.
    """
    drawn = _plotting.axes(ax)
    from maintfast._base import _ticks

    if ax is None:
        height = _MARGIN_INCHES + _INCHES_PER_ROW * len(names)
        drawn.figure.figure.set_size_inches(8, min(max(height, 3.2), _TALLEST_INCHES))
    row_points = drawn.bbox.height / drawn.figure.dpi * _POINTS_PER_INCH / len(names)

    bottom, top = len(names) - 0.5, -0.5
    drawn.vlines(np.asarray(stops), bottom, top, color="0.85", linewidth=0.8, zorder=1)
    size = min(max(0.7 * row_points, 1.5), 7.0)
    styles = zip(itertools.cycle(_MARKERS), itertools.cycle((_plotting.PM, _plotting.OTHER)))
    for (label, (rows, times)), (marker, colour) in zip(actions.items(), styles, strict=False):
        drawn.plot(
            np.asarray(times),
            np.asarray(rows),
            marker,
            color=colour,
            markersize=size,
            label=label,
            zorder=2,
        )

    font = min(max(row_points, _SMALLEST_FONT), 10.0)
    labelled = range(0, len(names), math.ceil(font / row_points))
    drawn.set_yticks(labelled, [_short(names[row]) for row in labelled], fontsize=font)
    margin = 0.02 * (end or 1)
    drawn.set(xlim=(-margin, end + margin), ylim=(bottom, top))
    drawn.set(title=title, xlabel="Time", ylabel=item)
    drawn.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False, markerscale=7 / size)
    _ticks.write_plainly(drawn.xaxis)
    return drawn


def _short(name: object) -> str:
    text = " ".join(str(name).split())
    return _plotting.plain(text if len(text) <= _LONGEST_NAME else text[: _LONGEST_NAME - 1] + "…")
