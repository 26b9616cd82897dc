"""The door to the kernels: chooses how a system's reliability is computed, and packs it."""

from __future__ import annotations

import array
import collections
import functools
import itertools
import math
import operator
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from maintfast._base import _validate
from maintfast._base._errors import InputError, Name
from maintfast._base._runtime import Job
from maintfast._base._types import Distribution, FloatArray, IntArray, Numbers, Rows
from maintfast._cython import _kernels
from maintfast._cython._kernels import Kind, Method
from maintfast.copulas import Copula, _frailty
from maintfast.distributions import _lives
from maintfast.replacement import _structure
from maintfast.replacement._structure import Paths

Fleet: TypeAlias = _kernels.Fleet
Kernel: TypeAlias = Callable[..., tuple[tuple[str, ...], FloatArray]]
survival, hazard, evaluate = _kernels.survival, _kernels.hazard, _kernels.evaluate
optimize, optimize_one, simulate = _kernels.optimize, _kernels.optimize_one, _kernels.simulate
optimize_capped = _kernels.optimize_capped
_in_order = operator.itemgetter(*_kernels.TERMS)

#: The weights of inclusion-exclusion grow about as 3^n, and its rounding errors with them.
MAX_INCLUSION_EXCLUSION = 10
MAX_FRAILTY_COMPONENTS = 100
#: A frailty's rule grows in proportion to theta, and each distinct theta needs its own.
MAX_FRAILTY_THETA = 100
MAX_FRAILTY_RULES = 100
_INDEPENDENT, _FRAILTY = Kind.INDEPENDENT, Method.FRAILTY
#: Where a polynomial's weights add up to more in size, a frailty is more precise and as quick.
_MAX_WEIGHTS_BEFORE_FRAILTY = 2000


class _Plan(NamedTuple):
    """How a structure is computed. See ``Layout`` in ``_cython/system.pxi``."""

    method: Method
    needed: int = 0
    pool: FloatArray | None = None
    nodes: IntArray | None = None
    tilt: float = 0.0


def distinct(components: Sequence[Distribution]) -> dict[int, Distribution]:
    """Each object once, under the position where it first comes."""
    first: dict[int, int] = {}
    for i, life in enumerate(components):
        first.setdefault(id(life), i)
    return {i: components[i] for i in first.values()}


def pack(
    components: Sequence[Distribution],
    structure: int | Paths,
    copula: Copula | None,
    terms: dict[str, Numbers],
    shape: tuple[int, ...],
    *,
    joins_survival: bool,
    exact: bool,
) -> Fleet:
    """A system as kernels take it. Only a simulation can do without ``exact``.

    ``structure`` is the number of components that must work, or their paths. ``terms`` gains the
    rest of what the kernels name.
    """
    count = len(components)
    kind = copula._kind if copula else _INDEPENDENT
    if isinstance(structure, tuple):
        spelled = _structure.needed(structure, count)
        if spelled and _can_count(copula, count, spelled, joins_survival):
            structure = spelled
    if isinstance(structure, tuple):
        rows, tables = _lives.pack(components, shape)
        counts = (1,) * count
        plan = _plan_of_paths(structure, kind if exact else _INDEPENDENT, joins_survival)
        if plan.method is _FRAILTY and not _has_frailty(copula, count):
            plan = _plan_of_polynomial(structure, joins_survival)
    else:
        rows, tables, counts = _grouped(components, shape)
        plan = _plan_of_count(counts, structure, kind if exact else _INDEPENDENT, joins_survival)
    pool, terms["rule"], terms["theta"] = plan.pool, 0.0, copula.theta if copula else 0.0
    if plan.method is _FRAILTY and copula:
        pool, terms["rule"] = _rules(copula, count)
    row = _in_order(terms)
    lives: Any
    if shape:
        lives = rows.ravel().view(np.uint8)
        table: Any = np.stack([np.broadcast_to(x, shape) for x in row], -1).ravel()
    else:
        lives, table = rows.tobytes(), array.array("d", row)  # NumPy's buffers are slow to open.
    return Fleet(
        counts=counts,
        needed=plan.needed,
        method=plan.method,
        kind=kind,
        joins_survival=joins_survival,
        lives=lives,
        tables=tables,
        terms=table,
        pool=pool,
        nodes=plan.nodes,
        tilt=plan.tilt,
    )


def _grouped(
    components: Sequence[Distribution], shape: tuple[int, ...]
) -> tuple[Rows, FloatArray, tuple[int, ...]]:
    """The rows and tables of the lives that differ, and how many components have each."""
    repeats: Iterable[int] = (1,) * len(components)
    if len(set(map(id, components))) < len(components):
        repeats = collections.Counter(map(id, components)).values()
        components = list(distinct(components).values())
    rows, tables = _lives.pack(components, shape)
    if len(components) == 1 or (not shape and len(set(rows.tolist())) == len(components)):
        return rows, tables, tuple(repeats)
    # Plain bytes are much quicker to index and copy than rows with fields.
    cells = rows.view(np.uint8).reshape(-1, len(components), rows.itemsize)
    groups: dict[bytes, list[int]] = {}
    for i, count in enumerate(repeats):
        groups.setdefault(cells[:, i].tobytes(), [i, 0])[1] += count
    columns, counts = zip(*groups.values(), strict=True)
    if len(columns) < len(components):
        rows = cells[:, columns].ravel().view(rows.dtype)
    return rows, tables, counts


def _method(kind: Kind, components: int, needed: int, joins_survival: bool) -> Method:
    if kind is Kind.INDEPENDENT:
        return Method.PRODUCT if needed in (1, components) else Method.COUNTING
    if kind is Kind.FGM:
        return Method.COUNTING
    if needed == (components if joins_survival else 1):
        return Method.CLOSED_FORM
    return Method.INCLUSION_EXCLUSION if components <= MAX_INCLUSION_EXCLUSION else Method.FRAILTY


def _can_count(copula: Copula | None, components: int, needed: int, joins_survival: bool) -> bool:
    """Whether a structure of so many working components is within the limits."""
    if copula is None:
        return True
    method = _method(copula._kind, components, needed, joins_survival)
    return method is not Method.FRAILTY or _has_frailty(copula, components)


def _has_frailty(copula: Copula | None, components: int) -> bool:
    if copula is None or type(copula)._frailty_rule is None:
        return False
    if components > MAX_FRAILTY_COMPONENTS:
        return False
    thetas = np.unique(copula.theta)
    return bool(thetas[-1] <= MAX_FRAILTY_THETA and len(thetas) <= MAX_FRAILTY_RULES)


@functools.lru_cache(maxsize=64)
def _plan_of_count(counts: tuple[int, ...], needed: int, kind: Kind, joins_survival: bool) -> _Plan:
    method = _method(kind, sum(counts), needed, joins_survival)
    if method is not Method.INCLUSION_EXCLUSION:
        return _Plan(method, needed)
    # The copula gives the chance that all of a set work, or that all of it have failed.
    events = needed if joins_survival else sum(counts) - needed + 1
    return _Plan(method, needed, _subsets(counts, events))


@functools.lru_cache(maxsize=16)
def _plan_of_paths(paths: Paths, kind: Kind, joins_survival: bool) -> _Plan:
    """The method that suits the paths best. The copula may turn out to have no frailty."""
    nodes = _structure.diagram(paths)
    if kind not in (Kind.INDEPENDENT, Kind.FGM):
        weights = _structure.polynomial(nodes, of_failures=not joins_survival)
        if weights and sum(map(abs, weights.values())) <= _MAX_WEIGHTS_BEFORE_FRAILTY:
            return _plan_of_polynomial(paths, joins_survival)
        return _Plan(Method.FRAILTY, nodes=_node_rows(nodes))
    # As a function of failures, the weight of all has the other sign for an odd number.
    sign = 1 if joins_survival else (-1) ** (max(map(max, paths)) + 1)
    tilt = float(sign * _structure.weight_of_all(nodes))
    return _Plan(Method.COUNTING, nodes=_node_rows(nodes), tilt=tilt)


@functools.lru_cache(maxsize=4)
def _plan_of_polynomial(paths: Paths, joins_survival: bool) -> _Plan:
    nodes = _structure.diagram(paths)
    weights = _structure.polynomial(nodes, of_failures=not joins_survival)
    if weights is None:
        raise InputError(
            "the polynomial of ",
            Name("structure"),
            f" may have at most {_structure.MAX_TERMS:,} terms under this copula. It may have more "
            f"under Gumbel, Clayton or Frank with at most {MAX_FRAILTY_RULES} distinct values of "
            f"theta up to {MAX_FRAILTY_THETA}, and in simulate",
        )
    positions = range(max(map(max, paths)) + 1)
    rows = [[weight, *[each >> i & 1 for i in positions]] for each, weight in weights.items()]
    pool = np.array(rows, dtype=float).ravel()
    return _Plan(Method.INCLUSION_EXCLUSION, pool=pool, nodes=_node_rows(nodes))


def _node_rows(nodes: Sequence[_structure.Node]) -> IntArray:
    return np.array([[getattr(node, name) for name in _kernels.NODE] for node in nodes], np.int64)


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
    kernel: Kernel,
    systems: Fleet,
    fleet: tuple[int, ...],
    arguments: Mapping[str, Numbers],
    job: Job,
    *more: Any,
) -> dict[str, Numbers]:
    """Runs a kernel on each system with its arguments. Returns its columns, in the common shape.

    The kernel gets the arguments system by system, so that it tabulates each system once.
    """
    shapes = {name: _validate.shape_of(values) for name, values in arguments.items()}
    shape = _validate.fleet_shape({"the system": fleet} | shapes)
    if not shape:
        names, rows = kernel(systems, *[np.array([x]) for x in arguments.values()], job, *more)
        return dict(zip(names, rows[:, 0].tolist(), strict=True))
    padded = (1,) * (len(shape) - len(fleet)) + fleet
    axes = sorted(range(len(shape)), key=lambda axis: padded[axis] == 1)
    grouped = [np.broadcast_to(values, shape).transpose(axes) for values in arguments.values()]
    back, order = np.argsort(axes), grouped[0].shape
    names, rows = kernel(systems, *[each.ravel() for each in grouped], job, *more)
    columns = (np.ascontiguousarray(row.reshape(order).transpose(back)) for row in rows)
    return dict(zip(names, columns, strict=True))
