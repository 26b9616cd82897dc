"""From a log to advice: the fit, the best interval, and a bootstrap of both."""

from __future__ import annotations

import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from maintfast import availability as av
from maintfast._base._record import saving
from maintfast._base._runtime import Job
from maintfast._base._types import FloatArray, Numbers
from maintfast._base._warnings import MaintfastWarning
from maintfast.advice import _resample
from maintfast.distributions import Weibull
from maintfast.records import Log

CONFIDENCE = 0.95
#: With fewer failures, neither a fit nor its bootstrap can be trusted.
MIN_FAILURES = 10
#: A saving below this is not worth a PM programme, so it does not put "no PM" in doubt.
_NEGLIGIBLE_SAVING = 0.01
#: The horizon, in mean times between failures of the log.
MAX_FAILURES_IN_HORIZON = 100_000
#: Past this, the failures of a unit that never settles pile up within one step of a search.
_MAX_RUNAWAY_SHAPE = 10
#: About how many failures one trial of an interval may simulate, for the advice and for a refit.
_FAILURES_PER_TRIAL, _FAILURES_PER_REFIT_TRIAL = 2_000_000, 20_000

Verdict = Literal["pm_pays", "pm_does_not_pay", "too_thin"]


@dataclass(frozen=True, kw_only=True)
class Question:
    """What the user asked. Times and costs are those of a repair and of a PM."""

    objective: str
    times: tuple[float, float]
    costs: tuple[float, float]
    trigger: str
    model: str
    pm_q: float | Literal["fit"]
    seed: int
    downtime_cost: float = 0.0
    horizon: float | None = None
    resamples: int | None = None

    def unit(self, fits: Sequence[av.Fit]) -> av.Unit:
        """The unit of one fit, or a fleet of several with one kind of repair."""
        shape, scale, q, pm_q = np.squeeze(
            np.transpose([(fit.life.shape, fit.life.scale, fit.q, fit.pm_q) for fit in fits])
        )
        return av.Unit(
            life=Weibull(shape=shape, scale=scale),
            repair=type(fits[0].repair)(q=q),
            repair_time=self.times[0],
            repair_cost=self.costs[0],
            downtime_cost=self.downtime_cost,
            pm=av.PM(time=self.times[1], cost=self.costs[1], trigger=self.trigger, q=pm_q),
        )

    def prices(self) -> list[float]:
        """What one repair and one PM add to the loss."""
        if self.objective != "cost":
            return list(self.times)
        return [c + self.downtime_cost * t for c, t in zip(self.costs, self.times, strict=True)]

    def loss(self, figures: av.Evaluation) -> Numbers:
        """What is to be made least: the cost rate, or the share of time down."""
        return figures.cost_rate if self.objective == "cost" else 1 - figures.availability


class Plan(NamedTuple):
    """The outcome of a search, and what is advised after comparing it with no PM."""

    optimum: av.Optimum
    interval: Numbers
    saving: Numbers
    with_pm: av.Evaluation
    without_pm: av.Evaluation


@dataclass(frozen=True, kw_only=True)
class Advice:
    """The answer. A range is NaN where too few resampled logs could be fitted."""

    log: Log
    question: Question
    fit: av.Fit
    horizon: float | None
    plan: Plan
    interval_range: tuple[float, float]
    saving_range: tuple[float, float]
    resamples: int
    refitted: int

    @property
    def verdict(self) -> Verdict:
        """Whether the whole range of the saving is on one side."""
        if self.log.failures < MIN_FAILURES or self.refitted < 0.9 * self.resamples:
            return "too_thin"
        low, high = self.saving_range
        if math.isfinite(self.plan.interval):
            return "pm_pays" if low > 0 else "too_thin"
        return "pm_does_not_pay" if high < _NEGLIGIBLE_SAVING else "too_thin"


def settles(fit: av.Fit) -> bool:
    """Whether the virtual age stays bounded without PM."""
    return fit.q < 1 if isinstance(fit.repair, av.KijimaII) else fit.q == 0


def advise(log: Log, question: Question) -> Advice:
    """Fits the log, finds the best interval, and does both again for resampled logs."""
    expected = (question.horizon or 0) * log.failures / (log.exposure or 1)
    if expected > MAX_FAILURES_IN_HORIZON:
        raise ValueError(
            f"--horizon may span at most {MAX_FAILURES_IN_HORIZON:,} mean times between failures, "
            f"but it spans {expected:.3g}"
        )
    try:
        fit = av.fit(log, question.model, pm_q=question.pm_q)
    except ValueError as error:
        if str(error).startswith("pm_q='fit'"):
            raise ValueError(str(error).replace("pm_q='fit'", "--pm-q fit")) from None
        if log.failures >= MIN_FAILURES:
            raise
        raise ValueError(f"the data are too thin to tell: {error}") from None
    rng = np.random.default_rng(question.seed)
    horizon = _horizon(log, question, fit)
    plan = _plan(log, question, [fit], horizon, _FAILURES_PER_TRIAL, rng)
    resamples = question.resamples or min(max(2_000_000 // log.times.size, 40), 200)
    with warnings.catch_warnings():
        # The doubts of the single refits are what the ranges sum up.
        warnings.simplefilter("ignore", MaintfastWarning)
        refits = _refits(log, question, fit, plan.interval, resamples, rng)
        intervals, savings = _outcomes(log, question, refits, horizon, plan.interval, rng)
    return Advice(
        log=log,
        question=question,
        fit=fit,
        horizon=horizon,
        plan=plan,
        interval_range=_range(intervals, resamples),
        saving_range=_range(savings, resamples),
        resamples=resamples,
        refitted=len(refits),
    )


def _runaway_failures(question: Question, fit: av.Fit, span: float, *, paused: bool) -> float:
    """Roughly how often a unit that never settles fails within a time, with no PM.

    Its virtual age is about ``q`` times its running time. ``paused`` counts repairs in the time.
    """
    if settles(fit):
        return 0.0
    power = fit.life.shape * (math.log(fit.q) + math.log(span) - math.log(fit.life.scale))
    failures = math.exp(min(power, 200)) / fit.q
    return min(failures, span / question.times[0]) if paused and question.times[0] else failures


def _collapses(
    log: Log, question: Question, fit: av.Fit, span: float, *, paused: bool = True
) -> bool:
    """Whether those failures are too many to simulate, and over a hundred times those logged."""
    logged = span * log.failures / log.exposure
    return _runaway_failures(question, fit, span, paused=paused) > max(10_000, 100 * logged)


def _needs_horizon(question: Question, fit: av.Fit) -> bool:
    """Whether the user gave a horizon, or the long run has no best interval that can be found."""
    if question.horizon or question.trigger == "run_time" or fit.pm_q == 1:
        return True
    return not settles(fit) and not 1 < fit.life.shape <= _MAX_RUNAWAY_SHAPE


def _horizon(log: Log, question: Question, fit: av.Fit) -> float | None:
    """The time over which to compare, or None for the long run."""
    span = question.horizon or float(log.end.max())
    if not _collapses(log, question, fit, span):
        return question.horizon or (None if settles(fit) else span)
    if _needs_horizon(question, fit):
        raise ValueError(
            f"without PM the fitted unit fails too often within {span:g} to be simulated: give a "
            "shorter --horizon"
        )
    return None


def _replications(
    log: Log, question: Question, fits: Sequence[av.Fit], horizon: float | None, failures: int
) -> int:
    """Runs over the horizon, or PM cycles, that hold about this many failures in all."""
    if horizon:
        runaway = [_runaway_failures(question, fit, horizon, paused=True) for fit in fits]
        each = max(horizon * log.failures / log.exposure, sum(runaway) / len(fits))
    else:
        # The dearer a PM is, the longer the cycles that a search has to try.
        repair, pm = question.prices()
        each = 10 * pm / repair
    return max(int(failures / max(each, 10)), 100)


def _plan(
    log: Log,
    question: Question,
    fits: Sequence[av.Fit],
    horizon: float | None,
    effort: int,
    rng: np.random.Generator,
) -> Plan:
    """The best interval, and the figures with and without it."""
    # The best interval over a horizon divides it evenly, to spare the last PM. That means nothing
    # unless the user chose the horizon, so where possible it serves only for the comparison.
    searched = horizon if any(_needs_horizon(question, fit) for fit in fits) else None
    with warnings.catch_warnings():
        # The report says so in its own words.
        warnings.filterwarnings("ignore", ".*no steady state", MaintfastWarning)
        best = av.optimize(
            question.unit(fits),
            objective=question.objective,
            horizon=searched,
            replications=_replications(log, question, fits, searched, effort),
            rng=rng,
        )
    if searched == horizon:
        return Plan(best, best.interval, best.saving, best, best.without_pm)
    with_pm, without_pm = _compare(log, question, fits, best.interval, horizon, effort, rng)
    saved = saving(question.loss(with_pm), question.loss(without_pm))
    pays = (saved > 0) & (best.interval < horizon)
    interval, saved = np.where(pays, best.interval, math.inf), np.where(pays, saved, 0.0)
    return Plan(best, interval[()], saved[()], with_pm if np.any(pays) else without_pm, without_pm)


def _compare(
    log: Log,
    question: Question,
    fits: Sequence[av.Fit],
    interval: Numbers,
    horizon: float | None,
    effort: int,
    rng: np.random.Generator,
) -> list[av.Evaluation]:
    """The figures with PM at the interval and with none, from the same random numbers."""
    runs, seed = _replications(log, question, fits, horizon, 10 * effort), int(rng.integers(2**63))
    return [
        av.evaluate(question.unit(fits), each, horizon=horizon, replications=runs, rng=seed)
        for each in (interval, None)
    ]


def _refits(
    log: Log,
    question: Question,
    fit: av.Fit,
    advised: float,
    count: int,
    rng: np.random.Generator,
) -> list[av.Fit]:
    """The fits of resampled logs, without those that do not exist or cannot be simulated."""
    refits = []
    with Job("Resampling", threads=None, progress=None) as job:
        for done, other in enumerate(_resample.logs(log, fit, count, rng), start=1):
            job.report(done / count)
            try:
                refit = av.fit(other, question.model, pm_q=question.pm_q, progress=False)
                _horizon(log, question, refit)
            except ValueError:
                continue  # The advice says how many were lost.
            if math.isinf(advised) or not _collapses(log, question, refit, advised, paused=False):
                refits.append(refit)
    return refits


def _outcomes(
    log: Log,
    question: Question,
    refits: list[av.Fit],
    horizon: float | None,
    advised: float,
    rng: np.random.Generator,
) -> tuple[FloatArray, FloatArray]:
    """Each refit's best interval, and what the advised interval saves if that refit is the truth.

    Where no PM is advised, it is what the refit's own best interval saves.
    """
    intervals, savings = np.full(len(refits), math.inf), np.zeros(len(refits))
    fleets: dict[tuple[type, float | None, bool], list[int]] = {}
    for i, fit in enumerate(refits):
        span = _horizon(log, question, fit)
        if settles(fit):
            span = horizon
        if fit.pm_q < 1:  # Otherwise PM does nothing, and is taken to save nothing.
            kind = type(fit.repair), span, _needs_horizon(question, fit)
            fleets.setdefault(kind, []).append(i)
    longest = question.horizon or max(log.end.max(), 3 * advised if math.isfinite(advised) else 0)
    for (_, span, _), members in fleets.items():
        if hopeful := _worth_searching(log, question, refits, members, longest, rng):
            fleet = [refits[i] for i in hopeful]
            plan = _plan(log, question, fleet, span, _FAILURES_PER_REFIT_TRIAL, rng)
            intervals[hopeful], savings[hopeful] = plan.interval, plan.saving
        if math.isfinite(advised):
            fleet = [refits[i] for i in members]
            figures = _compare(log, question, fleet, advised, span, _FAILURES_PER_REFIT_TRIAL, rng)
            savings[members] = saving(*map(question.loss, figures))
    return intervals, savings


def _worth_searching(
    log: Log,
    question: Question,
    refits: list[av.Fit],
    members: list[int],
    longest: float,
    rng: np.random.Generator,
) -> list[int]:
    """The members that wear out, and lose more to failures in the longest time than to one PM.

    PM cannot pay for the others, and they are the ones whose searches would take longest.
    """
    sure = [i for i in members if _collapses(log, question, refits[i], longest)]
    members = [i for i in members if refits[i].life.shape > 1 and i not in sure]
    if not members:
        return sure
    fits = [refits[i] for i in members]
    runs = _replications(log, question, fits, longest, _FAILURES_PER_REFIT_TRIAL)
    figures = av.evaluate(question.unit(fits), horizon=longest, replications=runs, rng=rng)
    at_stake = longest * question.loss(figures)
    return sure + [members[i] for i in np.flatnonzero(at_stake > question.prices()[1])]


def _range(values: FloatArray, resamples: int) -> tuple[float, float]:
    """The percentile interval, without interpolation since values may be infinite."""
    if 2 * values.size < resamples:
        return math.nan, math.nan
    tail = max(int((1 - CONFIDENCE) / 2 * (values.size + 1)), 1)
    ordered = np.sort(values)
    return float(ordered[tail - 1]), float(ordered[-tail])
