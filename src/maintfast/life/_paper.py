"""Probability paper: axes on which a family's distribution function is a straight line."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from maintfast._base._wording import number
from maintfast.distributions import Gamma, Lognormal, Weibull
from maintfast.distributions._life import Life
from maintfast.distributions._tabulated import LogLogistic, Weibull3

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: The shares that get a tick where there is room, the most wanted first.
_SHARES = [0.1, 0.5, 0.9, 0.01, 0.99, 1e-3, 0.999, *10.0 ** -np.arange(4, 13), 0.9999]
_SHARES += [0.2, 0.05, 0.02, 0.3, 0.7, 5e-3, 2e-3, 0.95, 5e-4, 2e-4, 5e-5, 2e-5]


class Scale(NamedTuple):
    forward: Callable[[Any], Any]
    inverse: Callable[[Any], Any]

    def padded(self, low: float, high: float, share: float) -> tuple[float, float]:
        start, end = self.forward(np.array([low, high]))
        margin = share * (end - start) or 0.5
        low, high = self.inverse(np.array([start - margin, end + margin])).tolist()
        return low, high

    def spaced(
        self, wanted: Iterable[float], limits: tuple[float, float], gap: float
    ) -> list[float]:
        """Those of the wanted ticks that keep this share of the axis from all earlier ones."""
        start, end = self.forward(np.array(limits))
        ticks = np.array([x for x in wanted if limits[0] <= x <= limits[1]])
        kept: dict[float, float] = {}
        for tick, place in zip(ticks.tolist(), self.forward(ticks), strict=True):
            if all(abs(place - other) > gap * (end - start) for other in kept.values()):
                kept[tick] = place
        return sorted(kept)


def age_scale(life: Life) -> Scale:
    """Logarithmic, in the time since any failure-free period."""
    origin = life.location if isinstance(life, Weibull3) else 0.0
    return Scale(
        lambda ages: np.log(np.maximum(np.subtract(ages, origin), 1e-300)),
        lambda places: origin + np.exp(np.minimum(places, 700)),
    )


def share_scale(life: Life) -> Scale:
    """The logarithm of the age by which a standard member of the family has failed so often."""
    standard: Life = Weibull(shape=1.0, scale=1.0)
    if isinstance(life, Gamma):
        standard = Gamma(shape=life.shape, scale=1.0)
    elif isinstance(life, Lognormal):
        standard = Lognormal(mu=0.0, sigma=1.0)
    elif isinstance(life, LogLogistic):
        standard = LogLogistic(shape=1.0, scale=1.0)

    def forward(shares: Any) -> Any:
        clean = np.nan_to_num(np.asarray(shares, float), nan=0.5).clip(1e-15, 1 - 1e-15)
        return np.log(np.maximum(standard.ppf(clean), 1e-300))

    def inverse(places: Any) -> Any:
        return standard.cdf(np.exp(np.nan_to_num(np.asarray(places, float)).clip(-700, 700)))

    return Scale(forward, inverse)


def rule(ax: Axes, life: Life, ages: tuple[float, float], shares: tuple[float, float]) -> None:
    """Turns the axes into the life's paper, with these limits and plain numbers as ticks."""
    from matplotlib.ticker import MaxNLocator

    across, up = age_scale(life), share_scale(life)
    ax.set_xscale("function", functions=tuple(across))
    ax.set_yscale("function", functions=tuple(up))
    first, last = (math.floor(math.log10(max(x, 1e-300))) for x in ages)
    decades = 10.0 ** np.arange(first, last + 1)
    gap = 0.03 + 0.014 * len(number(ages[1]))
    ticks = across.spaced(np.outer([1, 5, 2, 3], decades).ravel(), ages, gap)
    for bins in (5, 10, 50):
        if len(ticks) < 5:
            even = MaxNLocator(bins, steps=[1, 2, 5, 10]).tick_values(*ages)
            ticks = across.spaced([*ticks, *even], ages, gap)
    ax.set_xticks(ticks, [number(x, 7) for x in ticks])
    ticks = up.spaced(_SHARES, shares, 0.05)
    ax.set_yticks(ticks, [f"{number(100 * x, 6)}%" for x in ticks])
    ax.set(xlim=ages, ylim=shares, xlabel="Age", ylabel="Share failed")
    if isinstance(life, Weibull3):
        ax.set_xlabel("Age (spaced by the logarithm of the time since the location)")
    ax.grid(color="0.9")
    ax.set_axisbelow(True)
