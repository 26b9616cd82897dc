"""The items and blocks of a plant, and the checks that all its parts share."""

from __future__ import annotations

import contextlib
import difflib
import itertools
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, ClassVar

from maintfast._base import _validate
from maintfast._base._errors import InputError, InputTypeError, Name, message_of
from maintfast._base._record import Record, record
from maintfast._base._validate import show
from maintfast.availability import Unit
from maintfast.distributions import _lives

#: Of items in a plant, and also of blocks and of spares.
MAX_ITEMS = 100_000
MAX_DEPTH = 64
MAX_CREWS = 1000
#: Of people in a crew, and of parts in a stock.
MAX_COUNT = 1_000_000
_NAMES_SHOWN = 6


@contextlib.contextmanager
def about(kind: str, name: str | None) -> Iterator[None]:
    """Starts any error about an argument with the thing that it belongs to."""
    try:
        yield
    except (InputError, InputTypeError) as error:
        if name is None:
            raise
        raise type(error)(
            f"{kind} {show(name)}: ", message_of(error), argument=error.argument
        ) from None


def hint(name: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown name, with the nearest known one."""
    near = difflib.get_close_matches(name[:100], list(itertools.islice(known, 1000)), n=1)
    return f". Did you mean {show(near[0])}?" if near else ""


def checked_interval(name: str, interval: Any) -> float:
    """A PM interval, with infinity for none."""
    return math.inf if interval is None else _validate.positive(name, interval, infinite=True)


def check_can_have_pm(unit: Unit, interval: float) -> None:
    if unit.pm is None and interval < math.inf:
        raise InputError(
            Name("interval"), " needs a unit with PM: give the unit pm=PM(time=..., trigger=...)"
        )


def listed(name: str, values: Any, *kinds: type, maximum: int) -> tuple[Any, ...]:
    """A tuple, which may be empty, of instances of the classes."""
    if isinstance(values, str | bytes | Mapping) or not isinstance(values, Iterable):
        wanted = " or ".join(kind.__name__ for kind in kinds)
        raise InputTypeError(Name(name), f" must be a list of {wanted}, got {show(values)}")
    clean: list[Any] = []
    for value in itertools.islice(values, maximum + 1):
        if not isinstance(value, kinds):
            _validate.instance(f"{name}[{len(clean)}]", value, *kinds)
        clean.append(value)
    if len(clean) > maximum:
        raise InputError(Name(name), f" may have at most {maximum:,} entries")
    return tuple(clean)


def _check_is_one_unit(unit: Unit) -> None:
    values = [unit.life, unit.repair.q, unit.repair_time, unit.repair_cost, unit.downtime_cost]
    values += [unit.pm.time, unit.pm.cost, unit.pm.q] if unit.pm else []
    if any(not isinstance(value, float) and _lives.shape_of(value) for value in values):
        raise InputTypeError(Name("unit"), " must be a single unit, not a fleet")


@record
class Item(Record):
    """One piece of equipment in a plant.

    Parameters
    ----------
    name
        No other item or block may have it. It also picks the item's random numbers.
    unit
        An `availability.Unit`: the life, the repair, the PM and their costs.
    interval
        The PM interval, read by the unit's trigger. ``None`` or ``math.inf`` means no PM.
    capacity
        The share of the plant's demand that the item passes while it is up.
    crew
        The name of the `Crew` that does its repairs and PM. Without one, it never waits for people.
    spare
        The name of the `Spare` that each of its repairs uses.
    priority
        A higher one is served first, for parts and for people.
    age
        Its virtual age at time 0.

    Examples
    --------
    >>> import maintfast as mf
    >>> from maintfast import availability as av, plant as pl
    >>> unit = av.Unit(life=mf.Exponential(scale=100), repair=av.KijimaII(q=0), repair_time=10)
    >>> pl.Item(name="fan", unit=unit, capacity=0.5).capacity
    0.5
    """

    name: str
    unit: Unit
    interval: float | None = None
    capacity: float = 1.0
    crew: str | None = None
    spare: str | None = None
    priority: float = 0.0
    age: float = 0.0

    def __post_init__(self) -> None:
        with about("item", _validate.instance("name", self.name, str)):
            _check_is_one_unit(_validate.instance("unit", self.unit, Unit))
            if self.interval is not None:
                self._set(interval=checked_interval("interval", self.interval))
            check_can_have_pm(self.unit, self.interval or math.inf)
            self._check(_validate.positive, "capacity")
            self._check(_validate.number, "priority")
            self._check(_validate.number, "age", minimum=0)
            for name in ("crew", "spare"):
                if getattr(self, name) is not None:
                    _validate.instance(name, getattr(self, name), str)


@record
class Block(Record):
    """What the four kinds of block share.

    Parameters
    ----------
    members
        Items and blocks.
    name
        For plots and messages. No other item or block may have it.
    stops
        While the block is down, it holds all its members, so that they do not age.
    pm_waits
        A PM within the block waits while it would take the block down. This has no effect on a
        block that needs all its members.
    """

    members: Sequence[Item | Block]
    name: str | None = None
    stops: bool = False
    pm_waits: bool = True
    # These are set per instance, but are not fields.
    _needed: ClassVar[int]
    _depth: ClassVar[int]
    _item_count: ClassVar[int]
    _block_count: ClassVar[int]

    def __post_init__(self) -> None:
        if self.name is not None:
            _validate.instance("name", self.name, str)
        with about("block", self.name):
            members = listed("members", self.members, Item, Block, maximum=MAX_ITEMS)
            if not members:
                raise InputError(Name("members"), " must not be empty")
            inner = [member for member in members if isinstance(member, Block)]
            self._set(
                members=members,
                _depth=1 + max((block._depth for block in inner), default=0),
                _item_count=len(members) + sum(block._item_count - 1 for block in inner),
                _block_count=1 + sum(block._block_count for block in inner),
            )
            if self._depth > MAX_DEPTH:
                raise InputError(Name("members"), f" may be nested at most {MAX_DEPTH} blocks deep")
            if max(self._item_count, self._block_count) > MAX_ITEMS:
                raise InputError(
                    Name("members"), f" may hold at most {MAX_ITEMS:,} items, and as many blocks"
                )
            self._check(_validate.flag, "stops", "pm_waits")
            self._set(_needed=self._check_own_fields())

    def _check_own_fields(self) -> int:
        """Returns how many members must be up."""
        return len(self.members)

    def _check_needed(self, needed: Any) -> int:
        clean = _validate.integer("needed", needed, minimum=1, maximum=MAX_ITEMS)
        if clean > len(self.members):
            raise InputError(
                Name("needed"),
                f" is {clean:,}, which is above the number of members, {len(self.members):,}",
            )
        self._set(needed=clean)
        return clean

    def _rule(self) -> str:
        """When the block is up, in a few words."""
        return "series"

    def _label(self) -> str:
        rule = self._rule() + (", stops" if self.stops else "")
        return f"{self.name} ({rule})" if self.name else rule

    def _members(self) -> str:
        shown = self.members[:_NAMES_SHOWN]
        names = [member.name or f"{type(member).__name__}(...)" for member in shown]
        return f"[{', '.join(names + ['...'] * (len(self.members) > _NAMES_SHOWN))}]"

    def _rows(self) -> dict[str, str]:
        return super()._rows() | {"members": self._members()}

    def __repr__(self) -> str:
        others = (f", {k}={x!r}" for k, x in self._shown_fields().items() if k != "members")
        return f"{type(self).__name__}(members={self._members()}{''.join(others)})"


@record
class Series(Block):
    """A block that is up when all its `members` are, and passes the least of their flows.

    With ``stops=True`` it is a train that stops as a whole, or one machine with several failure
    modes: nothing in it ages while it is down. `name` is optional, and `pm_waits` has no effect.

    Examples
    --------
    >>> import maintfast as mf
    >>> from maintfast import availability as av, plant as pl
    >>> unit = av.Unit(life=mf.Exponential(scale=90), repair=av.KijimaII(q=0), repair_time=10)
    >>> items = [pl.Item(name=name, unit=unit) for name in "ABC"]
    >>> round(pl.evaluate(pl.Plant(layout=pl.Series(members=items))).availability, 3)
    0.729
    """


@record
class Parallel(Block):
    """A block that is up when any of its `members` is, and passes the sum of their flows.

    All members run. A PM waits while it would take the block down, unless ``pm_waits=False``. With
    ``stops=True`` nothing in it ages while it is down. `name` is optional.

    Examples
    --------
    >>> import maintfast as mf
    >>> from maintfast import availability as av, plant as pl
    >>> unit = av.Unit(life=mf.Exponential(scale=90), repair=av.KijimaII(q=0), repair_time=10)
    >>> items = [pl.Item(name=name, unit=unit) for name in "ABC"]
    >>> round(pl.evaluate(pl.Plant(layout=pl.Parallel(members=items))).availability, 3)
    0.999
    """

    def _check_own_fields(self) -> int:
        return 1

    def _rule(self) -> str:
        return "parallel"


@record
class KofN(Block):
    """A block that is up when `needed` of its `members` are. It passes the sum of their flows.

    All members run. `name`, `stops` and `pm_waits` are as for `Parallel`.

    Examples
    --------
    >>> import maintfast as mf
    >>> from maintfast import availability as av, plant as pl
    >>> unit = av.Unit(life=mf.Exponential(scale=90), repair=av.KijimaII(q=0), repair_time=10)
    >>> items = [pl.Item(name=name, unit=unit) for name in "ABC"]
    >>> round(pl.evaluate(pl.Plant(layout=pl.KofN(members=items, needed=2))).availability, 3)
    0.972
    """

    needed: int

    def _check_own_fields(self) -> int:
        return self._check_needed(self.needed)

    def _rule(self) -> str:
        return f"{self.needed} of {len(self.members)}"


@record
class Standby(Block):
    """A block in which only `needed` of the `members` are on duty. The others do not age.

    The first members start on duty. When one goes down, the first that is up and off duty takes
    over, and nobody switches back. `name`, `stops` and `pm_waits` are as for `Parallel`.

    Parameters
    ----------
    needed
        How many are on duty. The block is up when that many are, and passes the sum of their flows.
    switch_time
        How long a member takes to take over. For a PM, it takes over at once.
    start_failure
        The probability that a member fails as it takes over. For a PM, it never does.

    Examples
    --------
    >>> import maintfast as mf
    >>> from maintfast import availability as av, plant as pl
    >>> unit = av.Unit(life=mf.Exponential(scale=90), repair=av.KijimaII(q=0), repair_time=10)
    >>> items = [pl.Item(name=name, unit=unit) for name in "ABC"]
    >>> round(pl.evaluate(pl.Plant(layout=pl.Standby(members=items[:2]))).availability, 3)
    0.994
    """

    needed: int = 1
    switch_time: float = 0.0
    start_failure: float = 0.0

    def _check_own_fields(self) -> int:
        self._check(_validate.number, "switch_time", minimum=0)
        self._check(_validate.number, "start_failure", minimum=0, maximum=1)
        return self._check_needed(self.needed)

    def _rule(self) -> str:
        return f"standby, {self.needed} of {len(self.members)}"
