"""A coherent structure from its path sets: its decision diagram, and its polynomial.

A set of components is a whole number with one bit for each.
"""

from __future__ import annotations

import contextlib
import functools
import math
import operator
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

from maintfast._base import _validate
from maintfast._base._errors import InputError, InputTypeError, Name

Paths: TypeAlias = tuple[tuple[int, ...], ...]

MAX_PATH_COMPONENTS = 100
MAX_PATHS = 10_000
#: The steps of building a diagram, each of which adds at most one node.
MAX_DIAGRAM_STEPS = 50_000
#: No structure of up to 14 components has a polynomial with more terms.
MAX_TERMS = 2**14
_FAILED, _WORKING = 0, 1
_STRUCTURE = Name("structure")


class Node(NamedTuple):
    """A question about a component, and the earlier nodes to which the answers lead."""

    component: int
    working: int
    failed: int


def is_listed(value: object) -> bool:
    """Whether it has entries. An array of no dimensions has none."""
    dimensions: int = getattr(value, "ndim", 1)
    return isinstance(value, Iterable) and dimensions > 0


def checked_paths(given: Any, count: int) -> Paths:
    """The minimal ones among the paths, in their order, each with its positions rising."""
    if count > MAX_PATH_COMPONENTS:
        raise InputError(
            _STRUCTURE,
            f" may be a list of paths for at most {MAX_PATH_COMPONENTS} components, got {count:,}",
        )
    listed = _validate.items("structure", given, object, maximum=MAX_PATHS)
    return _minimal(tuple([_checked_path(i, path, count) for i, path in enumerate(listed)]), count)


def _checked_path(index: int, path: Any, count: int) -> tuple[int, ...]:
    if type(path) in (list, tuple) and 0 < len(path) <= count:
        for position in path:
            if type(position) is not int or not 0 <= position < count:
                break
        else:
            return tuple(path)
    name = f"structure[{index}]"
    if isinstance(path, str | bytes | Mapping) or not is_listed(path):
        raise InputTypeError(
            Name(name),
            f" must be a path, which is a list of the components' positions such as [0, 2], got "
            f"{_validate.show(path)}",
        )
    return tuple(
        _validate.integer(f"{name}[{i}]", position, minimum=0, maximum=count - 1)
        for i, position in enumerate(_validate.items(name, path, object, maximum=count))
    )


@functools.lru_cache(maxsize=16)
def _minimal(given: Paths, count: int) -> Paths:
    paths = list(dict.fromkeys(tuple(sorted(set(path))) for path in given))
    # Here a bit stands for a path.
    holders, dropped = [0] * count, 0
    for i, path in enumerate(paths):
        for position in path:
            holders[position] |= 1 << i
    for i, path in enumerate(paths):
        dropped |= functools.reduce(operator.and_, [holders[x] for x in path]) & ~(1 << i)
    for position, held in enumerate(holders):
        if not held & ~dropped:
            where = "only in paths that hold another path" if held else "in no path"
            raise InputError(
                Name(f"components[{position}]"),
                f" is {where} of ",
                _STRUCTURE,
                f", so the system does not depend on component {position}. Positions count from 0",
                argument="structure",
            )
    return tuple(path for i, path in enumerate(paths) if not dropped >> i & 1)


def needed(paths: Paths, count: int) -> int | None:
    """The k for which minimal paths spell "any k of the components", if they do."""
    size = len(paths[0])
    spelled = len(paths) == math.comb(count, size) and all(len(path) == size for path in paths)
    return size if spelled else None


class _TooLargeError(Exception):
    pass


class _Builder:
    """Builds the reduced diagram that asks about the components in one order."""

    def __init__(self, order: Sequence[int]) -> None:
        self._order = order
        #: Until `diagram` renames them, the nodes hold places in the order.
        self._nodes = [Node(len(order), end, end) for end in (_FAILED, _WORKING)]
        self._numbers: dict[Node, int] = {}
        self._unions: dict[tuple[int, int], int] = {}
        self._steps = 0

    def diagram(self, paths: Paths) -> tuple[Node, ...]:
        bits = {component: 1 << place for place, component in enumerate(self._order)}
        root = self._any_of(frozenset(sum(bits[x] for x in path) for path in paths), {})
        used = {_FAILED, _WORKING, root}
        for number in range(root, _WORKING, -1):
            if number in used:
                used |= {self._nodes[number].working, self._nodes[number].failed}
        renumbered = {old: new for new, old in enumerate(sorted(used))}
        names = [*self._order, -1]
        return tuple(
            Node(names[place], renumbered[working], renumbered[failed])
            for place, working, failed in (self._nodes[old] for old in renumbered)
        )

    def _node(self, place: int, working: int, failed: int) -> int:
        self._steps += 1
        if self._steps > MAX_DIAGRAM_STEPS:
            raise _TooLargeError
        if working == failed:
            return working
        node = Node(place, working, failed)
        number = self._numbers.setdefault(node, len(self._nodes))
        if number == len(self._nodes):
            self._nodes.append(node)
        return number

    def _any_of(self, sets: frozenset[int], known: dict[frozenset[int], int]) -> int:
        if not sets or 0 in sets:
            return _WORKING if sets else _FAILED
        if sets not in known:
            members = functools.reduce(operator.or_, sets)
            first = members & -members
            without = self._any_of(frozenset(x for x in sets if not x & first), known)
            helped = self._any_of(frozenset(x ^ first for x in sets if x & first), known)
            known[sets] = self._node(first.bit_length() - 1, self._either(helped, without), without)
        return known[sets]

    def _either(self, one: int, other: int) -> int:
        one, other = pair = (one, other) if one < other else (other, one)
        if one <= _WORKING or one == other:
            return other if one == _FAILED else one
        if pair not in self._unions:
            place = min(self._nodes[one].component, self._nodes[other].component)
            left, right = (
                self._nodes[x] if self._nodes[x].component == place else Node(place, x, x)
                for x in pair
            )
            working = self._either(left.working, right.working)
            self._unions[pair] = self._node(place, working, self._either(left.failed, right.failed))
        return self._unions[pair]


@functools.lru_cache(maxsize=16)
def diagram(paths: Paths) -> tuple[Node, ...]:
    """Node 0 stands for a failed system and node 1 for a working one. The last is the root."""
    as_met = list(dict.fromkeys(position for path in paths for position in path))
    # Stages in series are small in the first order, and branches in parallel in the second.
    for order in (sorted(as_met), as_met):
        with contextlib.suppress(_TooLargeError):
            return _Builder(order).diagram(paths)
    raise InputError(
        _STRUCTURE,
        f" is too tangled: its decision diagram may take at most {MAX_DIAGRAM_STEPS:,} steps to "
        "build. List next to each other the components that stand in for each other",
    )


def polynomial(nodes: Sequence[Node], *, of_failures: bool) -> dict[int, int] | None:
    """The weight of each set in the structure function, or None if the sets are too many.

    The function is ``Σ weight(A) Π x[i], i in A``. It and each x are 1 for working or, with
    ``of_failures``, for having failed.
    """
    terms: list[dict[int, int]] = [{0: 1}, {}] if of_failures else [{}, {0: 1}]
    room = 64 * MAX_TERMS
    for component, working, failed in nodes[_WORKING + 1 :]:
        on, off = (
            (terms[failed], terms[working]) if of_failures else (terms[working], terms[failed])
        )
        gains = ((each, on.get(each, 0) - off.get(each, 0)) for each in on | off)
        terms.append(off | {each | 1 << component: gain for each, gain in gains if gain})
        room -= len(terms[-1])
        if len(terms[-1]) > MAX_TERMS or room < 0:
            return None
    return terms[-1]


def weight_of_all(nodes: Sequence[Node]) -> int:
    """The weight in `polynomial` of the set of all the components, for working."""
    # A node's set is that of all the components on which it depends.
    sets, weights = [0, 0], [0, 1]
    for component, working, failed in nodes[_WORKING + 1 :]:
        below = sets[working] | sets[failed]
        sets.append(below | 1 << component)
        up, down = (weights[x] if sets[x] == below else 0 for x in (working, failed))
        weights.append(up - down)
    return weights[-1]
