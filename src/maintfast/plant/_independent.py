"""The exact long run of a layout whose items are up and down independently."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from maintfast._base._types import FloatArray, IntArray
from maintfast.plant._layout import WHOLE, steps
from maintfast.plant._model import Block, Item, Series

#: The most combinations of flows that are worked through, in all and in one step.
MAX_COMBINATIONS = 30_000_000
_MAX_AT_ONCE = 2_000_000
#: A state holds the flow in its low bits, and the count of members that are up above them.
_FLOW_BITS = 46


class TooManyFlowsError(Exception):
    """The layout has more combinations than are worked through."""


class Flows(NamedTuple):
    """The distribution of a flow."""

    values: IntArray
    chances: FloatArray


class Solver:
    """Combines the availabilities of the items, which are given by name."""

    def __init__(self, availabilities: Mapping[str, float]) -> None:
        self._availabilities = availabilities
        self._work = 0
        self._up: dict[int, float] = {}

    def _spend(self, work: int, most: int = _MAX_AT_ONCE) -> None:
        self._work += work
        if work > most or self._work > MAX_COMBINATIONS:
            raise TooManyFlowsError

    def solve(self, layout: Item | Block) -> tuple[float, float, dict[str, float]]:
        """The availability, the production and each item's Birnbaum importance."""
        flows = self._flows(layout)
        production = float(np.dot(flows.values / WHOLE, flows.chances))
        importance: dict[str, float] = {}
        self._share_importance(layout, 1.0, importance)
        return self._up[id(layout)], min(production, 1.0), importance

    def _flows(self, node: Item | Block) -> Flows:
        if isinstance(node, Item):
            up = self._availabilities[node.name]
            flows = Flows(np.array([0, steps(node.capacity)]), np.array([1 - up, up]))
        else:
            flows = self._combined(node)
        self._up[id(node)] = min(float(flows.chances[flows.values > 0].sum()), 1.0)
        return flows

    def _combined(self, block: Block) -> Flows:
        series = isinstance(block, Series)
        states = Flows(np.array([WHOLE if series else 0]), np.ones(1))
        for member in block.members:
            more = self._flows(member)
            self._spend(len(states.values) * len(more.values))
            counts, sums = np.divmod(states.values[:, None], 1 << _FLOW_BITS)
            if series:
                joined = np.minimum(sums, more.values)
            else:
                counts = np.minimum(counts + (more.values > 0), block._needed)
                joined = (counts << _FLOW_BITS) + np.minimum(sums + more.values, WHOLE)
            states = _merged(joined, np.outer(states.chances, more.chances))
        if series:
            return states
        counts, sums = np.divmod(states.values, 1 << _FLOW_BITS)
        return _merged(np.where(counts == block._needed, sums, 0), states.chances)

    def _share_importance(self, node: Item | Block, weight: float, found: dict[str, float]) -> None:
        """A member decides its block when just one fewer than needed of the others are up."""
        if isinstance(node, Item):
            found[node.name] = weight
            return
        chances = np.array([self._up[id(member)] for member in node.members])
        count, spare = node._needed - 1, len(chances) - node._needed
        if spare < count:
            chances, count = 1 - chances, spare
        self._spend(len(chances) * (count + 1), most=math.ceil(MAX_COMBINATIONS / 2))
        before, after = _counts(chances, count), _counts(chances[::-1], count)[::-1, ::-1]
        for member, decides in zip(
            node.members, (before * after).sum(axis=1).tolist(), strict=True
        ):
            self._share_importance(member, weight * decides, found)


def _merged(values: IntArray, chances: FloatArray) -> Flows:
    possible = chances > 0
    distinct, places = np.unique(values[possible], return_inverse=True)
    return Flows(distinct, np.bincount(places, chances[possible]).astype(float))


def _counts(chances: FloatArray, most: int) -> FloatArray:
    """Row i has the probabilities that 0 to `most` of the first i independent events happen."""
    table = np.zeros((len(chances), most + 1))
    table[0, 0] = 1
    for i, chance in enumerate(chances[:-1].tolist()):
        table[i + 1] = table[i] * (1 - chance)
        table[i + 1, 1:] += table[i, :-1] * chance
    return table
