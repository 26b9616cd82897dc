"""Reads a maintenance log, fits it, and prints the best PM interval and its gain over no PM."""

from __future__ import annotations

import argparse
import json
import re
import sys
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Any

import maintfast
from maintfast._base import _validate
from maintfast._base._optional import require

if TYPE_CHECKING:
    from maintfast.advice._study import Question
    from maintfast.records import Log

MIN_RESAMPLES, MAX_RESAMPLES = 40, 10_000
_PLOT_FORMATS = (".png", ".svg", ".pdf", ".jpg")
_READER_OPTIONS = (
    *("unit", "time", "event", "time_unit", "gaps", "start", "end", "units", "dates"),
    *("sheet", "encoding", "separator", "header_row", "decimal", "dayfirst"),
)
#: The reader's keywords whose options are not just their names after two dashes.
_OPTIONS = {
    "labels=": "--label CODE=EVENT",
    "dayfirst=False": "--monthfirst",
    "gaps=False": "--no-gaps",
    "dates=False": "--no-dates",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Adds the options, in three groups."""
    # Before Python 3.14, argparse would take the -1=failure of a --label for an option.
    parser._negative_number_matcher = re.compile(r"-\.?\d")
    parser.add_argument(
        "log", metavar="LOG", help="a CSV, TSV, Excel or Parquet file, or - for stdin"
    )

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
        type=_number_or_text,
        default=0.0,
        metavar="Q",
        help="the share of the age that a PM leaves, or 'fit' to estimate it (default: 0)",
    )

    add = parser.add_argument_group("reading the log").add_argument
    either = argparse.BooleanOptionalAction
    add("--unit", metavar="COLUMN", help="the column that names the unit")
    add("--time", metavar="COLUMN", help="the column of dates, or of times since new")
    add("--event", metavar="COLUMN", help="the column that says what happened")
    add("--one-unit", dest="unit", action="store_const", const=False, help="use no unit column")
    add(
        "--all-failures", dest="event", action="store_const", const=False, help="or no event column"
    )
    add(
        "--label",
        action="append",
        default=[],
        metavar="CODE=EVENT",
        help="what a code means: failure, pm, end, start or ignore; repeat it for each code",
    )
    add("--time-unit", metavar="UNIT", help="what dates are counted in, such as hours or weeks")
    add("--gaps", action=either, help="each time is the time since the unit's row before it")
    add("--start", type=_number_or_text, help="when the units were new, or their age at entry")
    add("--end", type=_number_or_text, help="when observation ended")
    add("--units", type=_names, metavar="A,B,...", help="all units, with those that have no row")
    add("--dates", action=either, help="numbers in the time column are dates")
    add("--dayfirst", action="store_const", const=True, help="01/02/2024 is in February")
    add("--monthfirst", dest="dayfirst", action="store_const", const=False, help="or in January")
    add("--decimal", metavar="MARK", help="the decimal mark: . or ,")
    add("--separator", type=_separator, metavar="MARK", help="the mark between cells, or 'tab'")
    add("--encoding", help="the encoding of a text file, such as cp1251")
    add("--sheet", metavar="NAME", help="the sheet of a workbook")
    add("--header-row", type=int, metavar="N", help="the row with the column names, from 1")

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
        log = _read(arguments)
        question = _question(arguments, log)
        if arguments.plot:
            _check_plot(arguments.plot)
        advice = _study.advise(log, question)
        if arguments.plot:
            _report.save_plot(advice, arguments.plot)
    raised = dict.fromkeys(str(warning.message) for warning in caught)
    doubts = [_in_options(text) for text in raised if text not in log.notes]
    notes = list(map(_in_options, log.notes))
    if arguments.json:
        print(json.dumps(_report.fields(advice, notes, doubts), indent=2, allow_nan=False))
    else:
        encoding = sys.stdout.encoding or "utf-8"
        text = _report.text(advice, notes, doubts)
        print(text.encode(encoding, "backslashreplace").decode(encoding))


def _number_or_text(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text


def _names(text: str) -> list[str]:
    return text.split(",")


def _separator(text: str) -> str:
    return "\t" if text in ("tab", r"\t") else text


def _in_options(message: str) -> str:
    """A message whose last sentence, "Pass keyword=...", names options instead of keywords."""

    def option(match: re.Match[str]) -> str:
        return _OPTIONS.get(match[0], "--" + match[1].replace("_", "-") + " " * (match[2] == "'"))

    cause, found, remedy = message.rpartition(". Pass ")
    if not found:
        return message
    return cause + found + re.sub(r"([a-z_]+)=(?:True|False)?(?=('?))", option, remedy)


def _read(arguments: argparse.Namespace) -> Log:
    labels: dict[str, str] = {}
    for label in arguments.label:
        code, equals, event = label.rpartition("=")
        if not equals:
            raise ValueError(f"--label must be like PM01=failure, got {_validate.show(label)}")
        if labels.setdefault(code, event) != event:
            raise ValueError(f"the code {_validate.show(code)} has two different labels")
    options = {name: getattr(arguments, name) for name in _READER_OPTIONS}
    source = sys.stdin.buffer if arguments.log == "-" else arguments.log
    try:
        return maintfast.read_log(source, labels=labels, **options)
    except ValueError as error:
        raise ValueError(_in_options(str(error))) from None
    except OSError as error:
        raise OSError(f"cannot read {arguments.log!r}: {error.strerror or error}") from None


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
