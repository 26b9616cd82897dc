"""How cells and headers are compared, and the words that need no explaining."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from maintfast._base import _validate

#: Control characters, and those of no width that come along with copied text.
_INVISIBLE = re.compile("\x1b\\[[0-9;]*m|[\x00-\x08\x0e-\x1f\x7f\u200b\u200e\u200f\u2060\ufeff]")
_BRACKETED = re.compile(r"\([^()]*\)|\[[^\[\]]*\]")
_CAMEL_HUMP = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})")
_WORD = re.compile(r"[^\W_]+")
_WHOLE = re.compile(r"([+-]?[0-9]+)[.,]0{1,2}")
_MAX_LISTED = 12


def vocabulary(text: str) -> frozenset[str]:
    """The words of a text, as a set."""
    return frozenset(text.split())


MISSING = vocabulary("na n/a #n/a nan nat null none <na> - -- ? – —") | {""}
TOTALS = vocabulary("total totals sum subtotal grandtotal summe gesamt totaal totale")

#: The seconds in each unit of time. A year is 365.25 days and a month is a twelfth of that.
SECONDS = {
    "seconds": 1,
    "minutes": 60,
    "hours": 3600,
    "days": 86_400,
    "weeks": 604_800,
    "months": 2_629_800,
    "years": 31_557_600,
}
#: Each spelling of a unit of time or use, with its usual name.
MEASURES = {
    spelling: spellings[0]
    for spellings in (
        ("seconds", "second", "sec", "secs", "s"),
        ("minutes", "minute", "min", "mins"),
        ("hours", "hour", "hr", "hrs", "h"),
        ("days", "day", "d"),
        ("weeks", "week", "wk", "wks"),
        ("months", "month"),
        ("years", "year", "yr", "yrs", "y"),
        ("cycles", "cycle"),
        ("km", "kilometres", "kilometers"),
        ("miles", "mile", "mi"),
        ("kilohours",),
        ("kilocycles",),
        ("megacycles",),
    )
    for spelling in spellings
}
#: What may stand beside a number without changing it.
SYMBOLS = vocabulary("$ € £ ¥ usd eur gbp aud cad chf sek jpy cny mm μm microns inches kg g")


def tidy(text: str) -> str:
    """The text with single spaces inside, none around, and nothing invisible."""
    return " ".join(unicodedata.normalize("NFC", _INVISIBLE.sub("", text)).split())


def fold(text: str) -> str:
    """What is left when spacing, letter case and the width of letters do not count."""
    return unicodedata.normalize("NFKC", tidy(text)).casefold()


def plain_name(text: str) -> str:
    """A name or code as it is shown. A spreadsheet's 12.0 is 12."""
    text = tidy(text)
    whole = _WHOLE.fullmatch(text)
    return whole[1] if whole else text


def words(header: str) -> list[str]:
    """The words of a header outside brackets: ``"machineID (new)"`` has machine and id."""
    return _WORD.findall(fold(_CAMEL_HUMP.sub(" ", _BRACKETED.sub(" ", header))))


def key(header: str) -> str:
    """The words of a header run together, so that ``"PM cost"`` equals ``"pm_cost"``."""
    return "".join(words(header))


def measure_of(header: str) -> str | None:
    """The unit that a header names, as in ``"Age (h)"`` or ``"running_hours"``."""
    found = _WORD.findall(fold(_CAMEL_HUMP.sub(" ", header)))
    scaled = any(word.isdigit() or word.startswith(("thousand", "million")) for word in found)
    if not found or scaled or (len(found) == 1 and len(found[0]) == 1):
        return None
    return MEASURES.get(found[-1])


def names_dates(header: str) -> bool:
    """Whether a header says that its column holds dates."""
    name = key(header)
    dated = not _DATES.isdisjoint(words(header)) or name.endswith(("date", "datum"))
    return dated and not name.endswith(("todate", "update"))


def names_gaps(header: str) -> bool:
    """Whether a header says that its column holds the times between events."""
    name = key(header)
    return not _GAPS.isdisjoint(words(header)) or "between" in name or "sincelast" in name


def listed(names: Iterable[object]) -> str:
    """A few names for a message."""
    shown = [_validate.show(name) for name in names]
    more = f" and {len(shown) - _MAX_LISTED:,} more" if len(shown) > _MAX_LISTED else ""
    return ", ".join(shown[:_MAX_LISTED]) + more


@dataclass(frozen=True, eq=False)
class Role:
    """What a column is for, and tests for its header from the surest to the loosest."""

    argument: str
    tests: Sequence[Callable[[str], bool]]

    def fits(self, header: str) -> bool:
        """Whether a column with this header could play the role."""
        return any(test(header) for test in self.tests)


def named(names: str) -> Callable[[str], bool]:
    """A test for a header that is one of these names, separated by spaces."""
    keys = vocabulary(names)
    return lambda header: key(header) in keys


def _identifies(nouns: frozenset[str]) -> Callable[[str], bool]:
    tags = ("", "id", "no", "nr", "num", "number", "name", "tag", "code")
    return named(" ".join(noun + tag for noun in nouns for tag in tags))


def _mentions_time(header: str) -> bool:
    found = words(header)
    timed = names_dates(header) or names_gaps(header) or not _TIMES.isdisjoint(found)
    return timed and len(found) <= 5 and _NOT_AGES.isdisjoint(found)


def _mentions_event(header: str) -> bool:
    name = key(header)
    return name.endswith(("type", "event", "category", "kind")) and not name.startswith(
        (*ASSETS, *THINGS, "cost")
    )


_DATES = vocabulary("date datetime timestamp datum fecha")
_GAPS = vocabulary("gap gaps tbf interarrival")
_TIMES = vocabulary(
    "time times age hours hrs days weeks months years cycles km miles mileage odometer runtime "
    "kilohours kilocycles megacycles"
)
_NOT_AGES = vocabulary(
    "down downtime repair duration labor labour man wait lead cost export exported"
)
ASSETS = vocabulary("unit asset equipment machine system sys engine vehicle aircraft device serial")
THINGS = vocabulary(
    "pump truck turbine motor compressor generator transformer fan valve car bus train excavator "
    "specimen component part item tag"
)

UNIT = Role("unit", [_identifies(ASSETS), _identifies(THINGS), named("id name")])
TIME = Role("time", [named(" ".join(_TIMES | _DATES | {"t", "day", "when"})), _mentions_time])
EVENT = Role(
    "event",
    [
        named("event events eventtype"),
        named("type kind action activity maintenance maintenancetype worktype ordertype"),
        _mentions_event,
        named("category status code eventcode"),
    ],
)
LEVEL = Role("level", [named("level wear reading value degradation measurement")])
