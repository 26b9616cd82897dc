"""The ten checks: what each found, and the option or the data that would settle it."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Literal, NamedTuple

import numpy as np

from maintfast._base._errors import Keyword, Message, Name
from maintfast._base._validate import show
from maintfast._base._wording import number
from maintfast.advice import _practice, _survey, _words
from maintfast.advice._decide import Decision, Doubt, terms_of
from maintfast.advice._gains import Curves
from maintfast.advice._models import Models
from maintfast.advice._terms import pm_effect

Outcome = Literal["passed", "adjusted", "failed", "not_applicable"]
#: The shares of the age left by a PM at which its saving is worked out.
_PM_EFFECTS = np.array([0, 0.15, 0.3, 0.45, 0.6, 0.7, 0.8, 0.9, 0.96])


class Check(NamedTuple):
    """One row of the table."""

    outcome: Outcome
    finding: str
    remedy: str = ""


def _questions(decision: Decision) -> Check:
    questions = decision.log.questions
    if not questions:
        return Check("passed", "The file leaves no question open.")
    finding = Message(*(part for each in questions for part in (_sentence(each), " ")))
    return Check(
        "failed", Message(*finding.parts[:-1]), "Answer each with the option that it names."
    )


def _sentence(text: str) -> Message:
    first, *rest = Message(text).parts
    first = first[:1].upper() + first[1:] if isinstance(first, str) else first
    return Message(first, *rest, "" if text.endswith((".", "?")) else ".")


def _ends(decision: Decision) -> Check:
    log = decision.log
    count = int(_survey.open_ended(log).sum())
    if not count:
        return Check("passed", "No unit's record stops early without an end being given.")
    standing = {trial.reading.watched_on for trial in decision.survey.used}
    finding = f"Nothing says when the record of {_words.count(count, 'unit')} ends. "
    remedy = Message(
        "Give the end of the records as ", Keyword("end"), ", or end rows for units that left."
    )
    if not any(trial.reading.watched_on for trial in decision.survey.trials):
        return Check("not_applicable", finding + "Each ends at its last row.", remedy)
    if len(standing) == 1:
        way = "ran on to the log's end" if standing.pop() else "ended at its last row"
        return Check("adjusted", finding + f"The log fits best if each {way}.", remedy)
    finding += "The log was read with each ending at its last row, and at the log's end."
    return Check(_outcome_of_readings(decision), finding, remedy)


def _outcome_of_readings(decision: Decision) -> Outcome:
    return "failed" if decision.doubt is Doubt.READINGS else "adjusted"


def _pm_effect(decision: Decision) -> Check:
    fit, given = decision.leader.fit, decision.terms.pm_q
    if isinstance(given, float):
        return Check("not_applicable", f"As given, a PM leaves {given:.0%} of the age.")
    if pm_effect(decision.leader.trial.reading.log, decision.terms) != "fit":
        finding = (
            "No unit in the log ran on after a PM, so a PM is taken to make a unit as good as new."
        )
        if math.isinf(decision.interval):
            return Check("not_applicable", finding)
        limit = _pm_limit(decision)
        finding += (
            f" PM at this interval stops paying if it leaves over {limit:.0%} of the age."
            if limit < _PM_EFFECTS[-1]
            else " PM at this interval pays even if it leaves most of the age."
        )
        return Check(
            "not_applicable",
            finding,
            Message("Try PM on a few units, or give ", Keyword("pm_q"), "."),
        )
    pms = _words.count(decision.log.pms, "logged PM")
    if fit.pm_q < 0.2:
        return Check("passed", f"The {pms} worked: they left {fit.pm_q:.0%} of the age.")
    finding = (
        f"The failures went on after the {pms} as if there had been none."
        if fit.pm_q > 0.95
        else f"The {pms} left {fit.pm_q:.0%} of the age."
    )
    return Check(
        "adjusted",
        finding + " The advice is for a PM like those.",
        Message("For a PM that would make a unit as good as new, give ", Keyword("pm_q", 0), "."),
    )


def _pm_limit(decision: Decision) -> float:
    """The share of the age left by a PM at which the advised PM stops paying."""
    fit, size = decision.leader.fit, _PM_EFFECTS.size
    models = Models.around(fit, 0, np.random.default_rng(0)).only(np.zeros(size, int))
    terms = terms_of(decision.leader.trial, decision.terms)
    grid = decision.interval * np.array([0.9, 1, 1.1])
    curves = Curves(models._replace(pm_q=_PM_EFFECTS), terms, decision.scales, grid)
    savings = np.minimum.accumulate(curves.savings(decision.interval))
    return float(np.interp(0, -savings, _PM_EFFECTS))


def _life(decision: Decision) -> Check:
    leader, log = decision.leader, decision.log
    if decision.doubt is Doubt.UNSEEN_AGES:
        age, share = _practice.reach(log, leader.trial)
        return Check(
            "failed",
            f"Hardly any unit ran past an age of {_words.time(log, age)}, which {share:.0%} would "
            "outlive, so the log cannot show whether they wear out later.",
            "Lengthen the interval on a few units, and see whether they fail more."
            if log.pms
            else "Ask again when the units are older.",
        )
    if decision.doubt is Doubt.MODELS:
        low, high = (pick(decision.candidates, key=lambda x: x.saving) for pick in (min, max))
        return Check(
            "failed",
            f"Models that fit disagree: PM saves {low.saving:.0%} under {_words.model(low.fit)}, "
            f"and {high.saving:.0%} under {_words.model(high.fit)}.",
            Message("Log more failures, or say what a repair does with ", Keyword("model"), "."),
        )
    families = dict.fromkeys(_words.family(each.fit) for each in decision.candidates)
    first, *others = families
    also = f" The advice also allows for a {_words.listed(others, 'or')} life." if others else ""
    if leader.fit.family == "weibull":
        return Check("passed", "No other life fits clearly better than the Weibull." + also)
    return Check("adjusted", f"A {first} life fits better than the Weibull." + also)


def _repeats(decision: Decision) -> Check:
    log, readings = decision.log, [trial.reading for trial in decision.survey.used]
    sentences = []
    if merged := next((each for each in readings if each.repair_window), None):
        sentences.append(
            f"For every 100 repairs, {100 * merged.repair_visits:.0f} more follow within "
            f"{_words.time(log, merged.repair_window, 2)}. They count as second visits, which "
            "make a repair that much longer and dearer."
        )
    if caused := next((each for each in readings if each.pm_window), None):
        sentences.append(
            f"For every 100 PMs, {100 * caused.pm_visits:.0f} failures follow within "
            f"{_words.time(log, caused.pm_window, 2)}. They count as part of what a PM takes."
        )
    if not sentences:
        return Check("passed", "No more failures come just after work than the life explains.")
    remedy: str = "Find out what goes wrong in a PM."
    if merged:
        within = Keyword("merge_within", float(f"{merged.repair_window:.2g}"))
        remedy = Message("If they are the same fault, give ", within, ".")
    split = len({(bool(each.repair_window), bool(each.pm_window)) for each in readings}) > 1
    return Check(
        _outcome_of_readings(decision) if split else "adjusted", " ".join(sentences), remedy
    )


def _entry(decision: Decision) -> Check:
    log = decision.log
    if decision.doubt is Doubt.UNSEEN_YOUTH:
        return Check(
            "failed",
            "The units wear out, but the log shows none that is new, as one would be after a PM.",
            Message(
                "Add the records of new units, with their dates as ", Keyword("installed"), "."
            ),
        )
    if decision.leader.trial.reading.entry == "virtual":
        return Check("passed", "No unit shows a past from before its record.")
    if late := int((log.entry > 0).sum()):
        finding = f"{_words.count(late, 'unit')} entered the log old."
        remedy: str = "Add their earlier records, if there are any."
    else:
        unstarted = log._unstarted is not None and log._unstarted.any()
        finding = (
            "Nothing says when the units were new."
            if unstarted
            else "The units' first runs are not those of new units."
        )
        remedy = Message("Give the dates of installation as ", Keyword("installed"), ".")
    return Check("adjusted", finding + " Their wear at entry is taken as unknown.", remedy)


def _time_down(decision: Decision) -> Check:
    log = decision.log
    if log._timed:
        return Check("passed", "The file's times down were taken off the clock.")
    if not _survey.on_dates(log):
        return Check("not_applicable", "The log's times are taken as running time.")
    remedy = Message("Give the times at which work ended as ", Keyword("finish"), ".")
    if not decision.terms.repair_time:
        return Check(
            "not_applicable", "No time is known for a repair, so it is taken as short.", remedy
        )
    share = _survey.share_down(log, decision.terms)
    finding = f"Repairs take {share:.1%} of the time"
    if share <= _survey.LONG_REPAIRS:
        return Check("passed", finding + ", too little to move the fit.")
    if any(trial.reading.time_down for trial in decision.survey.used):
        finding += ", which would look like wear-out, so they were taken off the clock."
        return Check(_outcome_of_readings(decision), finding, remedy)
    finding += ", but failures often come sooner than a repair would end, so the clock was kept."
    return Check("passed", Message(finding, " Check ", Name("repair_time"), "."), remedy)


def _chance(p: float) -> str:
    return "p < 0.0001" if p < 1e-4 else f"p = {number(p, 2)}"


def _residuals(decision: Decision) -> Check:
    test = decision.leader.trial.tests["residuals"]
    if test.failed:
        return Check(
            "failed",
            f"No model fits the times between failures ({_chance(test.p)}).",
            Message(
                "Look for kinds of failure or of work that the log mixes, and part them with ",
                *(Keyword("by"), " or ", Keyword("where"), "."),
            ),
        )
    finding = f"The model fits the times between failures ({_chance(test.p)})."
    if dropped := len(decision.survey.trials) - len(decision.survey.used):
        return Check(
            "adjusted", f"{finding} It does not under {_words.count(dropped, 'other reading')}."
        )
    return Check("passed", finding)


def _calendar(decision: Decision) -> Check:
    log, trial = decision.log, decision.leader.trial
    test, jump = trial.tests["calendar"], trial.jump
    if not test.failed:
        return Check("passed", f"The rate does not follow the date ({_chance(test.p)}).")
    if not jump.test.failed:
        return Check(
            "failed",
            f"Some periods have far more or fewer failures than age explains ({_chance(test.p)}).",
            Message(
                "Find out whether the records have gaps, and choose a period with ",
                Name("period"),
                ".",
            ),
        )
    moment = _words.moment(log, jump.date)
    place = moment if isinstance(moment, str) else _words.time(log, moment)
    change = (
        f"rises {number(jump.ratio, 2)}-fold"
        if jump.ratio > 1
        else f"falls by {1 - jump.ratio:.0%}"
    )
    return Check(
        "failed",
        f"The rate of failures {change} around {place}, which age does not explain "
        f"({_chance(test.p)}).",
        Message(
            "Find out what changed then, and use what came after with ",
            Keyword("period", (moment, None)),
            ".",
        ),
    )


def _units(decision: Decision) -> Check:
    log, (test, odd, column) = decision.log, decision.leader.trial.units
    if len(log.units) < 2:
        return Check("not_applicable", "The log has one unit.")
    if not test.failed:
        return Check("passed", f"The units fail alike ({_chance(test.p)}).")
    named = [
        f"{show(log.units[i])} had {_words.count(seen, 'failure')} ({number(due, 2)} expected)"
        for i, seen, due in odd
    ]
    remedy = Message("Find out what sets them apart, and give that column as ", Keyword("by"), ".")
    if column is not None:
        remedy = Message(
            f"Column {show(column)} tells them apart, so give ", Keyword("by", column), "."
        )
    return Check(
        "failed", f"The units differ more than chance allows: {_words.listed(named)}.", remedy
    )


_CHECKS: dict[str, Callable[[Decision], Check]] = {
    "questions": _questions,
    "ends": _ends,
    "pm_effect": _pm_effect,
    "life": _life,
    "repeats": _repeats,
    "entry": _entry,
    "time_down": _time_down,
    "residuals": _residuals,
    "calendar": _calendar,
    "units": _units,
}
#: The checks that say nothing of a log with a handful of failures.
_NEED_FAILURES = ("life", "repeats", "entry", "time_down", "residuals", "calendar", "units")


def checks(decision: Decision) -> dict[str, Check]:
    """All the checks, by name."""
    skipped = _NEED_FAILURES if decision.doubt is Doubt.FEW_FAILURES else ()
    too_few = Check("not_applicable", "There are too few failures to tell.")
    return {name: too_few if name in skipped else run(decision) for name, run in _CHECKS.items()}
