"""The options of the log reader, for every command that reads a log."""

from __future__ import annotations

import argparse
import contextlib
import re
import sys
from collections.abc import Iterator
from typing import IO, TYPE_CHECKING, Any

import maintfast
from maintfast._base import _validate

if TYPE_CHECKING:
    from maintfast.records import Log

#: The keywords of `read_log` that have an option of the same name and form.
_PLAIN = (
    *("downtime", "downtime_unit", "cost", "meter", "installed", "by", "by_kind"),
    *("time_unit", "gaps", "start", "end", "units", "dates", "merge_within", "rollover"),
    *("drop_falling", "sheet", "encoding", "separator", "header_row", "decimal", "dayfirst"),
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Adds the LOG argument and all the reader's options."""
    # Before Python 3.14, argparse would take the -1=failure of a --label for an option.
    parser._negative_number_matcher = re.compile(r"-\.?\d")
    parser.add_argument(
        "log", metavar="LOG", help="a CSV, TSV, workbook or Parquet file, or - for stdin"
    )
    either = argparse.BooleanOptionalAction
    column: dict[str, Any] = {"metavar": "COLUMN"}
    several: dict[str, Any] = {"action": _Several, **column}
    none: dict[str, Any] = {"action": "store_const", "const": False}

    add = parser.add_argument_group("the log's columns").add_argument
    add("--unit", **several, help="names the unit; repeat it if several columns do so together")
    add("--one-unit", dest="unit", **none, help="use no unit column")
    add("--time", **several, help="dates, or times since new; repeat it to add the time of day")
    add("--event", **several, help="says what happened; if repeated, a code is like W1/FIX")
    add("--all-failures", dest="event", **none, help="use no event column")
    add("--finish", **several, help="when the work ended; time down is not running time")
    add("--no-finish", dest="finish", **none, help="use no finish or downtime column")
    add("--downtime", **column, help="how long the unit was down, in place of a finish")
    add("--downtime-unit", metavar="UNIT", help="what that is counted in, such as minutes")
    add("--cost", **column, help="what the work cost")
    add("--meter", **column, help="a reading to use as the clock; the time only orders the rows")
    add("--installed", **column, help="the date on which the unit was new")
    add("--by", **column, help="one log for each component or class in this column")
    add("--by-kind", choices=("component", "class"), help="which of the two the groups are")

    add = parser.add_argument_group("the log's rows").add_argument
    add(
        "--label",
        action="append",
        default=[],
        metavar="CODE=EVENT",
        help="what a code means: failure, pm, end, start or ignore; repeat it for each code. "
        "'FN*' is any code that starts with FN, and '*' any other code",
    )
    add(
        "--where",
        action="append",
        default=[],
        metavar="COLUMN=VALUE",
        help="keep only these rows; repeat it for more values or more columns",
    )
    add(
        "--merge-within",
        type=number_or_text,
        metavar="T",
        help="a row that starts this soon after a stop belongs to it, such as 2 or 8h",
    )
    add("--from", dest="first", type=number_or_text, metavar="WHEN", help="cut off what is earlier")
    add("--to", dest="last", type=number_or_text, metavar="WHEN", help="cut off what is later")
    add("--start", type=number_or_text, help="when the units were new, or their age at entry")
    add("--end", type=number_or_text, help="when observation ended")
    add("--units", type=_names, metavar="A,B,...", help="all units, with those that have no row")
    add("--time-unit", metavar="UNIT", help="what dates are counted in, such as hours or weeks")
    add("--gaps", action=either, help="each time is the time since the unit's row before it")
    add("--rollover", type=float, metavar="N", help="the meter wraps at N, or with 0 is reset")
    add("--drop-falling", action="store_const", const=True, help="leave out readings that fall")

    add = parser.add_argument_group("the log's file").add_argument
    add("--dates", action=either, help="numbers in the time column are dates")
    add("--dayfirst", action="store_const", const=True, help="01/02/2024 is in February")
    add("--monthfirst", dest="dayfirst", **none, help="or in January")
    add("--decimal", metavar="MARK", help="the decimal mark: . or ,")
    add("--separator", type=_separator, metavar="MARK", help="the mark between cells, or 'tab'")
    add("--encoding", help="the encoding of a text file, such as cp1251")
    add("--sheet", metavar="NAME", help="the sheet of a workbook, or '*' for all")
    add("--header-row", type=int, metavar="N", help="the row with the column names, from 1")


def keywords(arguments: argparse.Namespace) -> dict[str, Any]:
    """The keywords of `read_log` that the options give."""
    found = {name: getattr(arguments, name) for name in _PLAIN}
    for name in ("unit", "time", "event", "finish"):
        columns = getattr(arguments, name)
        found[name] = columns[0] if columns and len(columns) == 1 else columns
    found["labels"], found["where"] = _labels(arguments.label), _filters(arguments.where)
    if (period := (arguments.first, arguments.last)) != (None, None):
        found["period"] = period
    return {name: value for name, value in found.items() if value is not None}


def read(arguments: argparse.Namespace) -> Log:
    """The log that the arguments name."""
    with source(arguments) as table:
        return maintfast.read_log(table, **keywords(arguments))


@contextlib.contextmanager
def source(arguments: argparse.Namespace) -> Iterator[str | IO[bytes]]:
    """The path or stream of the log. A failure to read it names it."""
    try:
        yield sys.stdin.buffer if arguments.log == "-" else arguments.log
    except OSError as error:
        raise OSError(f"cannot read {arguments.log!r}: {error.strerror or error}") from None


def number_or_text(text: str) -> float | str:
    """An option's value as a number if it is one."""
    try:
        return float(text)
    except ValueError:
        return text


class _Several(argparse.Action):
    """Collects the columns of a repeated option, and overrules an earlier "there is none"."""

    def __call__(self, parser: Any, namespace: Any, values: Any, option_string: Any = None) -> None:
        columns = [*(getattr(namespace, self.dest) or []), values]
        setattr(namespace, self.dest, list(dict.fromkeys(columns)))


def _names(text: str) -> list[str]:
    return text.split(",")


def _separator(text: str) -> str:
    return "\t" if text in ("tab", r"\t") else text


def _labels(given: list[str]) -> dict[str, str] | None:
    labels: dict[str, str] = {}
    for label in given:
        code, equals, event = label.rpartition("=")
        if not equals:
            raise ValueError(f"--label must be like PM01=failure, got {_validate.show(label)}")
        if labels.setdefault(code, event) != event:
            raise ValueError(f"the code {_validate.show(code)} has two different labels")
    return labels or None


def _filters(given: list[str]) -> dict[str, list[str]] | None:
    filters: dict[str, list[str]] = {}
    for each in given:
        column, equals, value = each.partition("=")
        if not equals:
            raise ValueError(f"--where must be like Class=Pump, got {_validate.show(each)}")
        filters.setdefault(column, []).append(value)
    return filters or None
