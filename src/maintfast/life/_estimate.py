"""A figure with its bounds."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from maintfast._base import _plotting
from maintfast._base._record import Result, record
from maintfast._base._types import Figures
from maintfast._base._wording import number

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: The most fractions or ages in one call. Each takes two searches of the likelihood.
MAX_POINTS = 10_000


@record
class Estimate(Result):
    """An age or a chance of survival, with likelihood-ratio bounds.

    Attributes
    ----------
    value, low, high : float or array
        The estimate and its two-sided bounds, in the shape of what was asked for. Either bound
        alone is a one-sided one at the level ``(1 + confidence) / 2``.
    confidence : float
        The level of the bounds.
    """

    value: Figures
    low: Figures
    high: Figures
    confidence: float
    _given: Figures
    #: What was given, and what was estimated.
    _names: tuple[str, str]

    @classmethod
    def _of(
        cls, names: tuple[str, str], given: Any, value: Any, low: Any, high: Any, confidence: float
    ) -> Estimate:
        """From flat arrays."""

        def shaped(values: Any) -> Any:
            return values.reshape(given.shape) if np.ndim(given) else float(values[0])

        return cls(
            value=shaped(value),
            low=shaped(np.minimum(low, value)),
            high=shaped(np.maximum(high, value)),
            confidence=confidence,
            _given=given,
            _names=names,
        )

    def _fleet_shape(self) -> tuple[int, ...]:
        return np.shape(self.value)

    def _columns(self) -> dict[str, Any]:
        return {self._names[0]: self._given} | super()._columns()

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draws the estimates and their bounds against the fractions or ages that were given."""
        ax = _plotting.axes(ax)
        given, value, low, high = map(np.ravel, (self._given, self.value, self.low, self.high))
        level = f"{100 * self.confidence:g}% bounds"
        ax.vlines(given, low, high, color=_plotting.BASELINE, label=level)
        ax.plot(given, value, "o", color=_plotting.MODEL, markersize=4, label="Estimate")
        across, up = (name.capitalize() for name in self._names)
        title = f"{up} at each {self._names[0]}"
        if given.size == 1:
            title = f"{up} {number(value[0])} ({level} {number(low[0])} to {number(high[0])})"
        ax.set(title=title, xlabel=across, ylabel=up)
        ax.legend(loc="upper left" if value[np.argmax(given)] > value.min() else "lower left")
        return ax
