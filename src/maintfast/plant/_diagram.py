"""The block diagram. An item takes one cell of a grid, with y running down."""

from __future__ import annotations

import functools
import math
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

from maintfast._base import _plotting
from maintfast._base._wording import number
from maintfast.plant._model import Block, Item, Series, Standby
from maintfast.plant._plot import short

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: A cell, in inches where there is room.
_WIDE, _HIGH = 1.25, 0.55
_LARGEST = (14.0, 18.0)
_FONT = 9.0
#: Between a block's frame and its members, and above them for its label, in cells.
_SIDE, _TOP, _BOTTOM = 0.18, 0.45, 0.1
#: A block shows this many members, and a larger plant shows its inner blocks as boxes.
_MOST_MEMBERS, _MOST_BOXES = 24, 150
#: A whole plant in series wraps into rows of this many cells.
_ROW = 9.0

_Part: TypeAlias = Item | Block | str


class _Extent(NamedTuple):
    """The width of a part, and how far it reaches above and below its wire."""

    width: float
    above: float
    below: float


def _in_a_row(extents: list[_Extent]) -> _Extent:
    widths, aboves, belows = zip(*extents, strict=True)
    return _Extent(sum(widths), max(aboves), max(belows))


class _Drawing:
    """Works out where everything goes, down to a depth below which a block is one box."""

    def __init__(self, depth: int) -> None:
        self._depth = depth
        self.boxes: list[tuple[float, float, str]] = []
        self.frames: list[tuple[float, float, float, float, str]] = []
        self.wires: list[list[tuple[float, float]]] = []
        self.reserves: list[list[tuple[float, float]]] = []

    def _members(self, node: _Part, depth: int) -> list[_Part]:
        if not isinstance(node, Block) or depth >= self._depth:
            return []
        if len(node.members) <= _MOST_MEMBERS:
            return list(node.members)
        shown = node.members[: _MOST_MEMBERS - 1]
        return [*shown, f"{len(node.members) - len(shown):,} more"]

    def count(self, node: _Part, depth: int = 0) -> int:
        return sum(self.count(x, depth + 1) for x in self._members(node, depth)) or 1

    def _extent(self, node: _Part, depth: int) -> _Extent:
        if not (inner := [self._extent(x, depth + 1) for x in self._members(node, depth)]):
            return _Extent(1, 0.5, 0.5)
        if isinstance(node, Series):
            width, above, below = _in_a_row(inner)
        else:
            width = max(each.width for each in inner)
            above = below = sum(each.above + each.below for each in inner) / 2
        return _Extent(width + 2 * _SIDE, above + _TOP, below + _BOTTOM)

    def _frame(self, block: Block, x: float, top: float, width: float, bottom: float) -> None:
        label = short(block._label(), int(18 * width))
        self.frames.append((x + 0.05, top + 0.05, width - 0.1, bottom - top - 0.1, label))

    def _place_row(self, nodes: list[_Part], depth: int, x: float, level: float) -> None:
        for node in nodes:
            x += self._place(node, depth, x, level)

    def _place(self, node: _Part, depth: int, x: float, level: float) -> float:
        """Puts the start of the node's wire here, and returns its width."""
        width, above, below = self._extent(node, depth)
        if not isinstance(node, Block) or not (members := self._members(node, depth)):
            self.boxes.append((x, level - 0.5, _text(node)))
            self.wires.append([(x, level), (x + 1, level)])
            return width
        self._frame(node, x, level - above, width, level + below)
        left, right, top = x + _SIDE, x + width - _SIDE, level - above + _TOP
        self.wires += [[(x, level), (left, level)], [(right, level), (x + width, level)]]
        if isinstance(node, Series):
            self._place_row(members, depth + 1, left, level)
            return width
        for i, member in enumerate(members):
            inner = self._extent(member, depth + 1)
            start, own = (left + right - inner.width) / 2, top + inner.above
            self._place(member, depth + 1, start, own)
            waits = isinstance(node, Standby) and i >= node.needed
            (self.reserves if waits else self.wires).extend(
                [(edge, level), (edge, own), (end, own)]
                for edge, end in ((left, start), (right, start + inner.width))
            )
            top = own + inner.below
        return width

    def place_all(self, layout: Item | Block) -> tuple[float, float]:
        """Places the whole plant, and returns its size."""
        whole = self._extent(layout, 0)
        if not isinstance(layout, Series) or whole.width <= _ROW:
            return self._place(layout, 0, 0, whole.above), whole.above + whole.below
        rows: list[list[_Part]] = [[]]
        for member in self._members(layout, 0):
            if rows[-1] and sum(self._extent(x, 1).width for x in [*rows[-1], member]) > _ROW:
                rows.append([])
            rows[-1].append(member)
        top, widest = _TOP, 0.0
        end: tuple[float, float] | None = None
        for row in rows:
            width, above, below = _in_a_row([self._extent(member, 1) for member in row])
            if end:
                gap = top - 0.15
                self.wires.append([end, (end[0], gap), (_SIDE, gap), (_SIDE, top + above)])
            self._place_row(row, 1, _SIDE, top + above)
            end, widest = (_SIDE + width, top + above), max(widest, width + 2 * _SIDE)
            top += above + below + 0.3
        self._frame(layout, 0, 0, widest, top)
        return widest, top


def _text(node: _Part) -> str:
    if isinstance(node, str):
        return node
    if isinstance(node, Block):
        return f"{short(node.name or node._rule(), 15)}\n{node._item_count:,} items"
    return short(node.name, 15) + f"\n{number(100 * node.capacity)}%" * (node.capacity != 1)


def _arranged(layout: Item | Block) -> tuple[_Drawing, float, float]:
    deepest = layout._depth if isinstance(layout, Block) else 1
    drawings = map(_Drawing, range(min(deepest, 8), 0, -1))
    drawing = next(each for each in drawings if each.count(layout) <= _MOST_BOXES)
    return drawing, *drawing.place_all(layout)


def inches(layout: Item | Block) -> tuple[float, float]:
    """A size of figure that suits the diagram."""
    _, width, height = _arranged(layout)
    return min(max(width * _WIDE, 4), _LARGEST[0]), min(height * _HIGH + 0.6, _LARGEST[1])


def diagram(layout: Item | Block, ax: Axes | None) -> Axes:
    drawn = _plotting.axes(ax)
    from matplotlib.collections import LineCollection
    from matplotlib.patches import Rectangle

    drawing, width, height = _arranged(layout)
    if ax is None:
        drawn.figure.figure.set_size_inches(inches(layout))
    box = drawn.get_position(original=True)
    wide, high = drawn.figure.figure.get_size_inches() * (box.width, box.height)
    font = _FONT * min(1.2 * wide / (width * _WIDE), 1.3 * high / (height * _HIGH), 1)
    write: Any = functools.partial(drawn.text, fontsize=max(font, 1), va="center", zorder=4)
    for x, y, across, down, label in drawing.frames:
        drawn.add_patch(Rectangle((x, y), across, down, fill=False, edgecolor="0.8"))
        write(x + 0.05, y + 0.2, label, color="0.35", fontsize=max(0.9 * font, 1))
    for lines, style in ((drawing.reserves, "--"), (drawing.wires, "-")):
        drawn.add_collection(
            LineCollection(lines, colors=_plotting.MODEL, linewidths=0.9, linestyles=style)
        )
    for x, y, text in drawing.boxes:
        look: dict[str, Any] = {"facecolor": "#E8F1F8", "edgecolor": _plotting.MODEL, "zorder": 3}
        drawn.add_patch(Rectangle((x + 0.08, y + 0.14), 0.84, 0.72, **look))
        fit = min(1, math.sqrt(12 / max(map(len, text.splitlines() or " "))))
        write(x + 0.5, y + 0.5, text, ha="center", fontsize=max(font * fit, 1))
    drawn.set(xlim=(-0.05, width + 0.05), ylim=(height + 0.05, -0.05), title="Block diagram")
    drawn.set_axis_off()
    return drawn
