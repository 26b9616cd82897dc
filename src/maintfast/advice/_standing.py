"""Fits every model to one reading of a log, and tests the best."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from maintfast import availability as av
from maintfast._fitting._result import NoBestFitError
from maintfast.advice import _evidence, _terms
from maintfast.advice._readings import Reading
from maintfast.availability._fit import fit_all
from maintfast.distributions import Exponential, Weibull
from maintfast.distributions._tabulated import Bathtub
from maintfast.records import Log

#: With fewer failures, neither a fit nor its tests can be trusted.
MIN_FAILURES = 10
FAMILIES = ("weibull", "lognormal", "gamma", "loglogistic", "bathtub")
#: Every model within this much of the least AIC stands with the best.
AIC_MARGIN = 6.0
#: Within this much, a log cannot tell models apart, so the plainest leads: a Weibull, and renewal.
_TIE = 2.0
#: What a jump adds to a model's AIC: 2 for its size, and 4 for the search for its date.
_JUMP_AIC = 6.0


@dataclasses.dataclass(frozen=True, kw_only=True, eq=False)
class Trial:
    """A reading with its fits, the leading one first and then by AIC, and that one's tests."""

    reading: Reading
    fits: list[av.Fit]
    tests: dict[str, _evidence.Test]
    first_runs: _evidence.Test
    jump: _evidence.Jump
    units: _evidence.Differences

    @property
    def stands(self) -> bool:
        """Whether the leading model passed all its tests."""
        return not any(test.failed for test in self.tests.values())

    @property
    def misfit(self) -> tuple[int, float]:
        """Orders trials from the most credible on."""
        failed = [test.p for test in self.tests.values() if test.failed]
        return len(failed), -min(failed, default=1.0)

    @property
    def models(self) -> list[av.Fit]:
        """The fits that the log cannot rule out."""
        least = min(fit.aic for fit in self.fits)
        return [
            fit for fit in self.fits if fit.aic <= least + AIC_MARGIN and not _is_twin(fit, self)
        ]


def _is_twin(fit: av.Fit, trial: Trial) -> bool:
    """Whether an estimate of q lies at a bound, where the model is another that was fitted."""
    twin = {0.0: "renewal", 1.0: "minimal_repair"}.get(fit.q, fit.model)
    return twin != fit.model and any(
        (other.family, other.model) == (fit.family, twin) for other in trial.fits
    )


def fits_of(
    reading: Reading, terms: _terms.Terms, families: Sequence[str], repairs: Sequence[str]
) -> list[av.Fit]:
    """The models that have a best fit, the least AIC first."""
    outcomes = fit_all(
        reading.log,
        families=families,
        models=repairs,
        pm_q=_terms.pm_effect(reading.log, terms),
        entry=reading.entry,
        threads=terms.threads,
    ).values()
    fits = [each for each in outcomes if not isinstance(each, NoBestFitError)]
    if not fits:
        raise next(each for each in outcomes if isinstance(each, NoBestFitError))
    fits = [fit for fit in fits if not _is_freak(fit, reading.log)] or fits
    log = reading.log
    if np.count_nonzero(log.entry == 0) + log.pms < MIN_FAILURES:
        # Only runs from new can show a life whose hazard levels off before any repaired unit's age.
        plain = [fit for fit in fits if fit.family == "weibull" or fit.model == "renewal"]
        bar = min((fit.aic for fit in plain), default=math.inf) - AIC_MARGIN
        fits = [fit for fit in fits if fit.aic < bar or any(fit is each for each in plain)]
    return sorted(fits, key=lambda fit: round(fit.aic, 6))


def _is_freak(fit: av.Fit, log: Log) -> bool:
    """Whether a bathtub fails most new units at once, or has a mode on a handful of failures."""
    if not isinstance(life := fit.life, Bathtub):
        return False
    if life.cdf(1e-3 * log.exposure / log.failures) > 0.5:
        return True
    spells = fit._spells()
    ages = (spells.age + spells.stop - spells.start)[spells.counted & spells.failed]
    late = Weibull(shape=life.shape, scale=life.scale).hazard(ages) / life.hazard(ages)
    return bool(min(late.sum(), (1 - late).sum()) < MIN_FAILURES)


def wears_out(fit: av.Fit) -> bool:
    """Whether the hazard clearly rises over a new unit's likely lives."""
    early, *later = fit.life.hazard(fit.life.ppf([0.1, 0.5, 0.9]))
    return bool(max(later) > 1.3 * early)


def least_aic(reading: Reading, terms: _terms.Terms) -> float:
    """The least AIC of a few models, which is enough to choose between readings."""
    repairs = terms.repairs if len(terms.repairs) == 1 else ("renewal", "kijima2")
    try:
        return fits_of(reading, terms, ("weibull", "lognormal", "bathtub"), repairs)[0].aic
    except NoBestFitError:
        return math.inf


def _without_ageing(
    reading: Reading, fits: list[av.Fit], runs: _evidence.Runs
) -> Iterator[tuple[float, _evidence.Runs]]:
    """The AIC and the runs of a constant rate, and of the best renewal, which a jump distorts."""
    failures = int(runs.failed.sum())
    mean = float(runs.length.sum()) / failures
    constant = runs._replace(life=Exponential(scale=mean), hazard=runs.length / mean)
    yield 2 + 2 * failures * (1 + math.log(mean)), constant
    if renewal := next((fit for fit in fits if fit.model == "renewal"), None):
        yield renewal.aic, reading.runs(renewal)


def trial(reading: Reading, terms: _terms.Terms, traits: Mapping[str, Sequence[str]]) -> Trial:
    """Fits and tests a reading."""
    fits = fits_of(reading, terms, FAMILIES, terms.repairs)
    close = (fit for fit in fits if fit.family == "weibull" and fit.aic <= fits[0].aic + _TIE)
    leader = min(close, key=lambda fit: fit.model != "renewal", default=fits[0])
    runs = reading.runs(leader)
    jump, periods = _evidence.by_date(runs)
    # A smooth rise with age can hide a jump at a date, which a model without that rise shows.
    if not jump.test.failed and leader.model != "renewal":
        for aic, plain in _without_ageing(reading, fits, runs):
            other = _evidence.by_date(plain)[0]
            rises = other.test.failed and other.ratio > 1
            if rises and aic - 2 * other.gain + _JUMP_AIC < fits[0].aic:
                jump = other
    # A unit that seldom fails may have no run left once its first few have settled its age.
    every = runs if reading.entry == "virtual" else reading.runs(leader, settled=False)
    units = _evidence.by_unit(every, len(reading.log.units), traits)
    dated = min(jump.test, periods, key=lambda test: (not test.failed, test.p))
    return Trial(
        reading=reading,
        fits=[leader, *(fit for fit in fits if fit is not leader)],
        tests={"residuals": _evidence.residuals(runs), "calendar": dated, "units": units.test},
        first_runs=_evidence.first_runs(runs),
        jump=jump,
        units=units,
    )
