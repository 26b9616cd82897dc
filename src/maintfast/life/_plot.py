"""Plots of fitted lives beside their data."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from maintfast._base import _plotting
from maintfast._base._types import FloatArray
from maintfast._fitting import _result
from maintfast.life._fit_families import Life

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def fit(family: str, life: Life, curve: FloatArray, ax: Axes | None) -> Axes:
    ax = _plotting.axes(ax)
    ages, surviving = curve
    failed = 1 - surviving * life.sf(ages[0])
    ax.step(ages, failed, where="post", color="0.3", label="Data (Kaplan-Meier)")
    grid = np.linspace(0, ages[-1], 400)
    label = ", ".join(f"{name} {_result.short(value)}" for name, value in life._fields().items())
    ax.plot(grid, life.cdf(grid), color="C0", label=f"Fit: {label}")
    title = f"{family.capitalize()} fit to the lifetimes"
    ax.set(title=title, xlabel="Age", ylabel="Share failed")
    ax.legend(loc="upper left")
    return ax
