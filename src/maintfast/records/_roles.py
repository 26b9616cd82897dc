"""What the headers and the cells of a work-order export say that their columns are for."""

from __future__ import annotations

import functools
import re

from maintfast.records import _words
from maintfast.records._words import vocabulary

#: The words that may stand around a plain "finish" or "downtime".
_FILLERS = vocabulary(
    "actual act date time datetime timestamp dt ts at on of work job order wo repair outage "
    "malfunction failure event stop total utc local in"
)
_FINISHES = vocabulary("finish finished end ended")
_LOOSE_FINISHES = _FINISHES | vocabulary(
    "complete completed completion closed close closure fixed restored restore restoration "
    "resolved resolution cleared returned return back off until done restart restarted repaired "
    "released up ende fin enddate endtime finishdate finishtime compdate actfinish"
)
_BEGINNINGS = vocabulary("start started begin beginn from")
_STARTS = vocabulary(
    "start started begin began from failed failure occurred down out stopped beginn startdate "
    "starttime actstart"
)
_INSTALLS = vocabulary(
    "install installed installation commissioned commissioning built manufactured manufacture "
    "purchase purchased acquired acquisition inservice installdate startup"
)
_PLANS = vocabulary(
    "due target targeted estimated estimate est expected planned plan scheduled sched forecast "
    "required promised next warranty export exported modified updated changed printed"
)
_DOWNTIMES = vocabulary("down downtime outage duration ttr mttr dauer stoppage unavailable")
_MONEY = vocabulary("cost costs price amount spend charge charges kosten usd eur gbp")
_AMOUNTS = (
    _MONEY
    | _DOWNTIMES
    | vocabulary(
        "count qty quantity labor labour man crew year value reading meter temperature load weight"
    )
)
_REMARKS = vocabulary("note notes remark remarks comment comments description text shorttext")
_PEOPLE = vocabulary("technician operator by person user mechanic crew shift")
_RUNNING = vocabulary("running run operating operation age meter odometer runtime smr smu usage")
_LIVES = vocabulary("life lives lifetime lifetimes lifespan ttf survival")
_PLACES = vocabulary("site plant facility station farm factory line building")
_PARTS = vocabulary("component part item")
_COMPONENTS = _PARTS | vocabulary("comp subsystem assembly mode cause failure failed fault problem")
_CLASSES = vocabulary("class model make manufacturer family fleet batch department type") | _PLACES
_EVENTS = vocabulary("event type kind cat category reason action activity job work task")
_FLAGS = vocabulary("done completed complete cancelled canceled closed")
_TAGS = vocabulary("id identifier no nr num number tag serial name")
_EQUIPMENT = (_words.ASSETS | _words.THINGS) - _PARTS | vocabulary("node hardware functional floc")

#: What a column "Unit" holds where it is the unit of a quantity.
MEASURES = (
    frozenset(_words.MEASURES)
    | _words.SYMBOLS
    | vocabulary(
        "ea each pc pcs pce piece pieces st stk set kit lot box au le l lt ltr m m2 m3 ft gal lb "
        "t std"
    )
)
#: The states of work that was done, and of work that was not, or not yet.
_DONE = vocabulary(
    "done closed close complete completed comp finished workfinished workcomplete resolved teco "
    "clsd"
)
_NOT_DONE = vocabulary(
    "open cancelled canceled cancel can void voided rejected duplicate deleted pending inprogress "
    "inprg onhold waiting wappr appr approved requested draft deferred skipped notdone "
    "not incomplete"
)


@functools.lru_cache(maxsize=4096)
def _parts(header: str) -> frozenset[str]:
    return frozenset(_words.words(header))


def _has(header: str, words: frozenset[str]) -> bool:
    return not words.isdisjoint(_parts(header))


def _core(header: str) -> frozenset[str]:
    return _parts(header) - _FILLERS - _words.MEASURES.keys()


def names_finish(header: str) -> bool:
    """Whether a header could be that of the end of the work."""
    return _has(header, _LOOSE_FINISHES) and not names_installation(header)


def is_plain_finish(header: str) -> bool:
    """Whether it can hardly be anything else. An order may be closed weeks after the work."""
    core = _core(header)
    plain = _FINISHES | {"enddate", "endtime", "finishdate", "finishtime", "actfinish"}
    return not core.isdisjoint(plain) and core <= plain | {"downtime"}


def names_downtime(header: str) -> bool:
    """Whether a header could be that of how long a unit was down."""
    repair = "repair" in _parts(header) and (
        "time" in _parts(header) or _words.measure_of(header) in _words.SECONDS
    )
    return (repair or _has(header, _DOWNTIMES)) and not _has(header, _MONEY | _PLANS)


def is_plain_downtime(header: str) -> bool:
    """Whether it can hardly be anything else. A duration may be that of the labour."""
    return _core(header) in ({"downtime"}, {"down"})


def names_start(header: str) -> bool:
    """Whether a header says that work or a stop began then."""
    return _has(header, _STARTS) and not names_finish(header) and not names_plan(header)


def names_installation(header: str) -> bool:
    """Whether a header says that a unit was new then."""
    found = _parts(header)
    return _has(header, _INSTALLS) or (
        {"in", "service"} <= found - {"back"} and not (_has(header, _LOOSE_FINISHES))
    )


def names_plan(header: str) -> bool:
    """Whether a header is that of a date on which nothing happened to the unit."""
    return _has(header, _PLANS)


def names_cost(header: str) -> bool:
    """Whether a header is that of money."""
    return _has(header, _MONEY)


def names_amount(header: str) -> bool:
    """Whether a header says that its numbers are quantities, and not codes."""
    return _has(header, _AMOUNTS) or _words.measure_of(header) is not None


def names_remark(header: str) -> bool:
    """Whether a header is that of free text."""
    return _has(header, _REMARKS)


def names_people(header: str) -> bool:
    """Whether a header is that of who did the work."""
    return _has(header, _PEOPLE)


def names_running_time(header: str) -> bool:
    """Whether a header says that its clock stands still while the unit is down."""
    return _has(header, _RUNNING)


def names_lives(header: str) -> bool:
    """Whether a header says that each row is a life of its own."""
    return _has(header, _LIVES) or bool(
        re.search("(to|until|before|at)(first)?fail", _words.key(header))
    )


def names_event(header: str) -> bool:
    """Whether a header could be that of what happened, though it is not a plain one."""
    return _has(header, _EVENTS)


def names_status(header: str) -> bool:
    """Whether a header is that of how far the work has got."""
    flag = _words.key(header) in _FLAGS
    return flag or "state" in _parts(header) or _words.key(header).endswith("status")


def names_place(header: str) -> bool:
    """Whether a header is that of a place whose units may have the names of another's."""
    return _has(header, _PLACES) and _parts(header) - _TAGS - {"code"} <= _PLACES


def names_equipment(header: str) -> bool:
    """Whether a header could be that of the name of a unit."""
    key = _words.key(header)
    tagged = any(key == noun + tag for noun in _EQUIPMENT for tag in ("", "location", *_TAGS))
    return tagged or (_has(header, _EQUIPMENT) and _has(header, _TAGS))


def names_id(header: str) -> bool:
    """Whether a header could be that of the name of anything."""
    return _has(header, _TAGS) or names_equipment(header)


def names_part(header: str) -> bool:
    """Whether a header names the units only for want of a better one."""
    return _has(header, _PARTS) or _words.key(header) in ("id", "name")


def names_component(header: str) -> bool:
    """Whether a header is that of what failed in a unit."""
    return _has(header, _COMPONENTS)


def names_class(header: str) -> bool:
    """Whether a header is that of what kind of unit it is."""
    return _has(header, _CLASSES) and not names_component(header)


def is_clock_of(header: str, date_header: str) -> bool:
    """Whether "Start time" would be the time of day for "Start date", or for a bare "Date"."""
    rest = _parts(header) - {"time", "of", "day", "uhrzeit", "zeit", "hora"}
    if names_finish(header) != names_finish(date_header):
        return False
    return (rest != _parts(header) and rest <= _parts(date_header)) or rest <= _BEGINNINGS


def time_measure_in(header: str) -> str | None:
    """The unit of a length of time, as in "Downtime (h)" or "Minutes down"."""
    spelled = {_words.MEASURES[word] for word in _parts(header) & _words.MEASURES.keys()}
    plain = len(spelled) == 1 and not re.search(r"\d|thousand|[(\[]", header.casefold())
    return _words.measure_of(header) or (spelled.pop() if plain else None)


def state_of(status: str) -> bool | None:
    """Whether a status says that the work was done or that it was not, if it says either."""
    found = {_words.key(status), *_words.words(status)}
    if not found.isdisjoint(_NOT_DONE):
        return False
    return True if not found.isdisjoint(_DONE) else None
