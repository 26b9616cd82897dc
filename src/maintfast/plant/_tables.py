"""A plant from tables, or from the sheets of one workbook."""

from __future__ import annotations

import io
import os
from collections import defaultdict
from collections.abc import Mapping
from typing import Any, Unpack

from maintfast import availability as av
from maintfast._base import _validate
from maintfast._base._errors import InputError
from maintfast._base._validate import show
from maintfast._base._warnings import warn
from maintfast.distributions import Exponential, Weibull
from maintfast.plant import _model
from maintfast.plant._fields import SHEETS
from maintfast.plant._model import Block, Item, KofN, Parallel, Series, Standby
from maintfast.plant._resources import Crew, Spare
from maintfast.plant._sheet import Sheet, within
from maintfast.records import _files, _words
from maintfast.records._table import Options, load
from maintfast.records._workbook import Workbook

_KINDS: dict[str, type[Block]] = {
    "series": Series,
    "parallel": Parallel,
    "kofn": KofN,
    "koutofn": KofN,
    "koon": KofN,
    "standby": Standby,
}
_KIJIMA: dict[str, type[av.KijimaI | av.KijimaII]] = {
    "1": av.KijimaI,
    "i": av.KijimaI,
    "2": av.KijimaII,
    "ii": av.KijimaII,
}
_PM_FIELDS = ("trigger", "pm_time", "pm_cost", "pm_q", "interval")
_ITEM_FIELDS = ("name", "interval", "capacity", "priority", "age")
_ROWS_TO_TELL_EMPTY = 100


def read(sources: Mapping[str, Any], **options: Unpack[Options]) -> dict[str, Any]:
    """The fields of a `Plant`, from the source of each table, or None."""
    sheets = _load(sources, options)
    units = {unit: where for sheet in sheets.values() for unit, where in sheet.time_units.items()}
    if len(units) > 1:
        stated = " and ".join(
            f"{unit} in column {where}" for unit, where in list(units.items())[:2]
        )
        raise InputError(f"all times must be in one unit, but there are {stated}")
    crews, spares = _pool(sheets.get("crews"), Crew), _pool(sheets.get("spares"), Spare)
    items = _items(sheets["items"], {"crew": crews, "spare": spares})
    fields: dict[str, Any] = {
        "layout": _layout(sheets["items"], items, sheets.get("blocks")),
        "crews": list(crews.values()),
        "spares": list(spares.values()),
    }
    if whole := sheets.get("plant"):
        if len(whole.rows) > 1:
            raise whole.error(1, None, "this sheet must have one row")
        with whole.at(0):
            value = whole.rows[0]["production_value"]
            fields["production_value"] = _validate.number("production_value", value, minimum=0)
    return fields


def _load(sources: Mapping[str, Any], options: Options) -> dict[str, Sheet]:
    given: dict[str, tuple[Any, str | None]] = {}
    for title, source in sources.items():
        if source is None and title != "items":
            continue
        with within(title):
            data, pages = _opened(source)
        if title == "items" and "items" in pages:
            given |= {name: (data, page) for name, page in pages.items() if page}
        if title == "items" or not getattr(source, "empty", False):
            given[title] = data, pages.get(title)
    sheets = {}
    for title, (data, page) in given.items():
        source = io.BytesIO(data.getvalue()) if isinstance(data, io.BytesIO) else data
        with within(title):
            table = load(source, names=list(SHEETS[title]), **(options | {"sheet": page}))
            most = _model.MAX_CREWS if title == "crews" else _model.MAX_ITEMS
            if len(table.columns[0].rows) > most:
                raise InputError(f"there may be at most {most:,} rows")
        sheets[title] = Sheet(title, table, SHEETS[title])
    return sheets


def _opened(source: Any) -> tuple[Any, dict[str, str | None]]:
    """The source in a form that can be read again, and a workbook's sheet for each table.

    A sheet with nothing under its header is None.
    """
    if not isinstance(source, str | os.PathLike) and not hasattr(source, "read"):
        return source, {}
    data = _files.content(source, [])
    if isinstance(data, str):
        return io.StringIO(data), {}
    pages: dict[str, str | None] = {}
    if _files.is_workbook(data):
        book = Workbook(data)
        for page in book.visible:
            key = _words.key(page)
            if title := next((x for x in SHEETS if key in (x, x.removesuffix("s"))), None):
                filled = sum(map(any, book.sheet(page).head(_ROWS_TO_TELL_EMPTY)))
                pages[title] = page if filled > 1 or title == "items" else None
    return io.BytesIO(data), pages


def _places(sheet: Sheet) -> dict[str, int]:
    """The row of each name. Letter case and spacing make no difference."""
    places: dict[str, int] = {}
    for i, row in enumerate(sheet.rows):
        if (first := places.setdefault(_words.fold(row["name"]), i)) != i:
            again = f"the name {show(row['name'])} is repeated from {sheet.place(first)}"
            raise sheet.error(i, "name", again)
    return places


def _pool(sheet: Sheet | None, kind: type[Crew | Spare]) -> dict[str, Any]:
    if sheet is None:
        return {}
    found = {}
    for key, i in _places(sheet).items():
        with sheet.at(i):
            found[key] = kind(**sheet.rows[i])
    return found


def _known(sheet: Sheet, i: int, field: str, known: Mapping[str, object], table: str) -> str | None:
    """The key of the name in this cell, if it has one."""
    if (name := sheet.rows[i].get(field)) is None:
        return None
    key = _words.fold(name)
    if key not in known and key not in _words.MISSING:
        unknown = f"{show(name)} is not in the table of {table}"
        raise sheet.error(i, field, unknown, _model.hint(key, known))
    return key if key in known else None


def _items(sheet: Sheet, pools: Mapping[str, Mapping[str, Any]]) -> list[Item]:
    _places(sheet)
    items, units = [], dict[av.Unit, av.Unit]()
    for i, row in enumerate(sheet.rows):
        fields = {name: row[name] for name in _ITEM_FIELDS if name in row}
        for name, pool in pools.items():
            if key := _known(sheet, i, name, pool, f"{name}s"):
                fields[name] = pool[key].name
        unit = _unit(sheet, i)
        with sheet.at(i):
            items.append(Item(unit=units.setdefault(unit, unit), **fields))
    return items


def _life(sheet: Sheet, i: int) -> Any:
    row = sheet.rows[i]
    given = [name for name in ("shape", "scale", "life", "mtbf") if name in row]
    if given == ["life"] and isinstance(row["life"], float):
        raise sheet.error(i, "life", "write a distribution, such as exponential(5000)")
    with sheet.at(i):
        if given == ["shape", "scale"]:
            return Weibull(shape=row["shape"], scale=row["scale"])
        if given == ["mtbf"]:
            return Exponential(scale=_validate.positive("mtbf", row["mtbf"]))
    if given != ["life"]:
        found = f"it has {' and '.join(given)}" if given else "it has none"
        raise sheet.error(i, None, f"give either shape and scale, or life, or mtbf, but {found}")
    return row["life"]


def _unit(sheet: Sheet, i: int) -> av.Unit:
    row, pm = sheet.rows[i], None
    if _words.fold(row.get("trigger", "")) in _words.MISSING:
        row.pop("trigger", None)
    if given := [name for name in _PM_FIELDS if row.get(name)]:
        for name in ("trigger", "pm_time"):
            if name not in row:
                raise sheet.error(i, name, f"an item with {given[0]} needs a {name} for its PM")
        with sheet.at(i):
            trigger = "_".join(_words.words(row["trigger"]))
            av.PM(time=0, trigger=trigger)
        with sheet.at(i, "pm_"):
            more = {name: row.get(f"pm_{name}", 0.0) for name in ("time", "cost", "q")}
            pm = av.PM(trigger=trigger, **more)
    model = _words.key(row.get("kijima", "2")).removeprefix("kijima") or "2"
    if model not in _KIJIMA:
        raise sheet.error(i, "kijima", f"{show(row['kijima'])} is neither 1 nor 2")
    life = _life(sheet, i)
    with sheet.at(i):
        return av.Unit(
            life=life,
            repair=_KIJIMA[model](q=row.get("q", 0.0)),
            repair_time=row["repair_time"],
            repair_cost=row.get("repair_cost", 0.0),
            downtime_cost=row.get("downtime_cost", 0.0),
            pm=pm,
        )


def _depths(sheet: Sheet, parents: list[int | None]) -> list[int]:
    """How many blocks each is in. A cycle is an error."""
    depths: dict[int | None, int] = {None: -1}
    for start in range(len(parents)):
        path: dict[int, None] = {}
        at: int | None = start
        while at is not None and at not in depths:
            if at in path:
                cycle = [*list(path)[list(path).index(at) :], at]
                names = " in ".join(show(sheet.rows[i]["name"]) for i in cycle[:8])
                raise sheet.error(at, "parent", f"the blocks form a cycle: {names}")
            path[at], at = None, parents[at]
        for i in reversed(path):
            depths[i] = depths[parents[i]] + 1
    return [depths[i] for i in range(len(parents))]


def _layout(item_sheet: Sheet, items: list[Item], sheet: Sheet | None) -> Item | Block:
    """A block's members are in the order of their first items' rows."""
    places = _places(sheet) if sheet else {}
    members: defaultdict[int | None, list[tuple[int, Item | Block]]] = defaultdict(list)
    for i, item in enumerate(items):
        if sheet and _words.fold(item.name) in places:
            raise item_sheet.error(i, "name", f"the name {show(item.name)} is repeated in blocks")
        members[places.get(_known(item_sheet, i, "block", places, "blocks") or "")].append(
            (i, item)
        )
    if sheet:
        rows = range(len(sheet.rows))
        parents = [places.get(_known(sheet, i, "parent", places, "blocks") or "") for i in rows]
        for i in sorted(rows, key=_depths(sheet, parents).__getitem__, reverse=True):
            if not (inner := sorted(members[i], key=lambda pair: pair[0])):
                raise sheet.error(i, None, f"no item or block is in {show(sheet.rows[i]['name'])}")
            members[parents[i]].append((inner[0][0], _block(sheet, i, [x for _, x in inner])))
    tops = [top for _, top in sorted(members[None], key=lambda pair: pair[0])]
    if sheet and len(tops) > 1:
        warn(f"{_words.listed(top.name for top in tops)} are in no block, and were put in series")
    return tops[0] if len(tops) == 1 else Series(members=tops)


def _block(sheet: Sheet, i: int, members: list[Item | Block]) -> Block:
    fields = {name: x for name, x in sheet.rows[i].items() if name != "parent"}
    word = fields.pop("kind")
    if (kind := _KINDS.get(_words.key(word))) is None:
        raise sheet.error(i, "kind", f"{show(word)} is not series, parallel, k_of_n or standby")
    if kind is KofN and "needed" not in fields:
        raise sheet.error(i, "needed", "a k_of_n block must say how many members are needed")
    implied = {Series: len(members), Parallel: 1}.get(kind)
    if implied and fields.pop("needed", implied) != implied:
        raise sheet.error(i, "needed", f"this {word} block needs {implied}; k_of_n can need others")
    for name in ("switch_time", "start_failure"):
        if kind is not Standby and fields.pop(name, 0):
            raise sheet.error(i, name, f"only a standby block has a {name}")
    with sheet.at(i):
        return kind(members=members, **fields)
