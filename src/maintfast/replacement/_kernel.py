"""The door to the kernels: chooses how a system's reliability is computed, and packs it."""

from __future__ import annotations

import collections
import functools
import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from maintfast._base import _validate
from maintfast._base._runtime import Job
from maintfast._base._types import Distribution, FloatArray, Numbers
from maintfast._cython import _kernels
from maintfast._cython._kernels import Kind, Method
from maintfast.copulas import FGM, Copula, _frailty
from maintfast.distributions import _lives

Fleet: TypeAlias = _kernels.Fleet
Kernel: TypeAlias = Callable[[Fleet, FloatArray, Job], tuple[tuple[str, ...], FloatArray]]
survival, hazard, evaluate = _kernels.survival, _kernels.hazard, _kernels.evaluate
optimize, optimize_one, simulate = _kernels.optimize, _kernels.optimize_one, _kernels.simulate

#: The weights of inclusion-exclusion grow about as 3^n, and its rounding errors with them.
MAX_INCLUSION_EXCLUSION = 10
MAX_FRAILTY_COMPONENTS = 100
#: A frailty's rule grows in proportion to theta, and each distinct theta needs its own.
MAX_FRAILTY_THETA = 100
MAX_FRAILTY_RULES = 100
_NO_POOL = np.empty(0)


def distinct(components: Sequence[Distribution]) -> dict[int, Distribution]:
    """Each object once, under the position where it first comes."""
    first: dict[int, int] = {}
    for i, life in enumerate(components):
        first.setdefault(id(life), i)
    return {i: components[i] for i in first.values()}


def pack(
    components: Sequence[Distribution],
    needed: int,
    copula: Copula | None,
    terms: dict[str, Numbers],
    shape: tuple[int, ...],
    *,
    joins_survival: bool,
    exact: bool,
) -> Fleet:
    """A system as kernels take it. Only a simulation can do without ``exact``."""
    size = math.prod(shape)
    lives = _lives.pack(list(distinct(components).values()), shape)
    # Plain bytes are much quicker to index and copy than rows with fields.
    rows = lives.rows.view(np.uint8).reshape(size, -1, lives.rows.itemsize)
    columns, counts = _groups(components, rows) if len(components) > 1 else ((0,), (1,))

    # The copula gives the chance that all of a set work, or that all of it have failed.
    events = needed if joins_survival else sum(counts) - needed + 1
    method = _method(copula, sum(counts), events) if exact else Method.COUNTING
    pool, rule = _NO_POOL, 0.0
    if method is Method.INCLUSION_EXCLUSION:
        pool = _subsets(counts, events)
    elif method is Method.FRAILTY and copula:
        pool, rule = _rules(copula, sum(counts))

    terms = terms | {"theta": copula.theta if copula else 0.0, "rule": rule}
    row = [terms[name] for name in _kernels.TERMS]
    table = np.stack([np.broadcast_to(x, shape) for x in row], -1) if shape else np.array(row)
    return Fleet(
        counts=np.array(counts, dtype=float),
        needed=needed,
        method=method,
        kind=copula._kind if copula else Kind.INDEPENDENT,
        joins_survival=joins_survival,
        lives=(rows if len(columns) == rows.shape[1] else rows[:, columns]).ravel(),
        tables=lives.tables,
        terms=table.reshape(size, -1),
        pool=pool,
    )


def _groups(
    components: Sequence[Distribution], rows: NDArray[np.uint8]
) -> Iterator[tuple[int, ...]]:
    """The columns of the lives that differ, and then how many components have each."""
    groups: dict[bytes, list[int]] = {}
    for i, count in enumerate(collections.Counter(map(id, components)).values()):
        groups.setdefault(rows[:, i].tobytes(), [i, 0])[1] += count
    return zip(*groups.values(), strict=True)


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
    kernel: Kernel, systems: Fleet, fleet: tuple[int, ...], name: str, values: Numbers, job: Job
) -> dict[str, Numbers]:
    """Runs a kernel on each pair of a system and a value. Returns its columns, in the common shape.

    The kernel gets the values system by system, so that it tabulates each system once.
    """
    shape = _validate.fleet_shape({"the system": fleet, name: _validate.shape_of(values)})
    if not shape:
        names, rows = kernel(systems, np.array([values]), job)
        return dict(zip(names, rows[:, 0].tolist(), strict=True))
    padded = (1,) * (len(shape) - len(fleet)) + fleet
    axes = sorted(range(len(shape)), key=lambda axis: padded[axis] == 1)
    grouped = np.broadcast_to(values, shape).transpose(axes)
    back = np.argsort(axes)
    names, rows = kernel(systems, grouped.ravel(), job)
    columns = (np.ascontiguousarray(row.reshape(grouped.shape).transpose(back)) for row in rows)
    return dict(zip(names, columns, strict=True))
