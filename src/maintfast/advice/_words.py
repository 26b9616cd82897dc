"""The phrases that the checks, the text and the report share."""

from __future__ import annotations

import math

from maintfast import availability as av
from maintfast._base._wording import number
from maintfast.advice._readings import Reading
from maintfast.records import Log

_FAMILIES = {
    "weibull": "Weibull",
    "lognormal": "lognormal",
    "gamma": "gamma",
    "loglogistic": "log-logistic",
    "bathtub": "bathtub",
}
REPAIRS = {
    "kijima1": "Kijima I: a repair undoes {:.0%} of the wear since the last repair or PM",
    "kijima2": "Kijima II: a repair undoes {:.0%} of all wear so far",
    "minimal_repair": "Minimal repair: a repair leaves the unit as bad as old",
    "renewal": "Renewal: a repair makes the unit as good as new",
}
_SHORT_REPAIRS = {"kijima1": "Kijima I repair", "kijima2": "Kijima II repair"}
_TRIGGERS = {
    "usage": "every {} of running",
    "calendar": "every {} by the calendar",
    "run_time": "after {} of running without a repair or PM",
    "virtual_age": "when the virtual age reaches {}",
}


def time(log: Log, value: float, digits: int = 3) -> str:
    """A time with its unit."""
    text, unit = number(value, digits), log.time_unit or "time units"
    return f"{text} {unit.removesuffix('s') if text == '1' else unit}"


def interval(value: float) -> str:
    """An end of a range of intervals."""
    return "never" if math.isinf(value) else number(value)


def when(log: Log, trigger: str, value: float) -> str:
    """When PM is due."""
    return _TRIGGERS[trigger].format(time(log, value))


def policy(log: Log, trigger: str, value: float) -> str:
    """PM at an interval, or none."""
    return "no PM" if math.isinf(value) else f"PM {when(log, trigger, value)}"


def count(amount: int, noun: str) -> str:
    """A number of things."""
    return f"{amount:,} {noun}{'s' * (amount != 1)}"


def listed(words: list[str], last: str = "and") -> str:
    """Words joined as in a sentence."""
    return f"{', '.join(words[:-1])} {last} {words[-1]}" if words[1:] else words[0]


def family(fit: av.Fit) -> str:
    """The kind of life. Two hazards that both rise are no bathtub."""
    return "two-mode" if getattr(fit.life, "early_shape", 0) > 1 else _FAMILIES[fit.family]


def model(fit: av.Fit) -> str:
    """A model in a few words."""
    repair = _SHORT_REPAIRS.get(fit.model, fit.model.replace("_", " "))
    return f"a {family(fit)} life with {repair}"


def moment(log: Log, value: float) -> str | float:
    """A place on the log's calendar, as its reader takes it."""
    return float(f"{value:.4g}") if log._calendar is None else log._calendar.date(value)


def differences(log: Log, reading: Reading, others: list[Reading]) -> list[str]:
    """What sets a reading apart from others, as clauses."""
    clauses = []
    if any(other.watched_on != reading.watched_on for other in others):
        ends = "were watched to the log's end" if reading.watched_on else "end at their last rows"
        clauses.append(f"units {ends}")
    if any(other.time_down != reading.time_down for other in others):
        clauses.append(f"a repair keeps a unit down for {time(log, reading.time_down)}")
    if any(bool(other.repair_window) != bool(reading.repair_window) for other in others):
        clauses.append(
            f"quick repeats are {'second visits' if reading.repair_window else 'new faults'}"
        )
    if any(bool(other.pm_window) != bool(reading.pm_window) for other in others):
        clauses.append(f"PM {'causes' if reading.pm_window else 'does not cause'} early failures")
    return clauses
