"""What will fail next in a fleet of known ages."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator
from statistics import NormalDist
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from maintfast._base import _validate
from maintfast._base._errors import InputError, InputTypeError, Keyword, Name
from maintfast._base._types import Distribution, FloatArray
from maintfast._fitting import _result
from maintfast.distributions import _lives
from maintfast.distributions._tabulated import FirstOf
from maintfast.life import _covariates, _kernel, _lifetimes, _renewals
from maintfast.life._fit_families import life_of
from maintfast.life._fit_result import Fit
from maintfast.life._forecast_result import Forecast
from maintfast.life._modes import ModesFit

#: A count of known parameters is exact up to the first variance, and one of many draws up to the
#: second. Past them the normal law, corrected for skew, is within 1e-4 and 1e-3.
_EXACT_VARIANCE, _DRAWN_VARIANCE = 2500.0, 100.0
_DRAWS = 256


class _Fleet(NamedTuple):
    ages: FloatArray
    counts: FloatArray
    horizon: float
    renew: bool
    #: A column for each unit, in the design of the fit.
    covariates: FloatArray | None

    def tails(self, life: Any, grain: _renewals.Grain) -> FloatArray:
        """For each row, the chances of at least 1, 2, 3 and so on failures."""
        if self.renew:
            size = _renewals.cells(life, self.horizon, grain)
            return _renewals.tails(life, self.ages, self.horizon, size)
        first: FloatArray = _renewals.chances(life, self.ages, self.horizon)[:, None]
        return first

    def grouped(self, failures: FloatArray, most: int) -> _Fleet:
        """At most this many rows, none of which has a large share of the units or the failures."""
        if self.covariates is not None:
            return self
        ages, groups = np.unique(self.ages, return_inverse=True)
        if ages.size > most:
            sums = [np.cumsum(np.bincount(groups, self.counts * x)) for x in (1, failures + 1e-300)]
            bins = sum(np.floor(most // 2 * x / x[-1]) for x in sums)
            groups = np.unique(bins, return_inverse=True)[1][groups]
            totals = np.bincount(groups, self.counts * self.ages)
            ages = totals / np.maximum(np.bincount(groups, self.counts), 1)
        return self._replace(ages=ages, counts=np.bincount(groups, self.counts).astype(float))


def forecast(
    fit: Fit | ModesFit | Distribution,
    ages: ArrayLike,
    horizon: float,
    counts: ArrayLike | None = None,
    renew: bool = False,
    confidence: float = 0.95,
    *,
    covariates: Any = None,
) -> Forecast:
    """Forecasts the failures of the units that still work, from their present ages.

    Parameters
    ----------
    fit : Fit, ModesFit or distribution
        From a fit, the range includes the doubt in its parameters. From a life it does not.
    ages : float or array, shape (n,)
        The present age of each working unit. A Series whose index is text also names them.
    horizon
        How much longer each unit will run.
    counts : array of int, shape (n,), optional
        The number of units that each row stands for. By default 1.
    renew
        Whether a failed unit is replaced at once by a new one, which can fail in turn.
    confidence
        The level of the range, from 0.5 to 0.999999.
    covariates : DataFrame or dict of columns, optional
        Those of the units in `ages`, if the fit has any.

    Examples
    --------
    >>> import maintfast as mf
    >>> pumps = mf.Weibull(shape=3, scale=100)
    >>> ahead = mf.life.forecast(pumps, ages=[20, 50, 80], horizon=50, counts=10, renew=True)
    >>> round(ahead.total, 1), ahead.range
    (17.3, (12, 22))
    """
    fits = _fits_of(fit)
    horizon = _validate.positive("horizon", horizon)
    renew = _validate.flag("renew", renew)
    confidence = _result.checked_confidence(confidence)
    _lifetimes.check_sizes(ages=ages, counts=counts)
    given = _validate.numbers("ages", ages, minimum=0)
    present = _lifetimes.column("ages", np.atleast_1d(given), None)
    weights = _checked_counts(counts, present.size)
    fleet = _Fleet(
        present, weights, horizon, renew, _encoded(fits, covariates, present.size, renew)
    )
    life: Any = fit.life if isinstance(fit, Fit | ModesFit) else _lives.life("fit", fit)
    if fleet.covariates is not None:
        life = life_of(fits[0].family, fits[0]._maximum.point, fleet.covariates)

    levels = _renewals.levels(life, present)
    _lifetimes.require("ages", present, np.isfinite(levels), "be an age that this life can reach")
    probability = _renewals.chances(life, present, horizon)
    failures = probability * _failures_per_first(life, fleet) if renew else probability
    remaining = np.maximum(_renewals.ages_at(life, levels + math.log(2)) - present, 0)

    def shaped(values: FloatArray) -> Any:
        return values if np.ndim(given) else float(values[0])

    index = getattr(ages, "index", None)
    named = hasattr(ages, "iloc") and index is not None and isinstance(index[0], str)
    return Forecast(
        horizon=horizon,
        total=float(np.sum(weights * failures)),
        range=_range(fit, life, fleet, failures, confidence),
        confidence=confidence,
        probability=shaped(probability),
        failures=shaped(failures),
        remaining_life=shaped(remaining),
        ages=given,
        counts=None if counts is None else weights.astype(np.int64),
        units=tuple(map(str, index)) if named and index is not None else None,
    )


def _fits_of(fit: Any) -> list[Fit]:
    if isinstance(fit, ModesFit):
        return list(fit.fits.values())
    if isinstance(fit, _result.FitResult) and not isinstance(fit, Fit):
        raise InputTypeError(
            Name("fit"), " must be a fit of lifetimes. For that of a log, use availability.forecast"
        )
    return [fit] if isinstance(fit, Fit) else []


def _checked_counts(counts: Any, size: int) -> FloatArray:
    if counts is None:
        return np.ones(size)
    clean = _lifetimes.checked_counts(counts, size, "ages")
    if not clean.any():
        raise InputError(Name("counts"), " must not all be 0")
    return clean


def _encoded(fits: list[Fit], table: Any, size: int, renew: bool) -> FloatArray | None:
    design = fits[0]._maximum.design if fits else None
    if design is None:
        if table is not None:
            raise InputError(Name("covariates"), " must be left out, since the fit has none")
        return None
    if table is None:
        raise InputError(
            "the fit has covariates, so pass those of the working units as ",
            Keyword("covariates"),
            ", or forecast from fit.life_at(...)",
        )
    if renew:
        raise InputError(
            Name("covariates"),
            " cannot be used with ",
            Keyword("renew", True),
            ". Forecast each kind of unit from fit.life_at(...)",
        )
    return design.encode("covariates", _covariates.read("covariates", table, size))


def _failures_per_first(life: Any, fleet: _Fleet) -> FloatArray:
    """The expected failures of a unit that has any. They vary slowly, so they are interpolated."""
    if _renewals.rough_count(life, fleet.horizon) > _renewals.MAX_RENEWALS:
        raise InputError(
            Name("horizon"),
            f" may span at most {_renewals.MAX_RENEWALS:,} mean lives with ",
            Keyword("renew", True),
        )
    size = _renewals.cells(life, fleet.horizon, _renewals.FINE)
    nodes, most = np.unique(fleet.ages), 2**18 // size
    if nodes.size > most:
        ranks = np.linspace(0, nodes.size - 1, most // 2).astype(int)
        nodes = np.union1d(nodes[ranks], np.linspace(nodes[0], nodes[-1], most // 2))
    tails = _renewals.tails(life, nodes, fleet.horizon, size)
    ratios = 1 + tails[:, 1:].sum(axis=1) / np.maximum(tails[:, 0], 1e-300)
    result: FloatArray = np.interp(fleet.ages, nodes, ratios)
    return result


@functools.lru_cache(maxsize=16)
def _normals(size: int, confidence: float) -> tuple[FloatArray, FloatArray]:
    """Evenly spread normal points and their weights. They reach further for a far-out range."""
    from scipy.special import ndtri
    from scipy.stats import qmc

    points = ndtri(qmc.Sobol(size, seed=1).random(_DRAWS).clip(1e-9, 1 - 1e-9))
    stretch = min(max(NormalDist().inv_cdf((1 + confidence) / 2) / 1.5, 1), 1 + 4 / size)
    return stretch * points, np.exp((1 - stretch**2) * (points**2).sum(axis=1) / 2)


def _drawn_lives(fit: Any, fleet: _Fleet, confidence: float) -> Iterator[tuple[Any, float]]:
    """Lives that the data allow, each with its weight."""
    maxima = [each._maximum for each in _fits_of(fit)]
    sizes = [maximum.size() for maximum in maxima]
    normals, weights = _normals(sum(sizes), confidence)
    parts = np.split(normals, np.cumsum(sizes)[:-1], axis=1)
    draws = [maximum.draws(part) for maximum, part in zip(maxima, parts, strict=True)]
    for *points, weight in zip(*draws, weights.tolist(), strict=True):
        pairs = zip(maxima, points, strict=True)
        lives = tuple(life_of(maximum.family, point, fleet.covariates) for maximum, point in pairs)
        yield (lives[0] if len(lives) == 1 else FirstOf(modes=lives)), weight


def _range(
    fit: Any, life: Any, fleet: _Fleet, failures: FloatArray, confidence: float
) -> tuple[int, int]:
    """The least counts whose cumulative probability reaches ``(1 -+ confidence) / 2``."""
    known, job = not _fits_of(fit), _kernel.job()
    grain = _renewals.FINE if known else _renewals.COARSE
    total, units = np.sum(fleet.counts * failures), fleet.counts.sum()
    if fleet.renew:
        room = (2**18 if known else 2**12) // _renewals.cells(life, fleet.horizon, grain)
        fleet = fleet.grouped(failures, min(max(room, 4), 256))
    elif not known:
        fleet = fleet.grouped(failures, 256)
    tails = fleet.tails(life, grain)
    # What the groups and the lattice lose of the mean matters in a very large fleet.
    shift = round(total - np.sum(fleet.counts * tails.sum(axis=1)))
    totals = _kernel.Totals(_EXACT_VARIANCE if known else _DRAWN_VARIANCE)
    if known:
        totals.add(tails, fleet.counts, 1.0, job)
    else:
        for drawn, weight in _drawn_lives(fit, fleet, confidence):
            rough = _renewals.rough_count(drawn, fleet.horizon) if fleet.renew else 0
            if rough > 2 * _renewals.MAX_RENEWALS:
                totals.add_normal(units * rough, units * rough, weight)
            else:
                totals.add(fleet.tails(drawn, grain), fleet.counts, weight, job)
    most = math.inf if fleet.renew else units
    low, high = (
        int(min(max(totals.quantile(share) + shift, 0), most))
        for share in ((1 - confidence) / 2, (1 + confidence) / 2)
    )
    return low, high
