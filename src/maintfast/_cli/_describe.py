"""Shows each column of a file, what the reader would take it for, and the open questions.

It ends with an advise command to edit. It takes all the reader's options, to show their effect.
"""

from __future__ import annotations

import argparse
import textwrap
from collections.abc import Iterator
from typing import TYPE_CHECKING

from maintfast._base._wording import printable
from maintfast._cli import _reading
from maintfast._cli._spelling import as_options, quoted, spelled

if TYPE_CHECKING:
    from maintfast.records._description import Description, Facts

_WIDTH = 100
_LONGEST_NAME, _LONGEST_VALUE = 36, 40
#: How many values are shown of the event's codes, of other codes, and of anything else.
_EVENTS, _CODES, _OTHERS = 30, 8, 2


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Adds the reader's options."""
    _reading.add_arguments(parser)


def run(arguments: argparse.Namespace) -> None:
    """Prints the description. A file that the reader would refuse is described too."""
    from maintfast.records._description import describe

    with _reading.source(arguments) as source:
        found = describe(source, _reading.keywords(arguments))
    sections = (
        _columns(found),
        _reading_of(found),
        _questions(found),
        _command(found, arguments.log),
    )
    print(printable("\n\n".join(filter(None, map("\n".join, sections)))))


def _wrapped(text: str, first: str, rest: str) -> str:
    return textwrap.fill(
        text,
        max(_WIDTH, len(rest) + 40),
        initial_indent=first,
        subsequent_indent=rest,
        break_long_words=False,
        break_on_hyphens=False,
    )


def _columns(found: Description) -> Iterator[str]:
    table = [("Column", "Kind", "Taken for", f"Values in {found.rows:,} rows")]
    table += [(facts.name, facts.kind, _use(facts), _values(facts)) for facts in found.columns]
    widths = [min(max(len(row[i]) for row in table), _LONGEST_NAME) + 2 for i in range(3)]
    for *cells, values in table:
        start = "".join(f"{cell}  ".ljust(width) for cell, width in zip(cells, widths, strict=True))
        yield _wrapped(values, start, " " * sum(widths)).replace("\0", " ") or start.rstrip()


def _use(facts: Facts) -> str:
    return ", ".join(facts.roles) or (f"- (--{facts.possible}?)" if facts.possible else "-")


def _values(facts: Facts) -> str:
    """The values. A NUL stands for each space at which no line may break."""
    if facts.span:
        parts = [facts.span]
    else:
        few = facts.kind == "codes" and facts.distinct <= 2 * _CODES and "unit" not in facts.roles
        most = (
            _EVENTS
            if few or "event" in facts.roles
            else _CODES
            if facts.kind == "codes"
            else _OTHERS
        )
        parts = [f"{_cut(code)} ({count:,})" for code, count in facts.codes[:most]]
        parts += [f"{facts.distinct - most:,} more"] * (facts.distinct > most)
    parts += [f"{facts.empty:,} empty"] * bool(facts.empty)
    return ", ".join(part.replace(" ", "\0") for part in parts)


def _cut(text: str) -> str:
    return text if len(text) <= _LONGEST_VALUE else f"{text[: _LONGEST_VALUE - 3]}..."


def _reading_of(found: Description) -> Iterator[str]:
    if found.log is None:
        yield "The file cannot be read as a log until the questions are settled."
        return
    head, *lines = found.log._lines()
    yield f"As it stands, the log has {head}."
    for line in lines[: len(lines) - len(found.log.questions)]:
        yield _wrapped(spelled(line), "  ", "    ")


def _questions(found: Description) -> Iterator[str]:
    yield "Open questions:" if found.questions else "No open questions."
    for i, question in enumerate(found.questions, start=1):
        yield _wrapped(spelled(question), f"  {i}. ", "     ")


def _command(found: Description, path: str) -> Iterator[str]:
    log = found.likely
    options = [option for name, x in found.keywords.items() for option in as_options(name, x)]
    blanks = {}
    if "EVENT" in found.keywords.get("labels", {}).values():
        blanks["EVENT"] = "failure, pm, start, end or ignore"
    costed = log is not None and log.repair_costs.size and not log.repair_times.size
    what, blank = ("cost", "COST") if costed else ("time", "TIME")
    for kind in ("repair", "pm"):
        if log is None or not getattr(log, f"{kind}_{what}s").size:
            options.append(f"--{kind}-{what} {blank}")
            blanks[blank] = "the mean cost" if costed else _time_blank(found)
    guessed = "It holds the likely answers, so check them. " if found.questions else ""
    meanings = "".join(f" {word} is {meaning}." for word, meaning in blanks.items())
    replace = "Replace the words in capitals." if blanks or found.questions else ""
    yield _wrapped(f"A command to edit. {guessed}{replace}{meanings}", "", "")
    yield " ".join(["maintfast advise", path if path == "-" else quoted(path), *options])


def _time_blank(found: Description) -> str:
    from maintfast.records._words import SECONDS

    unit = found.likely and found.likely.time_unit
    if unit in SECONDS:
        return f"the mean time down, such as 8h, or a number of {unit}"
    return f"the mean time down, in {unit or 'the unit of the log'}"
