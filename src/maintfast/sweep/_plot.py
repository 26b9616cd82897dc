"""Plots of response surfaces."""

from __future__ import annotations

import textwrap
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from maintfast._base._plotting import BASELINE, BEST, MODEL, axes, plain, plain_ticks
from maintfast._base._types import FloatArray
from maintfast._base._wording import number

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def surface(
    at: Callable[[FloatArray], FloatArray],
    response: str,
    ranges: Mapping[str, tuple[float, float]],
    over: Sequence[str],
    point: FloatArray,
    ax: Axes | None,
    mark: bool,
) -> Axes:
    """The surface through a point, over one or two of the factors that ``ranges`` lists."""
    shown = [list(ranges).index(name) for name in over]
    mesh = np.meshgrid(*(np.linspace(*ranges[name], 101) for name in over))
    points = np.tile(point, (mesh[0].size, 1))
    points[:, shown] = np.column_stack([each.ravel() for each in mesh])
    values, value = at(points).reshape(mesh[0].shape), at(point[None])[0]

    ax = axes(ax)
    if len(over) == 1:
        ax.plot(mesh[0], values, color=MODEL)
        spot = point[shown[0]], value
    else:
        contours = ax.contourf(*mesh, values, levels=14, cmap="cividis")
        bar = ax.figure.colorbar(contours, ax=ax, label=plain(response)).ax
        bar.yaxis.isDefault_majfmt = True  # Its ticks are Matplotlib's own, but not marked so.
        plain_ticks(bar)
        spot = point[shown[0]], point[shown[1]]
    settings = [f"{name} = {number(x, 4)}" for name, x in zip(ranges, point, strict=True)]
    if mark:
        label = plain(f"Best: {number(value, 4)} at {', '.join(settings[i] for i in shown)}")
        ax.plot(*spot, "o", color=BEST, ms=9, mec="white", clip_on=False, zorder=6, label=label)
        ax.legend()
    held = ", ".join(text for i, text in enumerate(settings) if i not in shown)
    ax.set_title(plain(textwrap.fill(f"Fitted {response}" + (f" at {held}" if held else ""), 55)))
    return _labelled(ax, over[0], over[1] if len(over) > 1 else response)


def validation(response: str, observed: FloatArray, predicted: FloatArray, ax: Axes | None) -> Axes:
    """Predicted against observed."""
    ax = axes(ax)
    ends, errors = [observed.min(), observed.max()], np.abs(predicted - observed)
    ax.plot(ends, ends, color=BASELINE, label="No error")
    ax.plot(observed, predicted, "o", color=MODEL, markersize=4, label="Runs")
    ax.set_title(f"Absolute error: mean {number(errors.mean())}, worst {number(errors.max())}")
    ax.legend()
    return _labelled(ax, f"Observed {response}", f"Predicted {response}")


def _labelled(ax: Axes, x: str, y: str) -> Axes:
    ax.set(xlabel=plain(x), ylabel=plain(y))
    return ax
