"""Parts, and the problem of keeping them all within their lives."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np

from maintfast._base import _validate
from maintfast._base._errors import InputError
from maintfast._base._record import Record, record
from maintfast._base._types import FloatArray, IntArray, Numbers
from maintfast.opportunistic._for_ever import horizon_that_matters

if TYPE_CHECKING:
    from maintfast.records._table import Options, Source

MAX_PARTS = 1_000
#: The most replacements that may fall due by the horizon, or be listed for one cycle.
MAX_REPLACEMENTS = 1_000_000
#: Two times are the same if they differ by no more than this share of the span of the plan.
SAME_TIME = 1e-13
#: Plans are made with more room for rounding at their end than the check of a plan allows.
_ROOM = 1 + 2 * SAME_TIME


def _cost(name: str, value: Any) -> Numbers:
    cost = _validate.numbers(name, value, minimum=0)
    if len(_validate.shape_of(cost)) > 1:
        raise ValueError(
            f"{name} must be one number or one for each time, got an array of shape {cost.shape}"
        )
    return cost


@record
class Part(Record):
    """A part with a fixed life limit.

    Parameters
    ----------
    life : float
        The longest that the part may stay in service, in any unit of time or usage.
    cost : float or array_like of shape (horizon + 1,)
        The cost of replacing it: one number, or one for each time 0 to ``horizon``.
    age : float, default 0
        Its age at time 0, at most ``life``.
    name : str, optional
        Its name in work lists, plots and errors. The default is "part 1", "part 2" and so on.
    """

    life: float
    cost: Numbers
    age: float = 0.0
    name: str | None = None

    def __post_init__(self) -> None:
        named = self.name is not None
        of = f" of {_validate.show(_validate.instance('name', self.name, str))}" if named else ""
        try:
            life = _validate.positive(f"life{of}", self.life)
            age = _validate.number(f"age{of}", self.age, minimum=0)
            cost = _cost(f"cost{of}", self.cost)
        except InputError as error:
            fields = {f"{field}{of}": field for field in ("life", "age", "cost")}
            error.argument = fields.get(error.argument or "")
            raise
        if age > life * (1 + SAME_TIME):
            raise InputError(
                f"age{of} is {age:.15g}, so the part is older than its life of {life:.15g}; "
                "set age equal to life to have it replaced at time 0",
                argument="age",
            )
        self._set(life=life, age=min(age, life), cost=cost)


@record
class Problem(Record):
    """Parts that share a set-up cost.

    A part must be replaced by ``life - age``, and then within ``life`` of each replacement, until
    it lasts past ``horizon + reserve``. Stops lie between 0 and ``horizon``. A plan costs
    ``setup_cost`` for each stop, plus the ``cost`` of each part that it replaces.

    Parameters
    ----------
    parts : sequence of Part
        From 1 to 1,000 parts.
    setup_cost : float or array_like of shape (horizon + 1,)
        The cost of a stop: one number, or one for each time 0 to ``horizon``. Where any cost is
        given for each time, stops are at whole times, and the lives, ages and horizon must be
        whole numbers.
    horizon : float or None
        The end of the plan, in the unit of the lives. A part whose life ends exactly then must be
        replaced. ``None`` asks for a plan for ever: with a ``discount_rate`` the one of least
        present cost, and otherwise a repeating one.
    reserve : float, default 0
        At the horizon, every part must have more than this much life left. It must be less than
        every life.
    discount_rate : float, default 0
        A cost at time t counts ``exp(-discount_rate * t)``.
    """

    parts: Sequence[Part]
    setup_cost: Numbers
    horizon: float | None
    reserve: float = 0.0
    discount_rate: float = 0.0

    def __post_init__(self) -> None:
        self._check(_validate.items, "parts", kind=Part, maximum=MAX_PARTS)
        self._check(_cost, "setup_cost")
        self._check(_validate.number, "reserve", "discount_rate", minimum=0)
        if self.horizon is None:
            if self.reserve:
                raise ValueError("reserve needs a horizon, got horizon=None")
        else:
            self._set(horizon=_validate.number("horizon", self.horizon, minimum=0))
            self._check_lives()
        if self._has_cost_tables:
            self._check_cost_tables()
        if self._discounted_for_ever:
            self._check_discounting()

    @classmethod
    def from_table(
        cls,
        table: Source,
        *,
        setup_cost: Numbers,
        horizon: float | None,
        reserve: float = 0.0,
        discount_rate: float = 0.0,
        columns: Mapping[str, str] | None = None,
        **options: Unpack[Options],
    ) -> Problem:
        """Reads the parts from a parts list, one per row.

        Parameters
        ----------
        table : path, open file or DataFrame
            CSV, TSV, Excel or Parquet. It has the columns ``life`` and ``cost``, and may have
            ``age`` and ``name``.
        setup_cost, horizon, reserve, discount_rate
            As for `Problem`.
        columns : mapping, optional
            The table's own header for any of those names, such as ``{"age": "Cycles since new"}``.
        **options
            How to read the file, as for `maintfast.read_log`.

        Examples
        --------
        >>> import pandas as pd
        >>> from maintfast import opportunistic as op
        >>> table = pd.DataFrame({"name": ["disc", "seal"], "life": [3, 4], "cost": [1, 2]})
        >>> op.Problem.from_table(table, setup_cost=4, horizon=22).parts[1]
        Part(life=4.0, cost=2.0, age=0.0, name='seal')
        """
        from maintfast.records._parts import read_parts

        parts = read_parts(
            table,
            Part,
            required=["life", "cost"],
            optional=["age"],
            maximum=MAX_PARTS,
            columns=columns,
            **options,
        )
        return cls(
            parts=parts,
            setup_cost=setup_cost,
            horizon=horizon,
            reserve=reserve,
            discount_rate=discount_rate,
        )

    def _check_lives(self) -> None:
        shortest = int(self._lives.argmin())
        life = self.parts[shortest].life
        count = self._due_counts.sum()
        if count > MAX_REPLACEMENTS:
            raise ValueError(
                f"at most {MAX_REPLACEMENTS:,} replacements may fall due by the horizon, got "
                f"{count:.4g}; shorten the horizon, or use horizon=None for a repeating plan"
            )
        if self.reserve >= life - 4 * SAME_TIME * self._end:
            raise ValueError(
                f"reserve must be less than every life, got {self.reserve:.15g}, "
                f"and {self._describe(shortest)} has a life of {life:.15g}"
            )

    def _check_discounting(self) -> None:
        until = self._horizon_that_matters
        if until > _validate.LARGEST or self._counts_due_by(until).sum() > MAX_REPLACEMENTS:
            raise ValueError(
                f"with horizon=None, at most {MAX_REPLACEMENTS:,} replacements may fall due while "
                f"costs still matter, and at discount_rate={self.discount_rate:g} they do until "
                f"time {until:.3g}; give a horizon, or use discount_rate=0 for a repeating plan"
            )

    def _check_cost_tables(self) -> None:
        if self.horizon is None:
            raise ValueError("costs for each time need a horizon, got horizon=None")
        times = {"horizon": self.horizon}
        costs = {"setup_cost": self.setup_cost}
        for j, part in enumerate(self.parts):
            times[f"life of {self._describe(j)}"] = part.life
            times[f"age of {self._describe(j)}"] = part.age
            costs[f"cost of {self._describe(j)}"] = part.cost
        for name, time in times.items():
            if not time.is_integer():
                raise ValueError(
                    f"{name} must be a whole number when costs are given for each time, got {time}"
                )
        for name, cost in costs.items():
            if _validate.shape_of(cost) not in ((), (self.horizon + 1,)):
                raise ValueError(
                    f"{name} must be one number, or {self.horizon + 1:,.0f} for the times 0 to "
                    f"{self.horizon:g}, got {len(cost):,}"
                )

    def _describe(self, part: int) -> str:
        """A part as error messages refer to it."""
        name = self.parts[part].name
        return f"part {part + 1}" + ("" if name is None else f" ({_validate.show(name)})")

    @property
    def _names(self) -> list[str]:
        return [part.name or f"part {j + 1}" for j, part in enumerate(self.parts)]

    @cached_property
    def _lives(self) -> FloatArray:
        return np.array([part.life for part in self.parts])

    @cached_property
    def _first_dues(self) -> FloatArray:
        left = self._lives - [part.age for part in self.parts]
        return np.where(left > 1e-15 * self._lives, left, 0.0)

    @property
    def _end(self) -> float:
        """The time that every part must last past."""
        return np.inf if self.horizon is None else self.horizon + self.reserve

    @property
    def _planning_end(self) -> float:
        return self._end * _ROOM

    def _counts_due_by(self, end: float) -> FloatArray:
        """How often each part is replaced if that is done only when it is due."""
        return np.floor((end * _ROOM - self._first_dues) / self._lives) + 1

    @cached_property
    def _due_counts(self) -> FloatArray:
        return self._counts_due_by(self._end)

    @property
    def _discounted_for_ever(self) -> bool:
        return self.horizon is None and self.discount_rate > 0

    @cached_property
    def _horizon_that_matters(self) -> float:
        costs, setup_cost = self._first_costs[:-1], float(self._first_costs[-1])
        return horizon_that_matters(
            self._lives, self._first_dues, costs, setup_cost, self.discount_rate
        )

    def _cut_short(self) -> Problem:
        """The problem with a horizon that stands in for a discounted one with none."""
        return dataclasses.replace(self, horizon=self._horizon_that_matters)

    @cached_property
    def _has_cost_tables(self) -> bool:
        return any(isinstance(cost, np.ndarray) for cost in self._all_costs)

    @cached_property
    def _costs_change(self) -> bool:
        return self._has_cost_tables and any(np.ptp(cost) > 0 for cost in self._all_costs)

    @property
    def _all_costs(self) -> list[Numbers]:
        return [*(part.cost for part in self.parts), self.setup_cost]

    @cached_property
    def _first_costs(self) -> FloatArray:
        """The cost at time 0 of each part, and then of a stop."""
        return np.array([c[0] if isinstance(c, np.ndarray) else c for c in self._all_costs])

    def _prices(self, items: IntArray, times: FloatArray) -> FloatArray:
        """The discounted cost of each part at its time. The item after the last part is a stop."""
        prices: FloatArray = self._first_costs[items]
        if self._costs_change:
            whole = np.rint(times).astype(np.intp)
            for item, cost in enumerate(self._all_costs):
                if isinstance(cost, np.ndarray):
                    prices[items == item] = cost[whole[items == item]]
        return prices * np.exp(-self.discount_rate * times) if self.discount_rate else prices

    def _setup_prices(self, stops: FloatArray) -> FloatArray:
        return self._prices(np.full(len(stops), len(self.parts)), stops)
