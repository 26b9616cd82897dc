"""The result of a forecast, for parts that are replaced and for units that are repaired."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from maintfast._base import _plotting
from maintfast._base._record import Result, record
from maintfast._base._types import Figures, IntArray
from maintfast._base._wording import number

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

_PRINTED, _DRAWN = 5, 20


@record
class Forecast(Result):
    """What a fleet's working units will do within a horizon.

    The figures per unit are in the order of `ages`. Where a row stands for several units, they
    are those of each one.

    Attributes
    ----------
    horizon : float
        The time ahead that the forecast covers.
    total : float
        The expected number of failures in the whole fleet.
    range : (int, int)
        The total count lies from the first to the second, both included, with a probability of
        at least `confidence`.
    confidence : float
        The level of `range`.
    probability : float or array
        Each unit's chance of failing at least once.
    failures : float or array
        Each unit's expected number of failures.
    remaining_life : float or array
        The median time to each unit's next failure.
    ages : float or array
        Each unit's present age, or its virtual age if repairs are imperfect.
    counts : array of int, or None
        The number of units that each row stands for, if any were given.
    units : tuple of str, or None
        The units' names, if they have any.
    """

    horizon: float
    total: float
    range: tuple[int, int]
    confidence: float
    probability: Figures
    failures: Figures
    remaining_life: Figures
    ages: Figures
    counts: IntArray | None = None
    units: tuple[str, ...] | None = None

    def _columns(self) -> dict[str, Any]:
        low, high = self.range
        return {
            "horizon": self.horizon,
            "total": self.total,
            "range_low": low,
            "range_high": high,
            "confidence": self.confidence,
        }

    def _ranking(self) -> IntArray:
        """Rows by falling risk. Of those sure to fail, the one with most failures comes first."""
        keys = self.remaining_life, np.negative(self.failures), np.negative(self.probability)
        return np.lexsort([np.ravel(key) for key in keys])

    def _name(self, row: int) -> str:
        name = f"row {row}" if self.units is None else self.units[row]
        count = 1 if self.counts is None else np.ravel(self.counts)[row]
        return name if count == 1 else f"{name} ({count:,} units)"

    def _headline(self) -> tuple[str, str]:
        low, high = self.range
        return (
            f"{number(self.total)} failures expected in the next {number(self.horizon, 6)}",
            f"{100 * self.confidence:g}% range {low:,} to {high:,}",
        )

    def to_frame(self) -> pd.DataFrame:
        """One row per unit, the most at risk first, indexed by its position in `ages`.

        The columns are ``unit`` if there are names, ``age``, ``probability``, ``failures`` and
        ``remaining_life``. With `counts` there are also ``count``, and the row's ``total``.
        """
        import pandas as pd

        columns: dict[str, Any] = {} if self.units is None else {"unit": list(self.units)}
        columns["age"] = np.ravel(self.ages)
        for name in ("probability", "failures", "remaining_life"):
            columns[name] = np.ravel(getattr(self, name))
        if self.counts is not None:
            columns["count"] = np.ravel(self.counts)
            columns["total"] = columns["count"] * columns["failures"]
        return pd.DataFrame(columns).iloc[self._ranking()]

    def __repr__(self) -> str:
        ranking = self._ranking()
        ages, chances, failures, lives = map(
            np.ravel, (self.ages, self.probability, self.failures, self.remaining_life)
        )
        rows = [["most at risk", "age", "probability", "failures", "remaining_life"]]
        rows += [
            [self._name(i), *map(number, (ages[i], chances[i], failures[i], lives[i]), [4] * 4)]
            for i in ranking[:_PRINTED].tolist()
        ]
        first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
        lines = ["{} ({})".format(*self._headline())]
        lines += [
            "  ".join([row[0].ljust(first), *map(str.rjust, row[1:], widths)]) for row in rows
        ]
        if ranking.size > _PRINTED:
            lines.append(f"and {ranking.size - _PRINTED:,} more in to_frame()")
        return "\n  ".join(["Forecast", *lines])

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draws the chance of failure of the 20 units most at risk, under the fleet's total."""
        ax = _plotting.axes(ax)
        rows = self._ranking()[:_DRAWN]
        ages, percents = np.ravel(self.ages), 100 * np.ravel(self.probability)[rows]
        places = np.arange(rows.size)
        bars = ax.barh(places, percents, color=_plotting.FAILURE)
        ax.bar_label(bars, [f"{number(x, 2)}%" for x in percents], padding=3)
        names = [f"{self._name(i)}, age {number(ages[i], 4)}" for i in rows.tolist()]
        ax.set_yticks(places, [_plotting.plain(name) for name in names])
        ax.set(
            title="{}\n({})".format(*self._headline()),
            xlabel="Chance that a unit fails (%)",
            ylabel="Units" if ages.size <= _DRAWN else f"The {_DRAWN} most at risk",
            xlim=(0, 1.15 * percents.max() or 1),
            ylim=(max(rows.size, 4) - 0.4, -0.6),
        )
        return ax
