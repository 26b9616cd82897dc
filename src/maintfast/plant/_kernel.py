"""The door to the compiled simulator, and the form in which a plant crosses."""

from __future__ import annotations

import hashlib
from collections.abc import Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from maintfast._base import _validate
from maintfast._base._errors import InputError, Keyword, Name
from maintfast._base._runtime import Job
from maintfast._base._types import Rows
from maintfast._core import plant as kernels
from maintfast.availability import KijimaI, Unit
from maintfast.distributions import _lives
from maintfast.distributions._kernel import PackedLives
from maintfast.plant._model import Block, Series, Standby
from maintfast.plant._plant import Plant, Settings

Happening: TypeAlias = kernels.Happening
Results: TypeAlias = kernels.Results
State: TypeAlias = kernels.State
_Limit = kernels.Limit

#: Each keeps a row of 48 bytes.
MAX_REPLICATIONS = 10_000_000


class OutOfTimeError(Exception):
    """A simulation that the job's time limit cut short."""


class TooManyActionsError(InputError):
    """A simulation with more failures and PMs than are allowed."""


class PackedPlant(NamedTuple):
    """The rows of ``cpp/plant/model.hpp``, and the items' names for messages."""

    items: Rows
    blocks: Rows
    crews: Rows
    spares: Rows
    lives: PackedLives
    names: list[str]

    def under(self, settings: Settings) -> PackedPlant:
        """The same plant with these intervals, stocks and crews."""
        items, crews, spares = self.items.copy(), self.crews.copy(), self.spares.copy()
        items["interval"], crews["count"] = settings.intervals, settings.crews
        spares["count"] = settings.stocks
        return self._replace(items=items, crews=crews, spares=spares)


class Stages(Job):
    """A job of many simulations, each of which fills its own `span` of the progress bar."""

    span = (0.0, 1.0)

    def report(self, share: float) -> None:
        super().report(self.span[0] + share * (self.span[1] - self.span[0]))


def checked_replications(replications: int) -> int:
    return _validate.integer("replications", replications, minimum=2, maximum=MAX_REPLICATIONS)


def _key(kind: str, name: str) -> int:
    text = f"{kind} {name}".encode(errors="surrogatepass")
    return int.from_bytes(hashlib.blake2b(text, digest_size=8).digest(), "little")


def _rows(dtype: np.dtype[np.void], fields: Sequence[dict[str, Any]]) -> Rows:
    names = dtype.names or ()
    return np.array([tuple(row[name] for name in names) for row in fields], dtype)


class _Lives:
    """The distinct lives and durations of a plant."""

    def __init__(self) -> None:
        self.values: list[Any] = []
        self._places: dict[object, int] = {}

    def add(self, value: Any) -> int:
        key = value if isinstance(value, float) else (id(value),)
        if key not in self._places:
            self._places[key] = len(self.values)
            self.values.append(value)
        return self._places[key]


def _unit_fields(unit: Unit, lives: _Lives) -> dict[str, Any]:
    pm = unit.pm
    return {
        "life": lives.add(unit.life),
        "repair_time": lives.add(unit.repair_time),
        "q": lives.add(unit.repair.q),
        "kijima_one": isinstance(unit.repair, KijimaI),
        "repair_cost": unit.repair_cost,
        "downtime_cost": unit.downtime_cost,
        "trigger": kernels.Trigger[pm.trigger.upper() if pm else "NONE"],
        "pm_time": lives.add(pm.time if pm else 0.0),
        "pm_q": pm.q if pm else 0.0,
        "pm_cost": pm.cost if pm else 0.0,
    }


def _block_fields(block: Block, parent: int, first_item: int) -> dict[str, Any]:
    standby = block if isinstance(block, Standby) else None
    kind = kernels.Kind.SERIES if isinstance(block, Series) else kernels.Kind.K_OF_N
    return {
        "kind": kernels.Kind.STANDBY if standby else kind,
        "parent": parent,
        "needed": block._needed,
        "first_item": first_item,
        "end_item": first_item + block._item_count,
        "stops": block.stops,
        "pm_waits": block.pm_waits,
        "switch_time": standby.switch_time if standby else 0.0,
        "start_failure": standby.start_failure if standby else 0.0,
    }


def pack(plant: Plant, settings: Settings) -> PackedPlant:
    """A plant under some settings, for the kernel."""
    flat, lives = plant._flat, _Lives()
    distinct = {id(item.unit): item.unit for item in flat.items}
    units = {key: _unit_fields(unit, lives) for key, unit in distinct.items()}
    crew_of = {crew.name: i for i, crew in enumerate(plant.crews)}
    spare_of = {spare.name: i for i, spare in enumerate(plant.spares)}
    items = [
        units[id(item.unit)]
        | {
            "key": _key("item", item.name),
            "parent": parent,
            "crew": -1 if item.crew is None else crew_of[item.crew],
            "spare": -1 if item.spare is None else spare_of[item.spare],
            "interval": interval,
            "age": item.age,
            "capacity": item.capacity,
            "priority": item.priority,
        }
        for item, parent, interval in zip(
            flat.items, flat.item_parents, settings.intervals.tolist(), strict=True
        )
    ]
    crews = [
        {"key": _key("crew", crew.name), "count": size, "wait": lives.add(crew.delay)}
        for crew, size in zip(plant.crews, settings.crews.tolist(), strict=True)
    ]
    spares = [
        {"key": _key("spare", spare.name), "count": stock, "wait": lives.add(spare.lead_time)}
        for spare, stock in zip(plant.spares, settings.stocks.tolist(), strict=True)
    ]
    blocks = list(map(_block_fields, flat.blocks, flat.block_parents, flat.first_items))
    return PackedPlant(
        items=_rows(kernels.ITEM_ROW, items),
        blocks=_rows(kernels.BLOCK_ROW, blocks),
        crews=_rows(kernels.POOL_ROW, crews),
        spares=_rows(kernels.POOL_ROW, spares),
        lives=_lives.pack(lives.values, vector=True),
        names=[item.name for item in flat.items],
    )


def simulate(
    plant: PackedPlant,
    horizon: float,
    replications: int,
    seed: int,
    job: Job,
    *,
    first: int = 0,
    parts: int = 1,
    bins: int = 1,
) -> tuple[Rows, Results]:
    """Each replication's totals at the end of each part of the horizon, and sums over them all."""
    outcomes, results = kernels.simulate(
        plant, horizon, seed, first, replications, parts, bins, job
    )
    _check_limits(plant, results)
    return outcomes, results


def trace(plant: PackedPlant, until: float, seed: int, replication: int, job: Job) -> Rows:
    """The events of one replication."""
    results = kernels.trace(plant, until, seed, replication, job)
    _check_limits(plant, results)
    return results.events


def _check_limits(plant: PackedPlant, results: Results) -> None:
    if (limit := results.limit) == _Limit.NONE:
        return
    if limit == _Limit.TIME:
        raise OutOfTimeError
    item = f"item {_validate.show(plant.names[results.busiest_item])}"
    if limit == _Limit.EVENTS:
        raise InputError(
            f"a timeline may have at most {kernels.MAX_EVENTS:,} events. Pass a smaller ",
            Keyword("until"),
        )
    if limit == _Limit.SIMULATION:
        raise TooManyActionsError(
            f"the simulation would have more than {kernels.MAX_ACTIONS:g} failures and PMs, most "
            f"of them of {item}. Use fewer ",
            Name("replications"),
            " or a shorter ",
            Name("horizon"),
        )
    problem = (
        f"{item} has more than {kernels.MAX_ITEM_ACTIONS:,.0f} failures and PMs in one replication"
        if limit == _Limit.ITEM
        else f"one replication is on course for more than {kernels.MAX_REPLICATION_ACTIONS:,.0f} "
        f"failures and PMs, and {item} has the most"
    )
    raise TooManyActionsError(
        f"{problem}. Check that its life and its interval do not shrink to nothing, and that they "
        "are in the same unit of time as ",
        Name("horizon"),
    )
