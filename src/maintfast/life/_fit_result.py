"""A fitted life, and what can be asked of it."""

from __future__ import annotations

import dataclasses
import functools
import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, cast

import numpy as np
from numpy.typing import ArrayLike

from maintfast._base import _validate
from maintfast._base._errors import InputError, Name
from maintfast._base._record import record
from maintfast._base._types import FloatArray
from maintfast._base._warnings import warn
from maintfast._fitting import _result
from maintfast._fitting._result import Interval
from maintfast.life import _goodness, _kernel, _plot
from maintfast.life._estimate import MAX_POINTS, Estimate
from maintfast.life._fit_families import FAMILIES, Life, Maximum, life_of
from maintfast.life._kernel import Family, Outcome, Quantity

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_DOUBTS = {
    "weibull3": "the data allow a shape of 1, below which the likelihood has no smooth maximum, so "
    "the bounds may be too narrow",
    "bathtub": "the data hardly fix two hazards, since one may vanish or become a spike at the "
    "last failure, so the bounds may be too narrow",
}
_UNSETTLED = "the search for a bound did not settle, so it is rough"


def _intervals(fit: Fit) -> dict[str, Interval]:
    return fit._profiles[0]


@record
class Fit(_result.ChosenFit):
    """A life distribution fitted to lifetimes. It prints with its formula.

    Attributes
    ----------
    family : str
        The name of the family.
    life : distribution
        The fitted life, in the unit of the times. With covariates, it is that of a unit whose
        numbers are all 0 and whose categories are the first; `life_at` gives any other.
    coefficients : dict of str to float
        The logarithm of the factor on the hazard, per unit of each covariate. A category other
        than the first of its column is named ``"column=category"``.
    failures : int
        The number of units that failed.
    log_likelihood, aic : float
        The greatest log-likelihood, and twice the number of parameters minus twice that.
    intervals : dict of str to (float, float)
        A profile-likelihood interval for each estimate, computed when it is first read.
    confidence : float
        The level of the intervals and of all bounds.
    converged : bool
        Whether the search met its tolerances.
    at_bound : bool
        Whether a ``"weibull3"`` life has a location of 0. At any other edge there is no best fit.
    """

    family: str
    life: Life
    coefficients: dict[str, float]
    failures: int
    intervals: dict[str, Interval] = dataclasses.field(
        init=False, default=cast(Any, functools.cached_property(_intervals))
    )
    _maximum: Maximum

    @property
    def _drop(self) -> float:
        return _result.likelihood_drop(self.confidence)

    @functools.cached_property
    def _irregular(self) -> bool:
        """Whether a hazard of a bathtub may vanish, or the best location lies at a cusp."""
        if self.family != "bathtub":
            return self.family == "weibull3" and self._maximum.point.shape < 1
        one = _kernel.fit(self._maximum.data, Family.WEIBULL, None, _kernel.job())
        return (
            one.outcome is Outcome.FOUND and one.log_likelihood > self.log_likelihood - self._drop
        )

    @functools.cached_property
    def _profiles(self) -> tuple[dict[str, Interval], bool]:
        intervals, doubtful = self._maximum.intervals(self.life, self._drop)
        if self.family == "bathtub" and self._irregular:
            # The parameters of a hazard that vanishes are free.
            intervals["early_shape"] = 0.0, intervals["early_shape"][1]
            for name in ("early_scale", "shape", "scale"):
                intervals[name] = intervals[name][0], math.inf
        return intervals, doubtful or self._irregular

    @functools.cached_property
    def _p_value(self) -> float:
        return _goodness.p_value(self._maximum)

    @property
    def goodness(self) -> float:
        """The p-value of a test of fit, which is small where the family does not fit.

        It compares the fit, by likelihood ratio, with one whose hazard may bend in up to three
        more ways, so it allows for censoring, late entry and the estimated parameters. It is NaN,
        with a warning, if the data have no more failures or inspection ages than the life has
        estimates.
        """
        if math.isnan(self._p_value):
            warn("the fit cannot be tested, since it takes all that the data tell to fix it")
        return self._p_value

    def _estimates(self) -> dict[str, float]:
        return self.life._fields() | self.coefficients

    def _remarks(self) -> dict[str, str]:
        formula, p = self.life._formula, self._p_value
        if design := self._maximum.design:
            first = [f"{name}={each[0]}" for name, each in design.levels.items() if each]
            formula += ", with the hazard times exp(x @ coefficients)"
            formula += f" and relative to {', '.join(first)}" if first else ""
        verdict = "the data contradict this family" if p < 0.05 else "no sign of a misfit"
        remarks = {
            "goodness": "too few data to test" if math.isnan(p) else f"{p:.2g}  ({verdict})",
            "formula": formula,
        }
        if self._profiles[1]:
            remarks["note"] = _DOUBTS.get(self.family, _UNSETTLED)
        return remarks

    def _unit(self, argument: str, values: Any) -> tuple[Life, FloatArray | None]:
        """The life of a unit with these covariates, and their place in the fit's design."""
        maximum = self._maximum
        if values is None:
            return self.life, maximum.baseline()
        if maximum.design is None:
            got = _validate.show(values)
            raise InputError(
                Name(argument), f" must be left out of a fit with no covariates: {got}"
            )
        covariates = maximum.design.one(argument, values)
        return life_of(self.family, maximum.point, covariates), covariates

    def life_at(self, /, **values: object) -> Life:
        """The life of a unit with these ``values``, one for each column of the covariates.

        Examples
        --------
        >>> from maintfast import life
        >>> fit = life.fit([3, 5, 9, 8, 14, 20], covariates={"site": list("aaabbb")})
        >>> round(fit.life_at(site="b").scale, 1)
        15.4
        """
        return self._unit("values", values if values or self.coefficients else None)[0]

    def quantile(self, fraction: ArrayLike, at: Mapping[str, object] | None = None) -> Estimate:
        """The age by which a ``fraction`` have failed, with bounds: 0.1 gives the B10 life.

        ``fraction`` may be an array. ``at`` gives a unit's covariates, by default those of `life`.

        Examples
        --------
        >>> from maintfast import life
        >>> b10 = life.fit([640, 310, 910, 520, 1100, 450, 830, 700]).quantile(0.1)
        >>> round(b10.value), round(b10.low), round(b10.high)
        (372, 171, 551)
        """
        given = _validate.numbers("fraction", fraction, above=0, below=1, entries=MAX_POINTS)
        return self._warned(*self._quantile(given, *self._unit("at", at)))

    def survival(self, age: ArrayLike, at: Mapping[str, object] | None = None) -> Estimate:
        """The chance of outlasting an ``age``, with bounds.

        ``age`` may be an array. ``at`` gives a unit's covariates, by default those of `life`.

        Examples
        --------
        >>> from maintfast import life
        >>> chance = life.fit([640, 310, 910, 520, 1100, 450, 830, 700]).survival(300)
        >>> round(chance.value, 3), round(chance.low, 3), round(chance.high, 3)
        (0.948, 0.754, 0.995)
        """
        given = _validate.numbers("age", age, minimum=0, infinite=True, entries=MAX_POINTS)
        return self._warned(*self._survival(given, *self._unit("at", at)))

    def _warned(self, estimate: Estimate, doubtful: bool) -> Estimate:
        if doubtful or self._irregular:
            warn(_DOUBTS.get(self.family, _UNSETTLED))
        return estimate

    @np.errstate(divide="ignore", over="ignore")
    def _quantile(self, given: Any, life: Life, unit: FloatArray | None) -> tuple[Estimate, bool]:
        fractions = np.ravel(given)
        ages, levels = life.ppf(fractions), -np.log1p(-fractions)
        logs = np.log(ages).tolist()
        ends = self._maximum.ends(Quantity.LOG_AGE, levels.tolist(), logs, self._drop, unit)
        low, high = np.exp(ends.low), np.exp(ends.high)
        return Estimate._of(
            ("fraction", "age"), given, ages, low, high, self.confidence
        ), ends.doubtful

    @np.errstate(divide="ignore")
    def _survival(self, given: Any, life: Life, unit: FloatArray | None) -> tuple[Estimate, bool]:
        ages = np.ravel(given)
        levels, used = life.cumulative_hazard(ages), (ages > 0) & (ages < math.inf)
        logs = np.log(levels[used]).tolist()
        ends = self._maximum.ends(Quantity.LOG_LEVEL, ages[used].tolist(), logs, self._drop, unit)
        low, high = np.exp(-levels), np.exp(-levels)
        low[used], high[used] = np.exp(-np.exp(ends.high)), np.exp(-np.exp(ends.low))
        estimate = Estimate._of(
            ("age", "survival"), given, np.exp(-levels), low, high, self.confidence
        )
        return estimate, ends.doubtful

    def _picture(self) -> _plot.Picture:
        """With covariates, each unit's ages become those of the same risk to the average unit."""
        maximum, life, title = self._maximum, self.life, f"{FAMILIES[self.family].title} fit"
        data = maximum.data
        if data.covariates is not None:
            point = maximum.point
            factor = np.exp(np.dot(point.coefficients, data.covariates) / point.shape)
            entry, after = (None if x is None else x * factor for x in (data.entry, data.after))
            data = data._replace(times=data.times * factor, entry=entry, after=after)
            life, title = life_of(self.family, point), f"{title} for the average unit"

        def band(ages: FloatArray) -> Estimate:
            return self._survival(ages, life, None)[0]

        b10 = self._quantile(0.1, life, None)[0]
        return _plot.Picture(title, life, data, band, b10, self._p_value)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draws the fitted share that has failed by each age, with bounds, over the data's own.

        That is the Kaplan-Meier estimate, or Turnbull's for inspections. If no unit was watched
        from new, it starts on the fitted curve.
        """
        return _plot.fit(ax, self._picture)

    def plot_probability(self, ax: Axes | None = None) -> Axes:
        """Draws the data and the fit on the family's own paper, with bounds and the B10 life.

        The family fits if the points follow the line, which is straight but for a bathtub.
        """
        return _plot.probability(ax, self._picture)
