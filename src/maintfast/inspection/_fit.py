"""Fits a gamma process to wear readings."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Unpack

import numpy as np

from maintfast._base import _validate
from maintfast._base._record import record
from maintfast._base._types import FloatArray
from maintfast._base._validate import LARGEST, SMALLEST
from maintfast._fitting import _likelihood, _result
from maintfast.inspection import _plot
from maintfast.inspection._model import GammaWear
from maintfast.inspection._readings import Readings, find_columns, read
from maintfast.records._table import ColumnName, Options, Source, load

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MAX_READINGS = 5_000_000
#: The bounds of the gamma shape of a rise over the mean time between readings.
_SHAPES = 1e-9, 1e8


@record
class Fit(_result.FitResult):
    """A gamma process fitted to wear readings.

    Attributes
    ----------
    wear : GammaWear
        The fitted process. Its shape is per unit of the table's time, and its scale is in the unit
        of the readings.
    rises, dropped : int
        The number of rises that were fitted, and of readings that ``drop_falling`` left out.
    log_likelihood, aic : float
        The greatest log-likelihood of the rises, and 4 minus twice that.
    intervals : dict of str to (float, float)
        Profile-likelihood intervals for ``"shape"`` and ``"scale"``.
    confidence : float
        The intervals' level.
    converged : bool
        Whether the search met its tolerances.
    at_bound : bool
        False: a likelihood that still rises at a bound has no best fit, and is refused.
    """

    wear: GammaWear
    rises: int
    dropped: int
    _readings: Readings

    def _estimates(self) -> dict[str, float]:
        return self.wear._fields()

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draws each unit's rise since its first reading, with the fitted mean and 95% range.

        Of a larger fleet it draws the first 200 units, and the legend says so.
        """
        return _plot.fit(self._readings, self.wear.shape, self.wear.scale, ax)


def fit(
    table: Source,
    *,
    unit: ColumnName = None,
    time: str | None = None,
    level: str | None = None,
    drop_falling: bool = False,
    time_unit: str | None = None,
    dates: bool | None = None,
    confidence: float = 0.95,
    **options: Unpack[Options],
) -> Fit:
    """Fits a gamma process to the rises between wear readings, by maximum likelihood.

    The rise over a time ``T`` is gamma with shape ``shape * T`` and scale ``scale``, and the rises
    are independent. Readings may be at uneven times, and rows in any order. A unit's first reading
    is only its starting point, so add a row of zeros for a unit that is known to have begun unworn.

    Parameters
    ----------
    table : path, open file or DataFrame
        One reading per row, in any form that `maintfast.read_log` takes.
    unit, time, level : str, optional
        The columns, which plain headers give away. With no unit column there is one unit; False
        says that there is none. A time is a number or a date.
    drop_falling
        Gamma wear only rises, so a reading that is not above all earlier ones of its unit is an
        error. True leaves such readings out instead.
    time_unit, dates : optional
        What dates are counted in, by default ``"days"``, and whether numbers stand for dates, as
        in `maintfast.read_log`.
    confidence
        The level of the intervals, from 0.5 to 0.999999.
    **options
        ``sheet``, ``encoding``, ``separator``, ``header_row``, ``decimal`` and ``dayfirst``, as in
        `maintfast.records.read_table`.

    Raises
    ------
    ValueError
        If a reading does not rise, if there are fewer than two rises, or if all are at one rate,
        which leaves no finite best fit.

    Examples
    --------
    >>> import pandas as pd
    >>> from maintfast import inspection
    >>> readings = pd.DataFrame({"time": range(0, 80, 10), "level": [0, 2, 3, 7, 8, 11, 12, 14]})
    >>> wear = inspection.fit(readings).wear
    >>> round(wear.shape * wear.scale, 3)  # the mean rise per unit of time
    0.2
    """
    drop_falling = _validate.flag("drop_falling", drop_falling)
    dates = None if dates is None else _validate.flag("dates", dates)
    confidence = _result.checked_confidence(confidence)
    loaded = load(table, names=[unit, time, level], **options)
    rows = len(loaded.columns[0].rows)
    if rows > MAX_READINGS:
        raise ValueError(f"table may have at most {MAX_READINGS:,} readings, got {rows:,}")
    readings = read(*find_columns(loaded, unit, time, level), time_unit, dates, drop_falling)
    same_unit = np.diff(readings.owners) == 0
    steps, rises = np.diff(readings.times)[same_unit], np.diff(readings.levels)[same_unit]
    if rises.size < 2:
        raise ValueError(
            f"a fit needs at least two rises between readings of one unit, got {rises.size}"
        )
    try:
        found = _maximize(steps, rises, _result.likelihood_drop(confidence))
    except _result.NoBestFitError as error:
        message = f"a gamma process has no finite best fit to these readings: {error}"
        raise ValueError(message) from None
    result = Fit(
        wear=GammaWear(shape=found.shape, scale=math.exp(found.log_scale)),
        rises=rises.size,
        dropped=rows - readings.times.size,
        log_likelihood=found.log_likelihood,
        aic=_result.aic(found.log_likelihood, 2),
        intervals=found.intervals(),
        confidence=confidence,
        converged=found.converged,
        at_bound=False,
        _readings=readings,
    )
    _result.warn_of_doubt(result, result.rises, "rise")
    return result


def _maximize(steps: FloatArray, rises: FloatArray, drop: float) -> _likelihood.Estimate:
    """At any shape the best scale gives the observed mean rate, so only shapes are searched."""
    from scipy.special import gammaln

    if steps.min() < SMALLEST:
        raise ValueError(f"two readings of one unit are less than {SMALLEST:g} apart in time")
    duration, log_total = float(steps.sum()), math.log(rises.sum())
    logs = np.log(rises)
    sum_of_logs = float(logs.sum())
    weighted_logs = float(steps @ (logs - log_total))
    lengths, counts = np.unique(steps, return_counts=True)

    def section(shape: float) -> _likelihood.Section:
        total = shape * duration
        best = log_total - math.log(total)
        top = shape * weighted_logs + total * (math.log(total) - 1) - sum_of_logs
        top -= float(counts @ gammaln(shape * lengths))
        return _likelihood.rate_section(top, best, total)

    # The variance of the rises about the mean rate gives a first guess at the shape.
    spread = float(np.sum((rises / rises.sum() - steps / duration) ** 2))
    if spread * rises.size * _SHAPES[1] < 2:
        raise _result.NoBestFitError(
            "the wear rises at one steady rate, so ever less randomness fits ever better"
        )
    per_step = rises.size / duration
    shapes = (
        max(_SHAPES[0] * per_step, SMALLEST),
        min(_SHAPES[1] * per_step, LARGEST),
    )
    search = _likelihood.ShapeSearch(section, shapes, log_total)
    return search.estimate(1 / (spread * duration), math.sqrt(2 / rises.size), drop)
