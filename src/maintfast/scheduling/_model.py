"""The problem, and the array of actions that is a plan for it."""

from __future__ import annotations

import enum
import math
import sys
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias, Unpack

import numpy as np
from numpy.typing import ArrayLike, NDArray

from maintfast._base import _sizes, _validate
from maintfast._base._errors import InputError, Name
from maintfast._base._record import Record, record
from maintfast._base._types import Distribution, FloatArray, Numbers
from maintfast.distributions import Weibull, _lives
from maintfast.scheduling import _kernel

if TYPE_CHECKING:
    from maintfast.records._table import Options, Source

ActionArray: TypeAlias = NDArray[np.int8]

MAX_COMPONENTS = 10_000
MAX_PERIODS = 2_000
MAX_COMPONENT_PERIODS = 1_000_000
#: A period's failures are a difference of two cumulative hazards, which loses digits with age.
MAX_AGE_IN_PERIODS = 1e6
#: The most that ``discount_rate * horizon`` may be, so that no discount factor underflows.
MAX_DISCOUNTING = 200.0
_BLOCK = 2 * MAX_COMPONENT_PERIODS


class Action(enum.IntEnum):
    """What is done to a component at a stop. These are the entries of ``actions``."""

    NOTHING = _kernel.NOTHING
    PM = _kernel.PM
    REPLACE = _kernel.REPLACE


@record
class Component(Record):
    """One component of the system.

    Failures get instant minimal repair, so a period that takes the component from age x to age y
    costs ``failure_cost * (H(y) - H(x))``, where H is the cumulative hazard of its life.

    Parameters
    ----------
    life : distribution
        The time to the first failure of a new component.
    pm_factor : float
        PM multiplies the age by this number: 0 is as good as new, and 1 changes nothing.
    failure_cost, pm_cost, replacement_cost : float
        The cost of one failure, one PM and one replacement. Replacement sets the age to 0.
    age : float, default 0
        The age at time 0.
    name : str, optional
        Its name in work lists and plots. By default, "component 1" and so on, by position.
    """

    life: Distribution
    pm_factor: float
    failure_cost: float
    pm_cost: float
    replacement_cost: float
    age: float = 0.0
    name: str | None = None

    def __post_init__(self) -> None:
        self._check(_lives.life, "life")
        self._check(_validate.number, "pm_factor", minimum=0, maximum=1)
        self._check(
            _validate.number, "failure_cost", "pm_cost", "replacement_cost", "age", minimum=0
        )
        if self.name is not None:
            self._set(name=str(_validate.instance("name", self.name, str)))
        if self.age > 0 and not _lives.cumulative_hazard(self.life, self.age) <= _validate.LARGEST:
            raise InputError(
                Name("age"), f" must be one that this life can reach, got {self.age:g}"
            )


@record
class Problem(Record):
    """A system of components, to be run for a horizon of equal periods.

    At the end of each period but the last, the system may be stopped. A plan, ``actions``, is an
    integer array of shape ``(len(components), periods - 1)`` that holds an `Action` for each
    component at each of those stops.

    Parameters
    ----------
    components : sequence of Component
    horizon : float
        The length of the plan, in the unit of the lives.
    periods : int
        The number of equal periods in the horizon.
    setup_cost : float or array of shape (periods - 1,), default 0
        Paid once at each stop with any action. ``math.inf`` bars a stop.
    discount_rate : float, default 0
        The failures of a period and the stop that ends it count ``exp(-discount_rate * t)``, where
        t is the end of the period.
    """

    components: Sequence[Component]
    horizon: float
    periods: int
    setup_cost: Numbers = 0.0
    discount_rate: float = 0.0

    def __post_init__(self) -> None:
        components = _validate.items(
            "components", self.components, Component, maximum=MAX_COMPONENTS
        )
        horizon = _validate.positive("horizon", self.horizon)
        periods = _validate.integer("periods", self.periods, minimum=1, maximum=MAX_PERIODS)
        rate = _validate.number("discount_rate", self.discount_rate, minimum=0)
        if len(components) * periods > MAX_COMPONENT_PERIODS:
            raise ValueError(
                f"components times periods must be at most {MAX_COMPONENT_PERIODS:,}, "
                f"got {len(components):,} times {periods:,}"
            )
        if rate * horizon > MAX_DISCOUNTING:
            raise ValueError(
                f"discount_rate times horizon must be at most {MAX_DISCOUNTING:g}, got "
                f"{rate * horizon:g}. The rate is per unit of time, and 5% is 0.05"
            )
        for i, component in enumerate(components):
            if component.age > MAX_AGE_IN_PERIODS * horizon / periods:
                raise ValueError(
                    f"components[{i}].age must be at most {MAX_AGE_IN_PERIODS:,.0f} periods of "
                    f"{horizon / periods:g}, got {component.age:g}"
                )
        self._set(
            components=components,
            horizon=horizon,
            periods=periods,
            setup_cost=_checked_setup_cost(self.setup_cost, periods - 1),
            discount_rate=rate,
        )

    @classmethod
    def from_table(
        cls,
        table: Source,
        *,
        horizon: float,
        periods: int,
        setup_cost: Numbers = 0.0,
        discount_rate: float = 0.0,
        columns: Mapping[str, str] | None = None,
        **options: Unpack[Options],
    ) -> Problem:
        """Reads the components from a parts list, one per row.

        Parameters
        ----------
        table : path, open file or DataFrame
            CSV, TSV, Excel or Parquet. It has the columns ``shape`` and ``scale`` of a Weibull
            life, ``pm_factor``, ``failure_cost``, ``pm_cost`` and ``replacement_cost``, and may
            have ``age`` and ``name``.
        horizon, periods, setup_cost, discount_rate
            As for `Problem`.
        columns : mapping, optional
            The table's own header for any of those names, such as ``{"scale": "Life (h)"}``.
        **options
            How to read the file, as for `maintfast.read_log`.

        Examples
        --------
        >>> import pandas as pd
        >>> from maintfast import scheduling
        >>> costs = {"failure_cost": 40, "pm_cost": 3, "replacement_cost": 10}
        >>> table = pd.DataFrame({"shape": [2, 3], "scale": [10, 8], "pm_factor": 0.5, **costs})
        >>> len(scheduling.Problem.from_table(table, horizon=20, periods=4).components)
        2
        """
        from maintfast.records._parts import read_parts

        def component(shape: float, scale: float, **fields: Any) -> Component:
            return Component(life=Weibull(shape=shape, scale=scale), **fields)

        components = read_parts(
            table,
            component,
            required=["shape", "scale", "pm_factor", "failure_cost", "pm_cost", "replacement_cost"],
            optional=["age"],
            maximum=MAX_COMPONENTS,
            columns=columns,
            **options,
        )
        return cls(
            components=components,
            horizon=horizon,
            periods=periods,
            setup_cost=setup_cost,
            discount_rate=discount_rate,
        )

    @property
    def stop_times(self) -> FloatArray:
        """The time of each column of ``actions``: the end of every period but the last."""
        return self.horizon * np.arange(1.0, self.periods) / self.periods

    @property
    def _setups(self) -> FloatArray:
        return np.full(self.periods - 1, self.setup_cost)


def _checked_setup_cost(value: Any, stops: int) -> Numbers:
    if stops == 0 and _validate.as_array("setup_cost", value).shape == (0,):
        return 0.0
    cost = _validate.numbers("setup_cost", value, minimum=0, infinite=True)
    if _validate.shape_of(cost) not in {(), (stops,)}:
        raise ValueError(
            f"setup_cost must be one number, or one for each of the {stops:,} stops "
            f"(periods - 1), got shape {cost.shape}"
        )
    return cost


def names_of(problem: Problem) -> list[str]:
    """What each component is called in tables, plots and messages."""
    return [each.name or f"component {i}" for i, each in enumerate(problem.components, start=1)]


def pack(problem: Problem, *, vector: bool = False) -> _kernel.Packed:
    """The problem for a kernel. ``vector`` prepares for the cost of many plans."""
    lives = [each.life for each in problem.components]
    tables = vector and not all(isinstance(x, Weibull) for x in lives)
    return _kernel.Packed(problem, _lives.pack(lives, vector=tables))


def checked_actions(problem: Problem, actions: ArrayLike, *, most_plans: int | None) -> ActionArray:
    """One plan, or a stack of up to ``most_plans``, as bytes. It need not be a copy."""
    shape = (len(problem.components), problem.periods - 1)
    # An array costs nothing to look at, so its faults are told by its shape.
    listed = max(_sizes.MAX_ENTRIES, (most_plans or 1) * math.prod(shape))
    array = _validate.as_array(
        "actions", actions, sys.maxsize if isinstance(actions, np.ndarray) else listed
    )
    if array.dtype.kind not in "iuf":
        raise TypeError(
            "actions must be an array of 0 (nothing), 1 (PM) and 2 (replace), such as the "
            f".actions of a plan, got {_validate.show(actions)}"
        )
    if array.shape[-2:] != shape or array.ndim > (2 if most_plans is None else 3):
        stack = "" if most_plans is None else ", or be a stack of such plans"
        raise ValueError(
            f"actions must have shape {shape}, for components and periods - 1{stack}, "
            f"got shape {array.shape}"
        )
    if array.ndim == 3 and most_plans is not None and not 1 <= len(array) <= most_plans:
        raise ValueError(
            f"actions must stack 1 to {most_plans:,} plans of this size, got {len(array):,}"
        )
    if (
        array.size <= _BLOCK
        or array.ndim == 2
        or (array.dtype == np.int8 and array.flags.c_contiguous)
    ):
        return _as_bytes(array, 0)
    # NumPy does not look for Ctrl-C, so a large stack is converted a few plans at a time.
    actions, step = np.empty(array.shape, np.int8), _BLOCK // math.prod(shape)
    for first in range(0, len(array), step):
        actions[first : first + step] = _as_bytes(array[first : first + step], first)
    return actions


def _as_bytes(array: NDArray[Any], first: int) -> ActionArray:
    """Checks the actions of one plan, or of the plans of a stack from number ``first`` on."""
    # Seen as unsigned, a negative integer is large, so one pass checks both ends.
    if array.dtype.kind == "f" or array.view(array.dtype.str.replace("i", "u")).max(initial=0) > 2:
        wrong = (array != 0) & (array != 1) & (array != 2)
        if wrong.any():
            index = np.unravel_index(wrong.argmax(), array.shape)
            place = ", ".join(map(str, (first + index[0], *index[1:])))
            raise ValueError(
                f"actions[{place}] must be 0 (nothing), 1 (PM) or "
                f"2 (replace), got {_validate.show(array[index])}"
            )
    return np.ascontiguousarray(array, dtype=np.int8)
