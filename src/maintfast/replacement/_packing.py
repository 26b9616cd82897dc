"""Chooses how a system's reliability is computed, and packs it for the kernels."""

from __future__ import annotations

import collections
import enum
import functools
import itertools
import math
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from maintfast._base import _validate
from maintfast._base._types import Distribution, FloatArray, Numbers
from maintfast._cython import _kernels
from maintfast.copulas import FGM, Copula, _frailty
from maintfast.distributions import _lives

if TYPE_CHECKING:
    from maintfast.replacement._model import System

#: The weights of inclusion-exclusion grow about as 3^n, and its rounding errors with them.
MAX_INCLUSION_EXCLUSION = 10
MAX_FRAILTY_COMPONENTS = 100
#: A frailty's rule grows in proportion to theta, and each distinct theta needs its own.
MAX_FRAILTY_THETA = 100
MAX_FRAILTY_RULES = 100
#: The rows that kernels return. Those of an evaluation end at the error.
COLUMNS = (
    "age",
    "cost_rate",
    "failure_probability",
    "failure_rate",
    "preventive_rate",
    "mean_cycle",
    "error",
    "run_to_failure_cost_rate",
    "saving",
)
_NO_POOL = np.empty(0)


class Method(enum.IntEnum):
    PRODUCT = 0
    COUNTING = 1
    CLOSED_FORM = 2
    INCLUSION_EXCLUSION = 3
    FRAILTY = 4


def distinct(components: Sequence[Distribution]) -> dict[int, Distribution]:
    """Each object once, under the position where it first comes."""
    first: dict[int, int] = {}
    for i, life in enumerate(components):
        first.setdefault(id(life), i)
    return {i: components[i] for i in first.values()}


def pack(system: System, *, exact: bool) -> _kernels.Fleet:
    """The system as kernels take it. Only a simulation can do without ``exact``."""
    shape, copula = system._shape, system._copula
    size = math.prod(shape)
    lives = _lives.pack(list(distinct(system.components).values()), shape)
    rows = lives.rows.reshape(size, -1)
    groups: dict[bytes, list[int]] = {}
    for i, count in enumerate(collections.Counter(map(id, system.components)).values()):
        groups.setdefault(rows[:, i].tobytes(), [i, 0])[1] += count
    columns, counts = zip(*groups.values(), strict=True)

    # The copula gives the chance that all of a set work, or that all of it have failed.
    joins_survival = system.copula is None or copula is None
    events = system._needed if joins_survival else sum(counts) - system._needed + 1
    method = _method(copula, sum(counts), events) if exact else Method.COUNTING
    pool, rule = _NO_POOL, 0.0
    if method is Method.INCLUSION_EXCLUSION:
        pool = _subsets(counts, events)
    elif method is Method.FRAILTY and copula:
        pool, rule = _rules(copula, sum(counts))

    numbers = (*system._numbers().values(), copula.theta if copula else 0.0, rule)
    terms = (
        np.stack([np.broadcast_to(x, shape) for x in numbers], -1) if shape else np.array(numbers)
    )
    return _kernels.Fleet(
        counts=np.array(counts, dtype=float),
        needed=system._needed,
        method=method,
        kind=copula._kind if copula else 0,
        joins_survival=joins_survival,
        lives=(rows if len(columns) == rows.shape[1] else rows[:, columns]).ravel().view(np.uint8),
        tables=lives.tables,
        terms=terms.reshape(size, -1),
        pool=pool,
    )


def _method(copula: Copula | None, components: int, events: int) -> Method:
    if copula is None:
        return Method.PRODUCT if events in (1, components) else Method.COUNTING
    if isinstance(copula, FGM):
        return Method.COUNTING
    if events == components:
        return Method.CLOSED_FORM
    return Method.INCLUSION_EXCLUSION if components <= MAX_INCLUSION_EXCLUSION else Method.FRAILTY


@functools.lru_cache(maxsize=64)
def _subsets(counts: tuple[int, ...], events: int) -> FloatArray:
    """Rows of a weight and a number from each group, for the chance of at least so many events."""
    rows = []
    for subset in itertools.product(*(range(count + 1) for count in counts)):
        if (size := sum(subset)) >= events:
            ways = math.prod(map(math.comb, counts, subset))
            rows.append([(-1) ** (size - events) * math.comb(size - 1, events - 1) * ways, *subset])
    return np.array(rows, dtype=float).ravel()


def _rules(copula: Copula, components: int) -> tuple[FloatArray, Numbers]:
    """The rules of all distinct thetas end to end, and where each member's starts."""
    build = type(copula)._frailty_rule
    thetas, which = np.unique(copula.theta, return_inverse=True)
    if build is None or components > MAX_FRAILTY_COMPONENTS or thetas[-1] > MAX_FRAILTY_THETA:
        most = MAX_INCLUSION_EXCLUSION
        if build is not None and thetas[-1] <= MAX_FRAILTY_THETA:
            most = MAX_FRAILTY_COMPONENTS
        raise ValueError(
            f"under {type(copula).__name__} with theta {thetas[-1]:g}, this structure may have at "
            f"most {most} components, got {components:,}. A series with survival_copula and a "
            "parallel system with copula may have more, and so may any system in simulate"
        )
    if len(thetas) > MAX_FRAILTY_RULES:
        raise ValueError(
            f"with this structure and over {MAX_INCLUSION_EXCLUSION} components, a fleet may have "
            f"at most {MAX_FRAILTY_RULES} distinct values of theta, got {len(thetas):,}"
        )
    rules = [_rule(build, theta, components) for theta in thetas.tolist()]
    starts = np.cumsum([0, *map(len, rules)])
    return np.concatenate(rules), starts[which].reshape(np.shape(copula.theta))


def _rule(build: Callable[[float, float], _frailty.Rule], theta: float, events: int) -> FloatArray:
    nodes, weights = build(theta, _frailty.band(events))
    table = np.stack([nodes, weights, np.cumsum(weights), np.cumsum(weights[::-1])[::-1]], axis=1)
    return np.append(len(nodes), table)


def broadcast(
    system: System, kernel: Callable[[FloatArray], FloatArray], name: str, values: Numbers
) -> list[Numbers]:
    """Runs a kernel on each pair of a system and a value. Returns its rows, in the common shape.

    The kernel gets the values system by system, so that it tabulates each system once.
    """
    fleet = system._shape
    shape = _validate.fleet_shape({"the system": fleet, name: _validate.shape_of(values)})
    if not shape:
        single: list[float] = kernel(np.array([values]))[:, 0].tolist()
        return single
    padded = (1,) * (len(shape) - len(fleet)) + fleet
    axes = sorted(range(len(shape)), key=lambda axis: padded[axis] == 1)
    grouped = np.broadcast_to(values, shape).transpose(axes)
    back = np.argsort(axes)
    rows = kernel(grouped.ravel())
    return [np.ascontiguousarray(row.reshape(grouped.shape).transpose(back)) for row in rows]
