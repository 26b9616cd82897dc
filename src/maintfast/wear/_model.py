"""The problem, and the checks of its parts."""

from __future__ import annotations

from collections.abc import Mapping, Set
from typing import Any

import numpy as np

from maintfast._base import _sizes, _validate
from maintfast._base._record import Record, record
from maintfast._base._types import IntArray
from maintfast._base._validate import read_only

MAX_LIMIT = 10_000
MAX_STATES = 10_000_000
MAX_RATE = 1_000_000


def pair(name: str, value: Any, what: str) -> tuple[Any, Any]:
    """The entries for part 1 and part 2."""
    message = f"{name} must be two {what}, one for each part, got "
    try:
        length = None if isinstance(value, str | bytes | Mapping | Set) else _sizes.length(value)
    except TypeError:
        length = None
    if length != 2:
        raise (TypeError if length is None else ValueError)(message + _validate.show(value))
    first, second = value
    return first, second


def whole_numbers(name: str, value: Any, *, minimum: int, maximum: int) -> IntArray:
    """A table of whole numbers within the bounds."""
    table = _validate.numbers(name, value, minimum=minimum, maximum=maximum)
    if np.ndim(table) != 2:
        raise ValueError(f"{name} must be a table of rows and columns, got {_validate.show(value)}")
    whole: IntArray = table.astype(np.int64)
    if not np.array_equal(whole, table):
        row, column = np.argwhere(whole != table)[0]
        raise ValueError(
            f"{name}[{row}, {column}] must be a whole number, got {table[row, column]}"
        )
    return whole


def checked_limits(limits: Any) -> tuple[int, int]:
    first, second = (
        _validate.integer(f"limits[{part}]", limit, minimum=2, maximum=MAX_LIMIT)
        for part, limit in enumerate(pair("limits", limits, "whole numbers"))
    )
    if first * second > MAX_STATES:
        raise ValueError(
            f"limits may give at most {MAX_STATES:,} pairs of levels, got {first:,} × {second:,}"
        )
    return first, second


def check_bands(name: str, bands: tuple[int, ...], limits: tuple[int, int]) -> None:
    for part, (count, limit) in enumerate(zip(bands, limits, strict=True), 1):
        if count > limit:
            raise ValueError(
                f"{name} must not give part {part} more bands than levels, "
                f"got {count:,} bands for a limit of {limit:,}"
            )


def checked_rates(rates: Any, limits: tuple[int, int]) -> IntArray:
    """Both tables as one read-only array."""
    first, second = (
        whole_numbers(f"rates[{part}]", table, minimum=1, maximum=MAX_RATE)
        for part, table in enumerate(pair("rates", rates, "tables"))
    )
    if first.shape != second.shape:
        raise ValueError(
            f"both tables of rates must have the same shape, got {first.shape} and {second.shape}"
        )
    check_bands("rates", first.shape, limits)
    return read_only(np.stack([first, second]))


def checked_discount_factor(value: Any) -> float | None:
    if value is None:
        return None
    if isinstance(value, int | float) and value == 1:
        raise ValueError(
            "discount_factor must be above 0 and below 1, got 1; "
            "for no discounting, pass discount_factor=None"
        )
    return _validate.number("discount_factor", value, above=0, below=1)


@record
class Problem(Record):
    """Two parts that wear each other.

    The wear levels ``(i, j)`` are whole numbers, and a new part is at level 1. At the start of each
    period one of four actions is taken: 0 go on, 1 replace part 1, 2 replace part 2, 3 replace
    both. A part at its limit must be replaced. The levels after the action then rise by
    ``rates[0][r, c]`` and ``rates[1][r, c]``, up to the limits, where ``r`` is the band of part 1
    and ``c`` that of part 2. With ``B`` bands and the limit ``L``, level ``i`` is in band
    ``min(i * B // L, B - 1)``, or in band ``i - 1`` where ``B == L``.

    Parameters
    ----------
    rates : two tables of int, each of shape (bands of part 1, bands of part 2)
        The wear of each part per period, at least 1. Stored as one array with a first axis of 2.
    limits : (int, int)
        The level at which each part must be replaced, at least 2.
    costs : (float, float)
        The cost of replacing each part alone.
    joint_cost : float, optional
        The cost of replacing both at once. By default the sum of `costs`.
    """

    rates: Any
    limits: tuple[int, int]
    costs: tuple[float, float]
    joint_cost: Any = None

    def __post_init__(self) -> None:
        limits = checked_limits(self.limits)
        rates = checked_rates(self.rates, limits)
        costs = tuple(
            _validate.number(f"costs[{part}]", cost, minimum=0)
            for part, cost in enumerate(pair("costs", self.costs, "numbers"))
        )
        joint_cost = sum(costs) if self.joint_cost is None else self.joint_cost
        joint_cost = _validate.number("joint_cost", joint_cost, minimum=0)
        self._set(rates=rates, limits=limits, costs=costs, joint_cost=joint_cost)

    @property
    def _action_costs(self) -> tuple[float, float, float]:
        """The costs of actions 1, 2 and 3."""
        return (*self.costs, self.joint_cost)
