"""What the items of a plant share: crews and spares, and the policy that overrules a plant."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import field
from typing import Any

from maintfast._base import _validate
from maintfast._base._errors import InputError, InputTypeError, Name
from maintfast._base._record import Record, record
from maintfast._base._types import Distribution
from maintfast._base._validate import show
from maintfast.distributions import _lives
from maintfast.plant._model import MAX_COUNT, MAX_ITEMS, about, checked_interval


def _people(name: str, value: Any) -> int:
    return _validate.integer(name, value, minimum=1, maximum=MAX_COUNT)


def _parts(name: str, value: Any) -> int:
    return _validate.integer(name, value, minimum=0, maximum=MAX_COUNT)


@record
class Crew(Record):
    """People who share the repairs and PM of the items that name them. Each job takes one person.

    Parameters
    ----------
    name
        What items call it.
    size
        The number of people.
    delay
        How long a person takes to get to a repair: a number or a distribution. PM has no delay.
    cost
        Per person and unit of time, busy or not.

    Examples
    --------
    >>> from maintfast import plant as pl
    >>> pl.Crew(name="fitters", size=2, delay=4)
    Crew(name='fitters', size=2, delay=4.0, cost=0.0)
    """

    name: str
    size: int
    delay: Distribution | float = 0.0
    cost: float = 0.0

    def __post_init__(self) -> None:
        with about("crew", _validate.instance("name", self.name, str)):
            self._check(_people, "size")
            self._check(_lives.duration, "delay")
            self._check(_validate.number, "cost", minimum=0)


@record
class Spare(Record):
    """A stock of one kind of part. Each failure of an item that names it uses one and orders one.

    Parameters
    ----------
    name
        What items call it.
    stock
        The parts on the shelf at time 0, and whenever none is on order.
    lead_time
        How long an order takes to arrive: a number or a distribution.
    holding_cost
        Per part of `stock` and unit of time. The price of a part belongs in the cost of the repair.

    Examples
    --------
    >>> from maintfast import plant as pl
    >>> pl.Spare(name="seal", stock=1, lead_time=1000)
    Spare(name='seal', stock=1, lead_time=1000.0, holding_cost=0.0)
    """

    name: str
    stock: int
    lead_time: Distribution | float
    holding_cost: float = 0.0

    def __post_init__(self) -> None:
        with about("spare", _validate.instance("name", self.name, str)):
            self._check(_parts, "stock")
            self._check(_lives.duration, "lead_time")
            self._check(_validate.number, "holding_cost", minimum=0)


def _by_name(name: str, values: Any, *, each: Callable[[str, Any], float]) -> dict[str, Any]:
    if not isinstance(values, Mapping):
        raise InputTypeError(Name(name), f" must be a dict by name, got {show(values)}")
    if len(values) > MAX_ITEMS:
        raise InputError(Name(name), f" may have at most {MAX_ITEMS:,} entries")
    return {
        _validate.instance(f"each key of {name}", key, str): each(f"{name}[{show(key)}]", value)
        for key, value in values.items()
    }


@record
class Policy(Record):
    """Settings that overrule a plant's own. What it leaves out stays as the plant has it.

    Parameters
    ----------
    intervals
        PM intervals by the item's name. ``None`` or ``math.inf`` means no PM.
    stocks
        Stocks by the spare's name.
    crews
        Sizes by the crew's name.

    Examples
    --------
    >>> from maintfast import plant as pl
    >>> pl.Policy(intervals={"P1": None}, stocks={"seal": 2})
    Policy(intervals={'P1': inf}, stocks={'seal': 2}, crews={})
    """

    intervals: Mapping[str, float | None] = field(default_factory=dict)
    stocks: Mapping[str, int] = field(default_factory=dict)
    crews: Mapping[str, int] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self._check(_by_name, "intervals", each=checked_interval)
        self._check(_by_name, "stocks", each=_parts)
        self._check(_by_name, "crews", each=_people)

    def __repr__(self) -> str:
        def brief(values: Mapping[str, Any]) -> str:
            return repr(values) if len(values) <= 12 else f"<{len(values):,} entries>"

        return f"Policy({', '.join(f'{k}={brief(x)}' for k, x in self._fields().items())})"
