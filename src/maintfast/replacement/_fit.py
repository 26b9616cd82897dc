"""Fits a life distribution to lifetimes with right censoring and left truncation."""

from __future__ import annotations

import contextlib
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from maintfast import _fitting, _plotting, _validate
from maintfast._record import record
from maintfast._types import FloatArray
from maintfast.replacement._fit_families import FAMILIES, Life, Lifetimes, Tally

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MAX_LIFETIMES = 5_000_000
MAX_COUNT = 1e9


@record
class Fit(_fitting.ChosenFit):
    """A life distribution fitted to lifetimes.

    Attributes
    ----------
    family : str
        ``"weibull"``, ``"exponential"``, ``"gamma"`` or ``"lognormal"``.
    life : Weibull, Exponential, Gamma or Lognormal
        The fitted distribution, in the unit of the times.
    failures : int
        The number of units that failed.
    log_likelihood, aic : float
        The greatest log-likelihood, and twice the number of parameters minus twice that.
    intervals : dict of str to (float, float)
        A profile-likelihood interval for each parameter of `life`.
    confidence : float
        The intervals' level.
    converged : bool
        Whether the search met its tolerances.
    at_bound : bool
        False: a likelihood that still rises at a bound has no best fit, and is refused.
    """

    family: str
    life: Life
    failures: int
    #: The Kaplan-Meier curve, as rows of ages and shares surviving, from the first entry on.
    _curve: FloatArray

    def _estimates(self) -> dict[str, float]:
        return self.life._fields()

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draws the fitted share that has failed by each age over the Kaplan-Meier estimate.

        If no unit was watched from new, that estimate starts on the fitted curve.
        """
        ax = _plotting.axes(ax)
        ages, surviving = self._curve
        failed = 1 - surviving * self.life.sf(ages[0])
        ax.step(ages, failed, where="post", color="0.3", label="Data (Kaplan-Meier)")
        grid = np.linspace(0, ages[-1], 400)
        label = ", ".join(
            f"{name} {_fitting.short(value)}" for name, value in self._estimates().items()
        )
        ax.plot(grid, self.life.cdf(grid), color="C0", label=f"Fit: {label}")
        title = f"{self.family.capitalize()} fit to the lifetimes"
        ax.set(title=title, xlabel="Age", ylabel="Share failed")
        ax.legend(loc="upper left")
        return ax


def fit(
    times: ArrayLike,
    failed: ArrayLike | None = None,
    entry: ArrayLike | None = None,
    counts: ArrayLike | None = None,
    family: str = "weibull",
    *,
    confidence: float = 0.95,
) -> Fit:
    """Fits a life distribution to lifetimes, by maximum likelihood.

    A unit adds ``H(entry) - H(time)`` to the log-likelihood, and ``ln h(time)`` more if it failed,
    where ``h`` is the hazard and ``H`` its integral.

    Parameters
    ----------
    times : array, shape (n,)
        Each unit's age when it failed, or when it was last seen working.
    failed : array of bool, shape (n,), optional
        True or 1 for a failure, and False or 0 for a survivor. By default all failed.
    entry : array, shape (n,), optional
        The age at which each unit came under observation, where units that failed earlier would
        not be in the data (left truncation). By default 0.
    counts : array of int, shape (n,), optional
        The number of units that each row stands for. By default 1.
    family
        ``"weibull"``, ``"exponential"``, ``"gamma"``, ``"lognormal"``, or ``"best"``, which takes
        the one of least AIC.
    confidence
        The level of the intervals, from 0.5 to 0.999999.

    Raises
    ------
    ValueError
        If no unit failed, or no family that was asked for has a finite best fit.

    Warns
    -----
    MaintfastWarning
        If there are fewer failures than parameters.
    """
    family = _validate.choice("family", family, [*FAMILIES, "best"])
    confidence = _fitting.checked_confidence(confidence)
    data = _lifetimes(times, failed, entry, counts)
    curve = _kaplan_meier(data)
    names = list(FAMILIES) if family == "best" else [family]
    best = _fitting.choose("family", {name: _try(name, data, curve, confidence) for name in names})
    _fitting.warn_of_doubt(best, best.failures, "failure")
    return best


def _try(
    family: str, data: Lifetimes, curve: FloatArray, confidence: float
) -> Fit | _fitting.NoBestFitError:
    try:
        found = FAMILIES[family](data, _fitting.likelihood_drop(confidence))
    except _fitting.NoBestFitError as error:
        return _fitting.NoBestFitError(
            f"the {family} family has no finite best fit to these lifetimes: {error}"
        )
    return Fit(
        family=family,
        failures=round(data.failures),
        aic=_fitting.aic(found.log_likelihood, len(found.intervals)),
        confidence=confidence,
        at_bound=False,
        _curve=curve,
        **found._asdict(),
    )


def _column(name: str, values: Any, size: int | None, maximum: float | None = None) -> FloatArray:
    """Numbers of at least 0, one per unit. Where the size is known, one number stands for all."""
    clean = np.asarray(_validate.numbers(name, values, minimum=0, maximum=maximum))
    if clean.ndim == 0 and size is not None:
        return np.full(size, clean)
    if clean.ndim != 1:
        raise ValueError(f"{name} must be a list of numbers, got shape {clean.shape}")
    if size is not None and clean.size != size:
        raise ValueError(f"{name} must be as long as times, {size:,}, got {clean.size:,}")
    return clean


def _flags(failed: Any, size: int) -> FloatArray:
    if not np.ma.is_masked(failed):
        with contextlib.suppress(ValueError):  # Rows of unequal length are reported below.
            array = np.asarray(failed)
            if array.dtype.kind == "b" or all(isinstance(x, bool | np.bool_) for x in array.flat):
                failed = array.astype(np.float64)
    try:
        flags = _column("failed", failed, size, maximum=1)
    except TypeError:
        raise TypeError(
            "failed must hold True and False, or 1 and 0, as in table['event'] == 'Failure', "
            f"got {_validate.show(failed)}"
        ) from None
    _require("failed", flags, flags % 1 == 0, "be True, False, 1 or 0")
    return flags


def _require(name: str, values: FloatArray, good: Any, rule: str) -> None:
    if not good.all():
        row = int(np.argmin(good))
        raise ValueError(f"{name}[{row}] must {rule}, got {values[row]:g}")


def _lifetimes(times: Any, failed: Any, entry: Any, counts: Any) -> Lifetimes:
    for name, values in {
        "times": times,
        "failed": failed,
        "entry": entry,
        "counts": counts,
    }.items():
        size = (
            len(values) if isinstance(values, list | tuple | range) else getattr(values, "size", 1)
        )
        if isinstance(size, int) and size > MAX_LIFETIMES:
            raise ValueError(
                f"{name} may have at most {MAX_LIFETIMES:,} entries, got {size:,}: give equal "
                "lifetimes once, with counts"
            )
    times = _column("times", times, None)
    failed = _flags(True if failed is None else failed, times.size)
    entry = _column("entry", 0 if entry is None else entry, times.size)
    counts = _column("counts", 1 if counts is None else counts, times.size, maximum=MAX_COUNT)
    _require("counts", counts, counts % 1 == 0, "be a whole number")
    _require("entry", entry, entry <= times, "be at most that unit's time")
    failures = failed * counts > 0
    _require("times", times, ~failures | (times > 0), "be above 0 for a failure")
    _require("times", times, ~failures | (times > entry), "be above its entry for a failure")
    if not failures.any():
        raise ValueError(
            "no unit failed, so there is no finite best fit: any longer life fits better"
        )
    return Lifetimes(times, failed, entry, counts)


def _kaplan_meier(data: Lifetimes) -> FloatArray:
    def before(ages: FloatArray, moments: FloatArray) -> FloatArray:
        """The number of units whose age of this kind is above 0 and below each moment."""
        tally = Tally.of(ages, data.counts)
        return np.append(0.0, np.cumsum(tally.counts))[np.searchsorted(tally.ages, moments)]

    ages, failures = Tally.of(data.times, data.counts * data.failed)
    new = data.counts[data.entry == 0].sum()
    at_risk = new + before(data.entry, ages) - before(data.times, ages)
    surviving = np.cumprod(1 - failures / at_risk)
    return np.array(
        [np.r_[data.entry.min(), ages, data.longest], np.r_[1, surviving, surviving[-1]]]
    )
