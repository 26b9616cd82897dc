"""A layout as flat lists, and the flow that it passes."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

from maintfast.plant._model import Block, Item, Series, Standby

#: Flows are counted in this many steps of the demand, as in the kernel, so that sums are exact.
WHOLE = 2**44


class Flat(NamedTuple):
    """Items in the order of the layout, and blocks before those within them. The first is all."""

    items: list[Item]
    blocks: list[Block]
    item_parents: list[int]
    block_parents: list[int]
    first_items: list[int]  # of each block


def flatten(layout: Item | Block) -> Flat:
    """The lists of a layout. A lone item becomes a series of one."""
    flat = Flat([], [], [], [], [])

    def add(node: Item | Block, parent: int) -> None:
        if isinstance(node, Item):
            flat.items.append(node)
            flat.item_parents.append(parent)
            return
        index = len(flat.blocks)
        flat.blocks.append(node)
        flat.block_parents.append(parent)
        flat.first_items.append(len(flat.items))
        for member in node.members:
            add(member, index)

    add(Series(members=[layout]) if isinstance(layout, Item) else layout, -1)
    return flat


def outline(node: Item | Block, depth: int = 0) -> Iterator[tuple[int, Item | Block]]:
    """All blocks and items from the top down, each with its depth."""
    yield depth, node
    if isinstance(node, Block):
        for member in node.members:
            yield from outline(member, depth + 1)


def steps(capacity: float) -> int:
    """A capacity as a flow. Rounding up lets three thirds meet the whole demand."""
    return math.ceil(min(capacity, 1.0) * WHOLE)


def flow_with_all_up(node: Item | Block, *, weakest: bool = False) -> int:
    """The flow with each standby block's strongest members on duty, or with its weakest."""
    if isinstance(node, Item):
        return steps(node.capacity)
    flows = [flow_with_all_up(member, weakest=weakest) for member in node.members]
    if isinstance(node, Standby):
        flows = sorted(flows, reverse=not weakest)[: node.needed]
    return min(flows) if isinstance(node, Series) else min(sum(flows), WHOLE)
