"""From the models that stand to one interval, its ranges and a verdict."""

from __future__ import annotations

import dataclasses
import enum
import math
from collections.abc import Callable
from typing import Literal, NamedTuple

import numpy as np

from maintfast import availability as av
from maintfast._base._record import saving
from maintfast._base._types import FloatArray
from maintfast.advice import _gains, _practice
from maintfast.advice._gains import Curves, Gains, Scales, Searches, Spread
from maintfast.advice._models import Models
from maintfast.advice._standing import MIN_FAILURES, Trial
from maintfast.advice._survey import Survey
from maintfast.advice._terms import Terms
from maintfast.distributions._lives import MAX_TABLES
from maintfast.records import Log

CONFIDENCE = 0.95
#: Advice is good under a model if it loses at most 1%, and gets half of any saving above 10%.
_HARMLESS, _WORTH_HAVING = 0.01, 0.10
#: "No PM" is in doubt where wear-out just past the ages in the log could make PM save this much.
_UNSEEN_SAVING = 0.25
#: "No PM" is firm if nine draws in ten have no saving worth having: the top of this range.
_SURE_ENOUGH = 0.8
#: With fewer failures, models that disagree only show that the log is thin.
_ENOUGH_TO_CHOOSE = 100

Verdict = Literal["pm_pays", "pm_does_not_pay", "too_thin", "doubtful"]
Range = tuple[float, float]


class Doubt(enum.Enum):
    """Why a verdict is not firm."""

    FEW_FAILURES = enum.auto()
    WIDE_RANGE = enum.auto()
    QUESTION = enum.auto()
    NO_FIT = enum.auto()
    READINGS = enum.auto()
    MODELS = enum.auto()
    UNSEEN_AGES = enum.auto()
    UNSEEN_YOUTH = enum.auto()


class Candidate(NamedTuple):
    """A model that stands. In its ``gains``, the estimate comes first and then the draws."""

    trial: Trial
    fit: av.Fit
    gains: Gains

    @property
    def interval(self) -> float:
        return float(self.gains.best_intervals[0])

    @property
    def saving(self) -> float:
        return float(self.gains.best_savings[0])

    def accepts(self, interval: float) -> bool:
        """Whether PM at an interval is good advice if this model is true."""
        least = self.saving / 2 if self.saving > _WORTH_HAVING else -_HARMLESS
        return not self.gains.savings(interval)[0] < least


class Present(NamedTuple):
    """Today's interval, and what the advice saves against it."""

    interval: float
    saving: float
    saving_range: Range


@dataclasses.dataclass(frozen=True, kw_only=True, eq=False)
class Decision:
    """The answer, with all that its wording needs. The first candidate leads."""

    log: Log
    terms: Terms
    scales: Scales
    survey: Survey
    candidates: list[Candidate]
    doubt: Doubt | None
    interval: float
    interval_range: Range
    saving: float
    saving_range: Range
    present: Present | None
    #: The leading model's unit and figures, over ``horizon`` or else in the long run.
    unit: av.Unit
    with_pm: av.Evaluation
    without_pm: av.Evaluation
    horizon: float | None
    settles: bool
    #: How many of the drawn models could be evaluated.
    evaluated: int

    @property
    def leader(self) -> Candidate:
        return self.candidates[0]

    @property
    def verdict(self) -> Verdict:
        if self.doubt is None:
            return "pm_pays" if math.isfinite(self.interval) else "pm_does_not_pay"
        return "too_thin" if self.doubt in (Doubt.FEW_FAILURES, Doubt.WIDE_RANGE) else "doubtful"


def terms_of(trial: Trial, terms: Terms) -> Terms:
    """The terms with the further visits that a reading counts in a repair and in a PM."""
    return terms.with_visits(trial.reading.repair_visits, trial.reading.pm_visits)


def decide(log: Log, terms: Terms, survey: Survey) -> Decision:
    """Weighs the models that stand."""
    scales = Scales.of(log, _practice.present_interval(log))
    candidates = _candidates(survey, terms, scales)
    leader = candidates[0]
    own_terms, model = terms_of(leader.trial, terms), Models.of(leader.fit)
    settles = bool(model.settle(scales.failures))
    horizon = terms.horizon
    if not (horizon or settles or scales.collapse(model, scales.history, terms.threads)):
        horizon = scales.history

    if isinstance(leader.gains, Curves):
        interval = _least_regret(candidates, leader.gains.fine)
    elif math.isfinite(interval := leader.interval):
        interval = float(_gains.search(model, own_terms, scales, horizon, _gains.EFFORT).interval)
    firm = _firm(candidates, interval)
    if firm is not None:
        interval = firm
    elif isinstance(leader.gains, Curves):  # A compromise would be no model's best guess.
        interval = leader.interval
    doubt = _doubt(log, terms, survey, candidates, firm)

    # Curves are in running time, and a calendar also counts the time down.
    stretch = 1.0
    if terms.trigger == "calendar" and isinstance(leader.gains, Curves) and interval < math.inf:
        running = dataclasses.replace(own_terms, trigger="usage")
        stretch /= float(_gains.figures(model, running, scales, interval, None, 0)[0].availability)
    with_pm, without_pm = _gains.figures(
        model, own_terms, scales, stretch * interval, horizon, _gains.EFFORT
    )
    saved = float(saving(own_terms.loss(with_pm), own_terms.loss(without_pm)))
    savings = _savings(candidates, interval)
    if math.isfinite(interval):
        savings = savings.holding(saved)
        if doubt is None and saved <= 0:  # The exact figures overrule the rough curves.
            doubt = Doubt.WIDE_RANGE
    intervals = _spread(candidates, lambda gains: gains.best_intervals)
    low, high = intervals.holding(interval).range(CONFIDENCE)
    return Decision(
        log=log,
        terms=terms,
        scales=scales,
        survey=survey,
        candidates=candidates,
        doubt=doubt,
        interval=stretch * interval,
        interval_range=(stretch * low, stretch * high),
        saving=saved,
        saving_range=savings.range(CONFIDENCE),
        present=_present(log, own_terms, candidates, interval, scales.current)
        if scales.current
        else None,
        unit=own_terms.unit(model),
        with_pm=with_pm,
        without_pm=without_pm,
        horizon=horizon,
        settles=settles,
        evaluated=int(np.isfinite(savings.draws).sum()),
    )


def _candidates(survey: Survey, terms: Terms, scales: Scales) -> list[Candidate]:
    """Each reading gets the same share of the draws, and its models share that by their AICs."""
    pairs, weights = [], []
    for trial in survey.used:
        standing = trial.models
        odds = np.exp([(trial.fits[0].aic - fit.aic) / 2 for fit in standing])
        pairs += [(trial, fit) for fit in standing]
        weights += (odds / odds.sum() / len(survey.used)).tolist()
    # Each draw of a life that is not Weibull takes a table, and one call may have only so many.
    tabulated = [x for x, (_, fit) in zip(weights, pairs, strict=True) if fit.family != "weibull"]
    draws = min(terms.resamples, (MAX_TABLES - 2) / max([*tabulated, 1e-9]))
    counts = np.diff(np.round(np.cumsum([0, *weights]) * draws)).astype(int)
    rng = np.random.default_rng(terms.seed)
    grid = scales.intervals(terms, float(pairs[0][1].life.ppf(0.5)))
    by_curves = terms.trigger in ("usage", "calendar") and not terms.horizon
    found: list[Candidate] = []
    for (trial, fit), count in zip(pairs, counts.tolist(), strict=True):
        models = Models.around(fit, count, rng)
        if found:  # No rival may win by supposing that units heal at ages that none has reached.
            models = models._replace(held=float(_practice.ages_reached(fit).max()))
        arguments = models, terms_of(trial, terms), scales
        gains = Curves(*arguments, grid) if by_curves else Searches(*arguments, leads=not found)
        found.append(Candidate(trial, fit, gains))
    return found


def _spread(candidates: list[Candidate], figure: Callable[[Gains], FloatArray]) -> Spread:
    each = [figure(candidate.gains) for candidate in candidates]
    return Spread(np.array([x[0] for x in each]), np.concatenate([x[1:] for x in each]))


def _savings(candidates: list[Candidate], interval: float) -> Spread:
    """What the advice saves. Where that is no PM, it is what each model's best interval would."""
    if math.isinf(interval):
        return _spread(candidates, lambda gains: gains.best_savings)
    return _spread(candidates, lambda gains: gains.savings(interval))


def _least_regret(candidates: list[Candidate], intervals: FloatArray) -> float:
    """The interval whose loss is least above the best, under the worst of the models."""
    worst = np.zeros(intervals.size + 1)
    for each in candidates:
        assert isinstance(each.gains, Curves)
        losses = np.append(1 - each.gains.estimated_savings(intervals), 1.0)
        worst = np.maximum(worst, losses / max(losses.min(), 1e-300))
    return float(np.append(intervals, math.inf)[np.argmin(worst)])


def _firm(candidates: list[Candidate], interval: float) -> float | None:
    """The interval if it surely pays, infinity if none can pay much, and otherwise None."""
    good = math.isfinite(interval) and all(each.accepts(interval) for each in candidates)
    if good and _savings(candidates, interval).range(CONFIDENCE)[0] > 0:
        return interval
    return (
        math.inf if _savings(candidates, math.inf).range(_SURE_ENOUGH)[1] < _WORTH_HAVING else None
    )


def _doubt(
    log: Log, terms: Terms, survey: Survey, candidates: list[Candidate], firm: float | None
) -> Doubt | None:
    if log.failures < MIN_FAILURES:
        return Doubt.FEW_FAILURES
    if log.questions:
        return Doubt.QUESTION
    if not survey.trials[0].stands:
        return Doubt.NO_FIT
    leader = candidates[0]
    no_pm = math.isinf(leader.interval if firm is None else firm)
    at_stake = 1 - terms_of(leader.trial, terms).pm_share
    if no_pm and _practice.reach(log, leader.trial)[1] * at_stake > _UNSEEN_SAVING:
        return Doubt.UNSEEN_AGES
    if no_pm and _practice.rests_on_unseen_youth(leader.fit):
        return Doubt.UNSEEN_YOUTH
    if firm is not None:
        return None
    # Models disagree only if one of them would be sure by itself, and another contradicts it.
    for each in candidates:
        own = _firm([each], each.interval) if each.gains.best_savings.size > 10 else None
        if own is not None and (rivals := [x for x in candidates if not x.accepts(own)]):
            same_reading = any(rival.trial is each.trial for rival in rivals)
            if not same_reading:
                return Doubt.READINGS
            return Doubt.MODELS if log.failures >= _ENOUGH_TO_CHOOSE else Doubt.WIDE_RANGE
    return Doubt.WIDE_RANGE


def _present(
    log: Log, terms: Terms, candidates: list[Candidate], interval: float, current: float
) -> Present:
    def gain(gains: Gains) -> FloatArray:
        shares: FloatArray = saving(1 - gains.savings(interval), 1 - gains.present_savings(current))
        return shares

    spread = _spread(candidates, gain)
    saved = float(spread.estimates[0])
    if math.isinf(interval):
        # A model may expect fewer failures once PM stops, but only the PM itself is sure to go.
        rate = log.failures / log.exposure
        saved = min(saved, saving(terms.loss_at(rate, 0.0), terms.loss_at(rate, 1 / current)))
    return Present(current, saved, spread.holding(saved).range(CONFIDENCE))
