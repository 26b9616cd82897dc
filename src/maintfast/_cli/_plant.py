"""Simulates a plant from a workbook, and prints what it produces and its ten largest losses."""

from __future__ import annotations

import argparse
import json
import warnings
from pathlib import Path
from typing import Any

import maintfast
from maintfast._base import _html, _validate
from maintfast._base._errors import InputError, Name, message_of
from maintfast._base._wording import printable
from maintfast._cli._spelling import spelled

_OF_THE_SEARCH = ("vary", "objective", "min_production", "budget", "time_limit")
_OF_THE_FILE = ("blocks", "crews", "spares", "production_value", "encoding", "separator", "decimal")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Adds the options, in groups."""
    add = parser.add_argument
    add(
        "file",
        nargs="?",
        metavar="FILE",
        help="a workbook with sheets items, blocks, crews, spares",
    )
    add("--template", type=Path, metavar="FILE", help="write a filled .xlsx to edit, and stop")

    add = parser.add_argument_group("the simulation").add_argument
    add("--horizon", type=float, metavar="H", help="how long, in the workbook's unit of time")
    add("--production-value", type=float, metavar="C", help="of a unit of time at full output")
    add("--replications", type=int, metavar="N", help="how many runs (default: 10,000)")
    add("--seed", type=int, default=0, help="seed of the random numbers (default: 0)")
    add("--threads", type=int, metavar="N", help="default: all cores")

    add = parser.add_argument_group("the search").add_argument
    add("--optimize", action="store_true", help="find the best intervals, stocks and crews")
    add("--vary", action="append", choices=("intervals", "stocks", "crews"), help="only these")
    add("--objective", choices=("cost", "production"), help="default: cost")
    add("--min-production", type=float, metavar="SHARE", help="the least allowed, such as 0.99")
    add("--budget", type=float, metavar="C", help="per unit of time, for all but lost production")
    add("--time-limit", type=float, metavar="SECONDS", help="default: 60")

    add = parser.add_argument_group("separate tables, where FILE has the items").add_argument
    for table in ("blocks", "crews", "spares"):
        add(f"--{table}", metavar="FILE", help=f"the table of {table}")
    add("--decimal", metavar="MARK", help="the decimal mark: . or ,")
    add("--separator", metavar="MARK", help="the mark between cells")
    add("--encoding", help="the encoding of text files, such as cp1251")

    add = parser.add_argument_group("output").add_argument
    add("--json", action="store_true", help="print one JSON object")
    add("--report", type=Path, metavar="FILE.html", help="also write a report with plots")


def _given(arguments: argparse.Namespace, names: tuple[str, ...]) -> dict[str, Any]:
    return {name: x for name in names if (x := getattr(arguments, name)) is not None}


def _check(arguments: argparse.Namespace) -> None:
    """Finds the mistakes that need no file, before any work is done."""
    if arguments.file is None:
        raise ValueError("give a workbook, or write one to start from with --template site.xlsx")
    if arguments.horizon is None:
        raise InputError("give ", Name("horizon"), ": how long to simulate, in the plant's time")
    if not arguments.optimize and (idle := _given(arguments, _OF_THE_SEARCH)):
        raise InputError(Name(next(iter(idle))), " goes with ", Name("optimize"))
    _validate.integer("seed", arguments.seed, minimum=0, maximum=2**64)
    if arguments.report:
        _html.checked_path("report", arguments.report)


def run(arguments: argparse.Namespace) -> None:
    """Prints the figures. Warnings become part of them."""
    from maintfast import plant
    from maintfast.plant import _summary

    if arguments.template:
        if arguments.file:
            raise InputError(Name("template"), " only writes an example, so give no other file")
        plant.write_template(arguments.template)
        print(printable(f"Wrote {arguments.template}. Edit it, and then run it with --horizon."))
        return
    _check(arguments)
    shared = _given(arguments, ("horizon", "threads")) | {"rng": arguments.seed}
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", maintfast.MaintfastWarning)
        try:
            site = plant.Plant.from_table(arguments.file, **_given(arguments, _OF_THE_FILE))
        except OSError as error:
            raise OSError(f"cannot read {error.filename!r}: {error.strerror or error}") from None
        shared |= _given(arguments, ("replications",))
        best = None
        if arguments.optimize:
            best = plant.optimize(site, **shared, **_given(arguments, _OF_THE_SEARCH))
        simulation = best.baseline if best else plant.simulate(site, **shared)
    if arguments.report:
        (best or simulation).report(arguments.report)
    raised = (x.message for x in caught if isinstance(x.message, maintfast.MaintfastWarning))
    doubts = list(dict.fromkeys(spelled(message_of(warning)) for warning in raised))
    if arguments.json:
        print(json.dumps(_summary.fields(simulation, best, doubts), indent=2, allow_nan=False))
    else:
        print(printable(_summary.text(simulation, best, doubts)))
