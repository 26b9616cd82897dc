"""The Kaplan-Meier estimate, with likelihood-ratio bounds."""

from __future__ import annotations

import functools
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from maintfast._base import _validate
from maintfast._base._errors import InputError, Name
from maintfast._base._record import Result, record
from maintfast._base._types import Figures, FloatArray
from maintfast._base._warnings import warn
from maintfast._base._wording import number
from maintfast._fitting import _result
from maintfast.life import _empirical, _kernel, _lifetimes, _plot
from maintfast.life._estimate import Estimate
from maintfast.life._lifetimes import Lifetimes

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

#: A bound takes time in proportion to the steps before it. When those asked for add up to more
#: than this, a few hundred are computed and the others interpolated.
_EXACT_WORK = 1_000_000


@record
class KaplanMeier(Result):
    """The share of units that outlast each age, with no family assumed.

    Attributes
    ----------
    ages : array
        The distinct ages at which units failed, in rising order.
    failures, at_risk : array
        The numbers of units that failed at each, and that were being watched just before it.
    surviving : array
        The estimate just after each.
    confidence : float
        The level of the bounds.
    """

    ages: FloatArray
    failures: FloatArray
    at_risk: FloatArray
    surviving: FloatArray
    confidence: float
    _data: Lifetimes

    def _passed(self, t: ArrayLike) -> tuple[Any, Any]:
        """The checked ages, and the number of steps at or before each."""
        ages = _validate.numbers("t", t, minimum=0, infinite=True)
        return ages, np.searchsorted(self.ages, ages, side="right")

    def sf(self, t: ArrayLike) -> Figures:
        """The estimated chance of outlasting the age or ages ``t``.

        Past the longest time it keeps its last value, of which the data say nothing.
        """
        shares: Figures = np.append(1.0, self.surviving)[self._passed(t)[1]]
        return shares

    @functools.cached_property
    def _relative_errors(self) -> FloatArray:
        left = np.maximum(self.at_risk - self.failures, 1)
        variances: FloatArray = np.append(0.0, np.cumsum(self.failures / (self.at_risk * left)))
        return np.sqrt(variances)

    def standard_error(self, t: ArrayLike) -> Figures:
        """Greenwood's standard error of `sf` at the age or ages ``t``."""
        errors: Figures = self.sf(t) * self._relative_errors[self._passed(t)[1]]
        return errors

    def survival(self, t: ArrayLike) -> Estimate:
        """`sf` at the age or ages ``t``, with Thomas and Grunkemeier's likelihood-ratio bounds.

        Past the longest time, the lower bound is 0.
        """
        given, passed = self._passed(t)
        ages, passed = np.ravel(given), np.ravel(passed)
        steps, which = np.unique(passed, return_inverse=True)
        low, high = (self._bounds(steps, side)[which] for side in (-1, 1))
        if (early := (passed == 0) & (ages > 0)).any():
            with np.errstate(divide="ignore"):
                low[early] = np.exp(-self._drop / _empirical.at_risk(self._data, ages[early]))
        low[ages > self._data.times.max()] = 0
        return Estimate._of(("age", "survival"), given, self.sf(ages), low, high, self.confidence)

    @property
    def _drop(self) -> float:
        return _result.likelihood_drop(self.confidence)

    def _bounds(self, steps: np.ndarray, side: int) -> FloatArray:
        """After each of these rising numbers of steps."""

        def exact(chosen: np.ndarray) -> FloatArray:
            return np.array(
                _kernel.log_survival_bounds(
                    self.at_risk, self.failures, chosen.tolist(), self._drop, side, _kernel.job()
                )
            )

        logs, some = np.zeros(steps.size), steps[steps > 0]
        if some.sum() <= _EXACT_WORK or some.size < 300:
            found = exact(some)
        else:
            # In standard errors, a bound's distance changes quickly only near the two ends.
            ranks = np.unique(np.geomspace(1, some.size, 80).astype(int)) - 1
            knots = some[
                np.unique(np.r_[ranks, some.size - 1 - ranks, 0 : some.size : some.size // 40])
            ]
            centres = np.log(np.append(1.0, np.maximum(self.surviving, 1e-300)))
            errors, at_knots = self._relative_errors, exact(knots)
            distances = (np.maximum(at_knots, -1e3) - centres[knots]) / errors[knots]
            found = centres[some] + errors[some] * np.interp(some, knots, distances)
            found[np.searchsorted(some, knots)] = at_knots
        logs[steps > 0] = np.minimum(found, 0)
        return np.exp(logs)

    def to_frame(self) -> pd.DataFrame:
        """One row per age at which units failed, with the estimate and its bounds just after it."""
        import pandas as pd

        steps = np.arange(1, self.ages.size + 1)
        return pd.DataFrame(
            {
                "age": self.ages,
                "at_risk": self.at_risk,
                "failures": self.failures,
                "survival": self.surviving,
                "standard_error": self.surviving * self._relative_errors[1:],
                "low": self._bounds(steps, -1),
                "high": self._bounds(steps, 1),
            }
        )

    def _median(self) -> float | None:
        halved = self.ages[self.surviving <= 0.5 + 1e-12]
        return float(halved[0]) if halved.size else None

    def __repr__(self) -> str:
        longest, median = float(self._data.times.max()), self._median()
        last = self.survival(longest)
        return (
            f"KaplanMeier\n"
            f"  units     {self._data.weights().sum():,.0f}\n"
            f"  failures  {self.failures.sum():,.0f}\n"
            f"  median    {'not reached' if median is None else number(median, 7)}\n"
            f"  survival  {last.value:.4g} at the longest time, {number(longest, 7)}  "
            f"({100 * self.confidence:g}% bounds {last.low:.4g} to {last.high:.4g})"
        )

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draws the estimate and its bounds, with ticks where survivors were last seen."""
        return _plot.survival(ax, self._data, self.ages, self.survival, self._median())


def kaplan_meier(
    times: ArrayLike,
    failed: ArrayLike | None = None,
    entry: ArrayLike | None = None,
    counts: ArrayLike | None = None,
    *,
    confidence: float = 0.95,
) -> KaplanMeier:
    """Estimates the chance of outlasting each age, with no family assumed.

    A unit is at risk after its entry, up to and at its time. If no unit was watched from new, the
    chances are those of a unit that has reached the earliest entry.

    Parameters
    ----------
    times, failed, entry, counts : array, shape (n,)
        As in `fit`. No unit need have failed.
    confidence
        The level of the bounds, from 0.5 to 0.999999.

    Warns
    -----
    MaintfastWarning
        If all the units at risk fail before others enter, which leaves the estimate at 0.

    Examples
    --------
    >>> from maintfast import life
    >>> curve = life.kaplan_meier([2, 3, 5, 8], failed=[1, 0, 1, 0])
    >>> curve.sf([1, 2, 6]).tolist()
    [1.0, 0.75, 0.375]
    """
    confidence = _result.checked_confidence(confidence)
    everything, watched = _lifetimes.checked(times, failed, entry, counts)
    data = everything.rows(watched)
    if not data.times.size:
        raise InputError(
            "no unit was watched: ", Name("times"), " must be above entry, and counts above 0"
        )
    steps = _empirical.exact_steps(data)
    surviving = steps.surviving()
    if data.entry is not None and surviving.size and surviving[-1] == 0:
        emptied = steps.ages[np.argmin(surviving > 0)]
        if emptied < data.times.max():
            warn(
                f"all the units at risk failed at age {emptied:g}, so the estimate is 0 from there "
                "on, though others entered later. Leave out the ages before more units had entered"
            )
    return KaplanMeier(
        ages=steps.ages,
        failures=steps.failures,
        at_risk=steps.at_risk,
        surviving=surviving,
        confidence=confidence,
        _data=data,
    )
