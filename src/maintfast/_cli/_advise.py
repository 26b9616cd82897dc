"""Reads a maintenance log, checks it, and prints whether PM pays and how often to do it."""

from __future__ import annotations

import argparse
import json
import warnings
from typing import Any

import maintfast
from maintfast._base import _html
from maintfast._base._errors import message_of
from maintfast._cli import _reading, _spelling


class _Default(float):
    """A number that the user did not give."""


#: Where the log has no PM to fit it from, a PM makes the unit as good as new.
_NO_PM_Q = _Default(0)
_TERMS = (
    *("repair_time", "pm_time", "repair_cost", "pm_cost", "downtime_cost", "trigger", "pm_q"),
    *("model", "horizon", "resamples", "seed", "plot"),
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Adds what maintenance takes, the reader's options, and those of the output."""
    time: dict[str, Any] = {"type": _reading.number_or_text, "metavar": "T"}
    add = parser.add_argument_group(
        "what maintenance takes",
        "Give the two times for the best availability, or the two costs for the least cost. What "
        "is not given comes from the log. A time is like 8h or 2d, or a number in the log's unit, "
        "which for dates is days.",
    ).add_argument
    add("--repair-time", **time, help="mean time down for a repair")
    add("--pm-time", **time, help="mean time down for a PM")
    add("--repair-cost", type=float, metavar="C", help="mean cost of a repair")
    add("--pm-cost", type=float, metavar="C", help="mean cost of a PM")
    add(
        "--downtime-cost", type=float, metavar="C", help="cost per unit of time down, with all four"
    )
    add(
        "--trigger",
        choices=("usage", "calendar", "run_time", "virtual_age"),
        default="usage",
        help="what the interval counts (default: usage, the running time since the last PM)",
    )
    add(
        "--pm-q",
        type=_reading.number_or_text,
        default=_NO_PM_Q,
        metavar="Q",
        help="the share of the age that a PM leaves, or 'fit' (default: fitted where the log has "
        "PMs, and otherwise 0)",
    )

    _reading.add_arguments(parser)

    add = parser.add_argument_group("analysis and output").add_argument
    add(
        "--model",
        choices=("best", "kijima1", "kijima2", "minimal_repair", "renewal"),
        default="best",
        help="what a repair does (default: best, whatever the log cannot rule out)",
    )
    add(
        "--horizon",
        **time,
        help="plan for this time from new (default: the long run; a unit that never settles "
        "without PM is then compared over the longest history in the log)",
    )
    add("--resamples", type=int, metavar="N", help="models drawn for the ranges (default: 200)")
    add("--seed", type=int, default=0, help="seed of the draws and simulations (default: 0)")
    add("--json", action="store_true", help="print one JSON object")
    add("--plot", metavar="FILE", help="save plots as .png, .svg, .pdf or .jpg")
    add("--report", metavar="FILE", help="save a report as one .html file")


def _command(arguments: argparse.Namespace, given: dict[str, Any]) -> str:
    """The command that makes the same report, with the options of any @FILE written out."""
    add_arguments(defaults := argparse.ArgumentParser())
    changed = {
        name: x for name, x in given.items() if x != defaults.get_default(name) or name == "pm_q"
    }
    keywords = _reading.keywords(arguments) | changed | {"report": arguments.report}
    options = (word for name, x in keywords.items() for word in _spelling.as_options(name, x))
    return " ".join(["maintfast advise", _spelling.quoted(arguments.log), *options])


def run(arguments: argparse.Namespace) -> None:
    """Prints the advice. Warnings become part of it."""
    given = {name: getattr(arguments, name) for name in _TERMS}
    if given["pm_q"] is _NO_PM_Q:
        given["pm_q"] = None
    report = None if arguments.report is None else _html.checked_path("report", arguments.report)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", maintfast.MaintfastWarning)
        log = _reading.read(arguments)
        advice = maintfast.advise(log, **given)
    told = {*log.notes, *log.questions}
    raised = (message_of(x.message) for x in caught if isinstance(x.message, Warning))
    doubts = [message for message in dict.fromkeys(raised) if message not in told]
    if report:
        _html.save(report, advice._page(_spelling.spelled, _command(arguments, given)))
    if arguments.json:
        print(json.dumps(advice._data(_spelling.spelled, doubts), indent=2, allow_nan=False))
    else:
        print(advice._text(_spelling.spelled, doubts))
