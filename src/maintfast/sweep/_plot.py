"""Plots of response surfaces."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from maintfast._base._plotting import BEST, axes, plain
from maintfast._base._types import FloatArray

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from maintfast.sweep._surface import Surface, Validation


def surface(
    fitted: Surface, over: Sequence[str], point: FloatArray, ax: Axes | None, *, mark: bool = False
) -> Axes:
    """The surface through a point, over one or two factors."""
    shown = [fitted.factors.index(name) for name in over]
    mesh = np.meshgrid(*(np.linspace(*fitted.ranges[name], 101) for name in over))
    points = np.tile(point, (mesh[0].size, 1))
    points[:, shown] = np.column_stack([each.ravel() for each in mesh])
    values = fitted._at(points).reshape(mesh[0].shape)

    ax = axes(ax)
    response = plain(fitted.response)
    if len(over) == 1:
        ax.plot(mesh[0], values)
        spot = point[shown[0]], fitted._at(point[None])[0]
    else:
        ax.figure.colorbar(ax.contourf(*mesh, values, levels=14), ax=ax, label=response)
        spot = point[shown[0]], point[shown[1]]
    if mark:
        ax.plot(*spot, "o", color=BEST, markeredgecolor="white", clip_on=False, label="Optimum")
        ax.legend()
    held = ", ".join(
        f"{name}={point[i]:.4g}" for i, name in enumerate(fitted.factors) if i not in shown
    )
    title = f"Fitted {fitted.response}" + (f" at {held}" if held else "")
    ax.set_title(plain(textwrap.fill(title, 55)))
    ax.set_xlabel(plain(over[0]))
    ax.set_ylabel(plain(over[1]) if len(over) > 1 else response)
    return ax


def validation(checked: Validation, ax: Axes | None) -> Axes:
    """Predicted against observed."""
    ax = axes(ax)
    ends = [checked.observed.min(), checked.observed.max()]
    ax.plot(ends, ends, color="0.6", label="No error")
    ax.plot(checked.observed, checked.predicted, "o", markersize=4, label="Runs")
    ax.set_title(
        f"Absolute error: mean {checked.mean_absolute_error:.3g}, "
        f"worst {checked.worst_absolute_error:.3g}"
    )
    ax.set_xlabel(f"Observed {plain(checked.response)}")
    ax.set_ylabel(f"Predicted {plain(checked.response)}")
    ax.legend()
    return ax
