"""Fits a life distribution to lifetimes, and says why where there is no best fit."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from maintfast._base import _validate
from maintfast._base._errors import InputError, Keyword, Message, Name, message_of
from maintfast._fitting import _likelihood, _result
from maintfast._fitting._result import NoBestFitError
from maintfast.distributions import Exponential
from maintfast.life import _covariates, _kernel, _lifetimes
from maintfast.life._covariates import Design
from maintfast.life._fit_families import BEST_OF, FAMILIES, Life, Maximum, life_of, log_scale_at
from maintfast.life._fit_result import Fit
from maintfast.life._kernel import Outcome, Point
from maintfast.life._lifetimes import Lifetimes

_WITH_SHAPE = ("weibull", "weibull3")
_WITH_COVARIATES = ("weibull", "exponential")


def fit(
    times: ArrayLike,
    failed: ArrayLike | None = None,
    entry: ArrayLike | None = None,
    counts: ArrayLike | None = None,
    family: str | Sequence[str] = "weibull",
    after: ArrayLike | None = None,
    shape: float | None = None,
    covariates: Any = None,
    *,
    confidence: float = 0.95,
) -> Fit:
    """Fits a life distribution to lifetimes, by maximum likelihood.

    A unit adds ``H(entry) - H(time)`` to the log-likelihood, and ``ln h(time)`` more if it failed,
    where ``h`` is the hazard and ``H`` its integral. A failure found at an inspection adds
    ``H(entry) + ln(sf(after) - sf(time))``.

    Parameters
    ----------
    times : array, shape (n,)
        Each unit's age when it failed or was found failed, or when it was last seen working.
    failed : array of bool, shape (n,), optional
        True or 1 for a failure, and False or 0 for a survivor. By default all failed.
    entry : array, shape (n,), optional
        The age at which each unit came under observation, where units that failed earlier would
        not be in the data (left truncation). By default 0.
    counts : array of int, shape (n,), optional
        The number of units that each row stands for. By default 1.
    family : str or list of str
        ``"weibull"``, ``"exponential"``, ``"gamma"``, ``"lognormal"``, ``"loglogistic"``,
        ``"weibull3"`` (with a failure-free ``location``) or ``"bathtub"`` (the sum of two Weibull
        hazards). A list takes the one of least AIC, and ``"best"`` is a list of the first four.
    after : array, shape (n,), optional
        For a failure found at an inspection, the age at which the unit last worked. 0 is left
        censoring, and NaN an exact time. It is not used for survivors.
    shape : float, optional
        Holds the shape of a ``"weibull"`` or ``"weibull3"`` life, for data too thin to fix it.
    covariates : DataFrame or dict of columns, optional
        Numbers or categories that multiply a unit's hazard by ``exp(x @ coefficients)``, with rows
        in the order of `times`. The life must be Weibull or exponential.
    confidence
        The level of the intervals and bounds, from 0.5 to 0.999999.

    Raises
    ------
    ValueError
        If no unit failed, or no family that was asked for has a finite best fit.

    Warns
    -----
    MaintfastWarning
        If there are fewer failures than parameters.

    Examples
    --------
    >>> from maintfast import life
    >>> fit = life.fit([2, 8, 9, 20, 20], failed=[1, 1, 1, 1, 0], counts=[1, 9, 5, 10, 75])
    >>> round(fit.life.shape, 3), round(fit.life.scale, 2)
    (1.809, 40.07)
    """
    families = checked_families(family, covariates is not None)
    shape = checked_shape(shape, families)
    confidence = _result.checked_confidence(confidence)
    everything, watched = _lifetimes.checked(times, failed, entry, counts, after)
    data, design = everything.rows(watched), None
    if not data.failed.any():
        raise InputError(
            "no unit failed, so there is no finite best fit: any longer life fits better. "
            "life.least_scale gives a lower bound on the scale from these times",
            argument="failed",
        )
    if covariates is not None:
        design, matrix = _covariates.design(covariates, data, watched, everything.times.size)
        data = data._replace(covariates=matrix)
    best = best_fit(data, families, shape, confidence, design)
    _result.warn_of_doubt(best, best.failures, "failure", best._maximum.size())
    return best


def checked_families(family: Any, with_covariates: bool = False) -> Sequence[str]:
    if isinstance(family, list | tuple):
        named = _validate.items("family", family, str, maximum=100)
        families = list(dict.fromkeys(_validate.choice("family", x, FAMILIES) for x in named))
    elif _validate.choice("family", family, [*FAMILIES, "best"]) == "best":
        return _WITH_COVARIATES if with_covariates else BEST_OF
    else:
        families = [str(family)]
    if with_covariates and not set(families) <= set(_WITH_COVARIATES):
        raise InputError(
            Name("covariates"),
            " need a ",
            Name("family"),
            f" of 'weibull' or 'exponential', got {_validate.show(family)}",
        )
    return families


def checked_shape(shape: Any, families: Sequence[str]) -> float | None:
    if shape is None:
        return None
    if not set(families) & set(_WITH_SHAPE):
        raise InputError(
            Name("shape"), " holds a Weibull shape, so ", Name("family"), " must include 'weibull'"
        )
    return _validate.number(
        "shape", shape, minimum=_kernel.LEAST_SHAPE, maximum=_kernel.GREATEST_SHAPE
    )


def best_fit(
    data: Lifetimes,
    families: Sequence[str],
    shape: float | None,
    confidence: float,
    design: Design | None = None,
) -> Fit:
    outcomes: dict[str, Fit | NoBestFitError] = {}
    for family in families:
        held = 1.0 if family == "exponential" else shape if family in _WITH_SHAPE else None
        try:
            outcomes[family] = _one_fit(data, family, held, confidence, design)
        except NoBestFitError as error:
            outcomes[family] = NoBestFitError(
                f"the {family} family has no finite best fit to these lifetimes: ",
                message_of(error),
            )
    return _result.choose("family", outcomes)


def _one_fit(
    data: Lifetimes, family: str, held: float | None, confidence: float, design: Design | None
) -> Fit:
    failures, converged, coefficients = data.failures(), True, {}
    life: Life
    if family == "exponential" and data.after is None and design is None:
        spans = data.times if data.entry is None else data.times - data.entry
        exposure = float((spans if data.counts is None else spans * data.counts).sum())
        point = Point(1.0, _likelihood.checked_log_scale(math.log(exposure) - math.log(failures)))
        life, top = Exponential(scale=exposure / failures), -failures * (point.log_scale + 1)
    else:
        found = _kernel.fit(data, FAMILIES[family].compiled, held, _kernel.job())
        if found.outcome not in (Outcome.FOUND, Outcome.UNSETTLED):
            raise NoBestFitError(_reason(found.outcome, family, data, held))
        point, top = Point.of(found.parameters), found.log_likelihood
        converged = found.outcome is Outcome.FOUND
        _likelihood.checked_log_scale(point.log_scale)
        _likelihood.checked_log_scale(point.early_log_scale)
        if design is not None:
            _check_baseline(point, design)
            values = np.divide(point.coefficients, design.deviations).tolist()
            coefficients = dict(zip(design.names, values, strict=True))
        life = life_of(family, point, None if design is None else design.baseline())
    maximum = Maximum(data, family, held, point, design)
    return Fit(
        family=family,
        life=life,
        coefficients=coefficients,
        failures=failures,
        log_likelihood=top,
        aic=_result.aic(top, maximum.size()),
        confidence=confidence,
        converged=converged,
        at_bound=family == "weibull3" and point.location == 0,
        _maximum=maximum,
    )


def _check_baseline(point: Point, design: Design) -> None:
    if not abs(log_scale_at(point, design.baseline())) < _likelihood.LOG_SCALE_LIMIT:
        farthest = design.names[int(np.argmax(np.abs(design.baseline() * point.coefficients)))]
        raise InputError(
            "the scale where all ",
            Name("covariates"),
            f" are 0 would lie outside 1e-100 to 1e100. Subtract a typical value from {farthest!r}",
            column=farthest,
        )


def _reason(outcome: Outcome, family: str, data: Lifetimes, held: float | None) -> Message:
    """Why the likelihood has no maximum, and the option that helps."""
    weibull = Keyword("family", "weibull")
    hold = Message(
        "hold a Weibull's shape with ",
        Keyword("shape"),
        ", or use ",
        Keyword("family", "exponential"),
    )
    if outcome is Outcome.NONE_LASTED:
        return Message(
            "every unit had failed by its first inspection, so an ever shorter life fits ever "
            "better. Units that were seen working are needed"
        )
    if outcome is Outcome.ONE_AGE:
        first = data.times[data.failed].min()
        cause = (
            f"no unit failed before the longest time, {first:g}"
            if data.after is None
            else f"every unit may have lasted until the same age, {first:g}"
        )
        return Message(
            f"{cause}, so an ever narrower distribution there fits ever better. ",
            "Wait for more failures, or ",
            hold,
        )
    if outcome is Outcome.NO_LOCATION:
        return Message(
            "the likelihood has no finite maximum before the first failure, and rises as the "
            "location nears it, without bound below a shape of 1. Use ",
            weibull,
        )
    if outcome is Outcome.ONE_HAZARD:
        return Message("the data show no second hazard beside a single Weibull's. Use ", weibull)
    if outcome is Outcome.PLATEAU and data.covariates is not None:
        return Message(
            "the likelihood levels off, as it does where the ",
            Name("covariates"),
            " separate the failures from the survivors. Leave some of them out",
        )
    if outcome is Outcome.PLATEAU:
        cause = "the likelihood is level in one direction, so the data do not fix every parameter"
    else:
        wide = outcome is Outcome.TOO_WIDE
        edge = f"shape of {_kernel.LEAST_SHAPE if wide else _kernel.GREATEST_SHAPE:g}"
        if family == "lognormal":
            edge = f"sigma of {_kernel.GREATEST_SIGMA if wide else 1 / _kernel.GREATEST_SHAPE:g}"
        cause = f"the likelihood still rises at a {edge}"
    if family == "weibull3":
        return Message(f"{cause}. Use ", weibull)
    return Message(cause) if held is not None else Message(f"{cause}. Either ", hold)
