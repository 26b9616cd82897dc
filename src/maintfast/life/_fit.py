"""Fits a life distribution to lifetimes with right censoring and left truncation."""

from __future__ import annotations

from typing import TYPE_CHECKING

from numpy.typing import ArrayLike

from maintfast._base import _validate
from maintfast._base._record import record
from maintfast._base._types import FloatArray
from maintfast._fitting import _result
from maintfast.life import _plot
from maintfast.life._fit_families import FAMILIES, Life
from maintfast.life._lifetimes import Lifetimes, checked_lifetimes, kaplan_meier

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@record
class Fit(_result.ChosenFit):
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
        return _plot.fit(self.family, self.life, self._curve, ax)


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
    confidence = _result.checked_confidence(confidence)
    data = checked_lifetimes(times, failed, entry, counts)
    curve = kaplan_meier(data)
    names = list(FAMILIES) if family == "best" else [family]
    best = _result.choose("family", {name: _try(name, data, curve, confidence) for name in names})
    _result.warn_of_doubt(best, best.failures, "failure")
    return best


def _try(
    family: str, data: Lifetimes, curve: FloatArray, confidence: float
) -> Fit | _result.NoBestFitError:
    try:
        found = FAMILIES[family](data, _result.likelihood_drop(confidence))
    except _result.NoBestFitError as error:
        return _result.NoBestFitError(
            f"the {family} family has no finite best fit to these lifetimes: {error}"
        )
    return Fit(
        family=family,
        failures=round(data.failures),
        aic=_result.aic(found.log_likelihood, len(found.intervals)),
        confidence=confidence,
        at_bound=False,
        _curve=curve,
        **found._asdict(),
    )
