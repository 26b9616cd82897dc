"""Reads a maintenance log, fits it, and prints the best PM interval and its gain over no PM."""

from __future__ import annotations

import argparse
import json
import sys
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Any

import maintfast
from maintfast._base import _validate
from maintfast._base._optional import require
from maintfast._cli import _reading
from maintfast._cli._spelling import spelled

if TYPE_CHECKING:
    from maintfast.advice._study import Question
    from maintfast.records import Log

MIN_RESAMPLES, MAX_RESAMPLES = 40, 10_000
_PLOT_FORMATS = (".png", ".svg", ".pdf", ".jpg")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Adds the options, in three groups."""
    add = parser.add_argument_group(
        "what maintenance takes",
        "Give the two times for the best availability, or the two costs for the least cost. "
        "All times are in the unit of the log, which for dates is days.",
    ).add_argument
    add("--repair-time", type=float, metavar="T", help="mean time down for a repair")
    add("--pm-time", type=float, metavar="T", help="mean time down for a PM")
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
        default=0.0,
        metavar="Q",
        help="the share of the age that a PM leaves, or 'fit' to estimate it (default: 0)",
    )

    _reading.add_arguments(parser)

    add = parser.add_argument_group("analysis and output").add_argument
    add(
        "--model",
        choices=("best", "kijima1", "kijima2", "minimal_repair", "renewal"),
        default="best",
        help="what a repair does (default: best, the model of least AIC)",
    )
    add(
        "--horizon",
        type=float,
        metavar="T",
        help="plan for this time from new (default: the long run; a unit that never settles "
        "without PM is then compared over the longest history in the log)",
    )
    add("--resamples", type=int, metavar="N", help="bootstrap size (default: 200; less if large)")
    add(
        "--seed", type=int, default=0, help="seed of the simulations and the bootstrap (default: 0)"
    )
    add("--json", action="store_true", help="print one JSON object")
    add("--plot", type=Path, metavar="FILE", help=f"save plots as {', '.join(_PLOT_FORMATS)}")


def run(arguments: argparse.Namespace) -> None:
    """Prints the advice. Warnings become part of it."""
    from maintfast.advice import _report, _study

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", maintfast.MaintfastWarning)
        # The log comes first, so that a new user can sort out the file before looking up costs.
        log = _reading.read(arguments)
        question = _question(arguments, log)
        if arguments.plot:
            _check_plot(arguments.plot)
        advice = _study.advise(log, question)
        if arguments.plot:
            _report.save_plot(advice, arguments.plot)
    raised = dict.fromkeys(str(warning.message) for warning in caught)
    doubts = [spelled(text) for text in raised if text not in log.notes]
    notes = list(map(spelled, log.notes))
    if arguments.json:
        print(json.dumps(_report.fields(advice, notes, doubts), indent=2, allow_nan=False))
    else:
        encoding = sys.stdout.encoding or "utf-8"
        text = _report.text(advice, notes, doubts)
        print(text.encode(encoding, "backslashreplace").decode(encoding))


def _pair(arguments: argparse.Namespace, what: str) -> tuple[float, float] | None:
    """The time or the cost of a repair and of a PM, if they are given."""
    repair, pm = getattr(arguments, f"repair_{what}"), getattr(arguments, f"pm_{what}")
    if repair is None and pm is None:
        return None
    if repair is None or pm is None:
        raise ValueError(f"--repair-{what} and --pm-{what} go together, so give both")
    return (
        _validate.number(f"--repair-{what}", repair, above=0),
        _validate.number(f"--pm-{what}", pm, above=0),
    )


def _question(arguments: argparse.Namespace, log: Log) -> Question:
    from maintfast.advice._study import Question

    times, costs = _pair(arguments, "time"), _pair(arguments, "cost")
    if not times and not costs:
        raise ValueError(
            "the log was read. Now give --repair-time and --pm-time, in "
            f"{log.time_unit or 'its unit of time'}, or --repair-cost and --pm-cost"
        )
    given: dict[str, Any] = {}
    if arguments.downtime_cost is not None:
        if not (times and costs):
            raise ValueError("--downtime-cost needs both times and both costs")
        given["downtime_cost"] = _validate.number(
            "--downtime-cost", arguments.downtime_cost, minimum=0
        )
    if arguments.horizon is not None:
        given["horizon"] = _validate.number("--horizon", arguments.horizon, above=0)
    if arguments.resamples is not None:
        given["resamples"] = _validate.integer(
            "--resamples", arguments.resamples, minimum=MIN_RESAMPLES, maximum=MAX_RESAMPLES
        )
    if (pm_q := arguments.pm_q) != "fit":
        pm_q = _validate.number("--pm-q, unless it is 'fit',", pm_q, minimum=0, below=1)
    return Question(
        objective="cost" if costs else "availability",
        times=times or (0.0, 0.0),
        costs=costs or (0.0, 0.0),
        trigger=arguments.trigger,
        model=arguments.model,
        pm_q=pm_q,
        seed=_validate.integer("--seed", arguments.seed, minimum=0, maximum=2**64),
        **given,
    )


def _check_plot(path: Path) -> None:
    """Finds out before the work is done whether the plot can be saved."""
    require("matplotlib", extra="plot", purpose="--plot")
    if path.suffix.lower() not in _PLOT_FORMATS:
        raise ValueError(f"--plot must end in {', '.join(_PLOT_FORMATS)}, got {str(path)!r}")
    if not path.parent.is_dir():
        raise ValueError(f"--plot is in a folder that does not exist: {str(path.parent)!r}")
