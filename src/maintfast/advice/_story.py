"""The advice in words: the answer first, then what it rests on. Text and report both tell it."""

from __future__ import annotations

import math
from typing import NamedTuple

from maintfast._base._errors import Message, Name
from maintfast._base._warnings import quietly
from maintfast._base._wording import number
from maintfast.advice import _practice, _words
from maintfast.advice._checks import Check
from maintfast.advice._decide import CONFIDENCE, Decision, Doubt, Range
from maintfast.advice._standing import wears_out
from maintfast.life import Forecast

#: A change of interval that saves less than this is not worth the trouble.
_WORTH_CHANGING = 0.03
#: Today's interval says little of a plant that misses this share of its PMs.
_OFTEN_SKIPPED = 0.25
#: A failed check further up explains those below it.
_CAUSES = (
    "questions",
    "units",
    "calendar",
    "residuals",
    "life",
    "entry",
    "repeats",
    "time_down",
    "ends",
)
_UNITS_AT_RISK = 5


class Row(NamedTuple):
    """A named figure with a remark."""

    name: str
    value: str
    aside: str = ""


def loss_name(decision: Decision) -> str:
    """What the advice makes least."""
    return "cost" if decision.terms.objective == "cost" else "downtime"


def headline(decision: Decision, checks: dict[str, Check]) -> str:
    """What to do, in a sentence or two."""
    if decision.verdict == "pm_pays":
        return _pays(decision)
    if decision.verdict == "pm_does_not_pay":
        return _does_not_pay(decision)
    if decision.verdict == "too_thin":
        return _too_thin(decision)
    if decision.doubt is Doubt.QUESTION:
        count = len(decision.log.questions)
        opening = (
            f"Do not act on this yet: the file leaves {_words.count(count, 'question')} open. "
        )
        return Message(opening, checks["questions"].finding)
    cause = next((checks[name] for name in _CAUSES if checks[name].outcome == "failed"), None)
    if decision.doubt is Doubt.READINGS or cause is None:
        opening = "Do not act on this yet: whether PM pays depends on how the log is read. "
        return Message(opening, cause.remedy if cause else "")
    finding = cause.finding[0].lower() + cause.finding[1:]
    meanwhile = " Until then, keep today's PM." * bool(decision.present)
    return Message("Do not act on this yet: ", finding, " ", cause.remedy, meanwhile)


def _pays(decision: Decision) -> str:
    log, loss, present = decision.log, loss_name(decision), decision.present
    when = _words.when(log, decision.terms.trigger, decision.interval)
    if present is None:
        return f"Do PM {when}. That saves {decision.saving:.1%} of the {loss}."
    today = _words.when(log, "usage", present.interval)
    if present.saving >= _WORTH_CHANGING and present.saving_range[0] > 0:
        return (
            f"Do PM {when}, in place of today's {_words.time(log, present.interval)}. That saves "
            f"{present.saving:.1%} of today's {loss}, and {decision.saving:.1%} against no PM."
        )
    gain = f"would save only {max(present.saving, 0):.1%} of today's {loss}"
    if present.saving >= _WORTH_CHANGING:
        gain = f"may save {present.saving:.1%} of today's {loss}, if anything"
    skipped = ""
    if (overdue := _practice.overdue(log, present.interval)) > _OFTEN_SKIPPED:
        skipped = f" But do it every time: {overdue:.0%} of the PMs came far later or never."
    return (
        f"Keep doing PM about {today}, as today.{skipped} The best, PM {when}, "
        f"{gain}, and {decision.saving:.1%} against no PM."
    )


def _does_not_pay(decision: Decision) -> str:
    loss, present, fit = loss_name(decision), decision.present, decision.leader.fit
    if not wears_out(fit):
        reason = "failures do not become more likely with age"
    elif decision.log.pms and fit.pm_q > 0.9:
        reason = "the logged PMs did not make failures any rarer"
    elif (best := decision.leader.saving) > 0.005:
        reason = (
            f"the best interval saves only about {best:.0%} of the {loss}, and may save nothing"
        )
    else:
        reason = f"it adds at least as much {loss} as it saves"
    if present is None or not present.saving_range[0] > 0:
        return f"PM does not pay: {reason}. Repair on failure."
    return (
        f"PM does not pay: {reason}. Stopping today's PM, done about every "
        f"{_words.time(decision.log, present.interval)}, saves {present.saving:.1%} of the {loss}."
    )


def _too_thin(decision: Decision) -> str:
    failures, pays = decision.log.failures, math.isfinite(decision.interval)
    if decision.doubt is Doubt.FEW_FAILURES:
        cause = f"{failures} failure{'s are' if failures > 1 else ' is'} too few to trust a fit"
    else:
        cause = f"some models that fit them give {'no' if pays else 'a real'} saving"
    guess = _words.policy(decision.log, decision.terms.trigger, decision.interval)
    until_then = ", and until then keep today's PM" * bool(decision.present)
    return (
        f"The data are too thin to tell whether PM pays: {cause}. The best guess is {guess}. "
        f"Add the records of more years or of similar units{until_then}."
    )


def _shares(ends: Range) -> str:
    if math.isnan(ends[0]):
        return "no range"
    low, high = (f"{end:.1%}" if end > -1 else "under -100%" for end in ends)
    return f"{CONFIDENCE:.0%} range {low} to {high}"


def figures(decision: Decision) -> list[Row]:
    """The main figures, with the gain against today first."""
    log, terms, loss = decision.log, decision.terms, loss_name(decision)
    pays, ends = math.isfinite(decision.interval), decision.interval_range
    span = f"{CONFIDENCE:.0%} range {_words.interval(ends[0])} to {_words.interval(ends[1])}"
    rows = [
        Row(
            "best guess" if decision.doubt else "best interval",
            _words.time(log, decision.interval) if pays else "never",
            "no range" if math.isnan(ends[0]) else span,
        )
    ]
    if present := decision.present:
        rows.append(Row("today's interval", _words.time(log, present.interval)))
        rows.append(
            Row(f"{loss} saved on today", f"{present.saving:.1%}", _shares(present.saving_range))
        )
    name = f"{loss} saved" + " on no PM" * bool(present)
    rows.append(Row(name, f"{decision.saving:.1%}", _shares(decision.saving_range)))
    both = decision.with_pm, decision.without_pm
    if terms.repair_time:
        # Enough decimals to show three digits of the downtime.
        down = max(1 - float(decision.with_pm.availability), 1e-9)
        decimals = min(max(-math.floor(math.log10(down)), 2), 8)
        with_pm, without = (f"{each.availability:.{decimals}%}" for each in both)
        rows.append(Row("availability", with_pm, f"{without} with no PM" * pays))
    if terms.objective == "cost":
        with_pm, without = (number(float(each.cost_rate), 4) for each in both)
        per = (log.time_unit or "unit of time").removesuffix("s")
        rows.append(Row(f"cost per {per}", with_pm, f"{without} with no PM" * pays))
    return rows


def guesses(decision: Decision) -> list[str]:
    """For a doubtful verdict, the best guess under each reading or rival model."""
    if decision.verdict != "doubtful":
        return []
    log, candidates = decision.log, decision.candidates
    readings = [trial.reading for trial in decision.survey.used]
    chosen = [next(x for x in candidates if x.trial is trial) for trial in decision.survey.used]
    if decision.doubt is Doubt.MODELS:
        chosen = [pick(candidates, key=lambda x: x.saving) for pick in (max, min)]
    lines = []
    for each in chosen:
        clauses = _words.differences(log, each.trial.reading, readings)
        basis = f"If {_words.listed(clauses)}, with" if clauses else "With"
        gain = f", which saves {each.saving:.0%}" if math.isfinite(each.interval) else ""
        guess = _words.policy(log, decision.terms.trigger, each.interval)
        lines.append(f"{basis} {_words.model(each.fit)}, the best guess is {guess}{gain}.")
    return lines


def basis(decision: Decision) -> list[str]:
    """What the figures assume."""
    log, terms = decision.log, decision.terms
    lines: list[str] = [_amounts(decision)]
    if decision.horizon:
        span = f"the first {_words.time(log, decision.horizon, 6)} from new"
        if terms.horizon:
            lines.append(f"The figures are means over {span}.")
        else:
            opening = f"Without PM this unit never settles, so the two are compared over {span}"
            lines.append(
                Message(
                    opening,
                    ", the longest history in the log. Set another with ",
                    Name("horizon"),
                    ".",
                )
            )
    elif not decision.settles:
        lines.append(
            "Without PM this unit never settles, and would fail over 10,000 times within the "
            "longest history in the log. The figures are the limits of the long run."
        )
    if decision.verdict == "pm_does_not_pay" and decision.present:
        lines.append(
            "Only the failures in this log count. Keep any PM that safety or the law needs."
        )
    models, readings = len(decision.candidates), len(decision.survey.used)
    under = f" under {readings} readings" if readings > 1 else ""
    lines.append(
        f"The ranges allow for {_words.count(models, 'model')} that the log cannot rule out{under}."
    )
    return lines


def _amounts(decision: Decision) -> str:
    terms, phrases = decision.terms, []
    for work, name in (("repair", "repair"), ("pm", "PM")):
        time, cost = getattr(terms, f"{work}_time"), getattr(terms, f"{work}_cost")
        takes = {"time": f"takes {_words.time(decision.log, time)}"} if time else {}
        takes |= {"cost": f"costs {number(cost)}"} if cost else {}
        phrases.append(f"{name} {' and '.join(takes.values())}")
    text = f"A {phrases[0]}; a {phrases[1]}."
    if len(terms.logged) == 2 * (bool(terms.pm_time) + bool(terms.pm_cost)):
        return f"{text} Those are the log's own means."
    logged = [name.replace("pm", "PM").replace("_", " ") for name in terms.logged]
    return f"{text} From the log's means: the {_words.listed(logged)}." if logged else text


def model(decision: Decision) -> tuple[str, list[Row]]:
    """The leading model in a sentence, and its estimates."""
    fit = decision.leader.fit
    estimates = fit._estimates()
    with quietly():  # An interval that is left open shows as such.
        intervals = fit.intervals
    rows = [
        Row(name, number(estimates[name], 4), f"{CONFIDENCE:.0%} interval {low} to {high}")
        for name, ends in intervals.items()
        for low, high in [map(number, ends)]
    ]
    rows.append(Row("log-likelihood", f"{fit.log_likelihood:.3f}"))
    family = _words.family(fit)
    return (
        f"{family[0].upper()}{family[1:]} life. {_words.REPAIRS[fit.model].format(1 - fit.q)}.",
        rows,
    )


def risks(decision: Decision, forecast: Forecast) -> tuple[str, list[Row]]:
    """The failures to come in a sentence, and the units most at risk."""
    low, high = forecast.range
    sentence = (
        f"With no PM, expect {number(forecast.total)} failures in the next "
        f"{_words.time(decision.log, forecast.horizon)} "
        f"({CONFIDENCE:.0%} range {low:,} to {high:,})."
    )
    top = forecast.to_frame().head(_UNITS_AT_RISK)
    names = top["unit"]
    return sentence, [
        Row(
            str(name),
            f"{chance:.0%} to fail",
            f"even odds within {_words.time(decision.log, left)}",
        )
        for name, chance, left in zip(names, top["probability"], top["remaining_life"], strict=True)
    ]
