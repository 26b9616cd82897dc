"""A whole plant."""

from __future__ import annotations

import itertools
import math
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from typing import TYPE_CHECKING, ClassVar, NamedTuple

import numpy as np

from maintfast._base import _validate
from maintfast._base._errors import InputError, Name
from maintfast._base._record import Record, record
from maintfast._base._types import FloatArray, IntArray
from maintfast._base._validate import show
from maintfast._base._warnings import warn
from maintfast._base._wording import number
from maintfast.plant import _layout, _model
from maintfast.plant._model import Block, Item, hint
from maintfast.plant._resources import Crew, Policy, Spare

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from maintfast.records._table import Source

_LINES_SHOWN = 16


@record
class Plant(Record):
    """Items in a layout of blocks, with the crews and spares that they share.

    Parameters
    ----------
    layout
        A `Series`, `Parallel`, `KofN` or `Standby` block, or one `Item`. Production is its flow,
        capped at 1.
    crews
        Each `Crew` that an item names.
    spares
        Each `Spare` that an item names.
    production_value
        What a unit of time at full output is worth.

    Examples
    --------
    >>> import maintfast as mf
    >>> from maintfast import availability as av, plant as pl
    >>> unit = av.Unit(life=mf.Exponential(scale=100), repair=av.KijimaII(q=0), repair_time=10)
    >>> pumps = [pl.Item(name=name, unit=unit, crew="fitters") for name in ("P1", "P2")]
    >>> pl.Plant(layout=pl.Standby(members=pumps), crews=[pl.Crew(name="fitters", size=1)])
    Plant of 2 items, 1 crew and 0 spares
      standby, 1 of 2
        P1: crew fitters
        P2: crew fitters
    """

    layout: Item | Block
    crews: Sequence[Crew] = ()
    spares: Sequence[Spare] = ()
    production_value: float = 0.0
    _flat: ClassVar[_layout.Flat]  # set per instance, but not a field

    def __post_init__(self) -> None:
        _validate.instance("layout", self.layout, Item, Block)
        flat = _layout.flatten(self.layout)
        self._set(
            _flat=flat,
            crews=_model.listed("crews", self.crews, Crew, maximum=_model.MAX_CREWS),
            spares=_model.listed("spares", self.spares, Spare, maximum=_model.MAX_ITEMS),
        )
        self._check(_validate.number, "production_value", minimum=0)
        nodes: list[Item | Block] = [*flat.items, *flat.blocks]
        _distinct("layout", "item or block", (x.name for x in nodes if x.name is not None))
        crews = _distinct("crews", "crew", (crew.name for crew in self.crews))
        spares = _distinct("spares", "spare", (spare.name for spare in self.spares))
        for item in flat.items:
            for kind, name, known in (("crew", item.crew, crews), ("spare", item.spare, spares)):
                if name is not None and name not in known:
                    raise InputError(
                        f"item {show(item.name)} names the {kind} {show(name)}, which is not in ",
                        Name(f"{kind}s"),
                        hint(name, known),
                    )

    @classmethod
    def from_table(
        cls,
        items: Source,
        blocks: Source | None = None,
        crews: Source | None = None,
        spares: Source | None = None,
        *,
        production_value: float | None = None,
        encoding: str | None = None,
        separator: str | None = None,
        decimal: str | None = None,
    ) -> Plant:
        """A plant from tables, or from one workbook with sheets of these four names.

        Columns are named after the fields of the classes. `write_template` writes a workbook that
        has them all. An error names the table and the row.

        Parameters
        ----------
        items
            A path, an open file or a DataFrame with one row per item: ``name``, the ``block`` that
            it is in, a Weibull ``shape`` and ``scale`` or another ``life``, and ``repair_time``. A
            life or a duration may be written as ``lognormal(3, 0.6)``.
        blocks
            One row per block: ``name``, ``kind`` and ``parent``. Without it, all is in series.
        crews, spares
            One row for each.
        production_value
            By default that of the workbook's sheet "plant", or 0.
        encoding, separator, decimal
            As for `records.read_table`.

        Examples
        --------
        >>> import pandas as pd
        >>> from maintfast import plant as pl
        >>> items = pd.DataFrame({"name": ["A", "B"], "block": "pair", "shape": 2, "scale": 900})
        >>> blocks = pd.DataFrame({"name": ["pair"], "kind": ["parallel"]})
        >>> pl.Plant.from_table(items.assign(repair_time=8), blocks)
        Plant of 2 items, 0 crews and 0 spares
          pair (parallel)
            A
            B
        """
        from maintfast.plant import _tables

        given = {"items": items, "blocks": blocks, "crews": crews, "spares": spares}
        fields = _tables.read(given, encoding=encoding, separator=separator, decimal=decimal)
        if production_value is not None:
            fields["production_value"] = production_value
        return cls(**fields)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draws the block diagram."""
        from maintfast.plant import _diagram

        return _diagram.diagram(self.layout, ax)

    def _size(self) -> str:
        counts = {"item": self._flat.items, "crew": self.crews, "spare": self.spares}
        words = [f"{len(x):,} {noun}{'s' * (len(x) != 1)}" for noun, x in counts.items()]
        return "{}, {} and {}".format(*words)

    def _rows(self) -> dict[str, str]:
        value = number(self.production_value, 7)
        return {
            "layout": repr(self).partition("\n")[2],
            "size": self._size(),
            "production_value": value,
        }

    def __repr__(self) -> str:
        nodes = list(itertools.islice(_layout.outline(self.layout, 1), _LINES_SHOWN + 1))
        lines = ["  " * depth + _describe(node) for depth, node in nodes[:_LINES_SHOWN]]
        return "\n".join(
            [f"Plant of {self._size()}", *lines, *["  ..."] * len(nodes[_LINES_SHOWN:])]
        )


def _describe(node: Item | Block) -> str:
    if isinstance(node, Block):
        return node._label()
    facts = [f"capacity {number(node.capacity)}"] * (node.capacity != 1)
    if node.interval is not None and node.interval < math.inf:
        facts.append(f"PM every {number(node.interval, 4)}")
    facts += [f"{kind} {x}" for kind, x in (("crew", node.crew), ("spare", node.spare)) if x]
    return node.name + ": " * bool(facts) + ", ".join(facts)


def _distinct(argument: str, kind: str, names: Iterable[str]) -> Collection[str]:
    counts = Counter(names)
    for name, count in counts.items():
        if not name.strip():
            raise InputError("in ", Name(argument), f", the name of some {kind} is empty")
        if count > 1:
            raise InputError("in ", Name(argument), f", more than one {kind} is named {show(name)}")
    return counts


class Settings(NamedTuple):
    """All that a policy can set, in the plant's order. An interval is infinite for no PM."""

    intervals: FloatArray
    stocks: IntArray
    crews: IntArray


def settings(plant: Plant, policy: Policy | None, argument: str = "policy") -> Settings:
    """The plant's own settings, as the policy overrules them."""
    _validate.instance("plant", plant, Plant)
    policy = Policy() if policy is None else _validate.instance(argument, policy, Policy)
    items = {item.name: item for item in plant._flat.items}
    stocks = {spare.name: spare.stock for spare in plant.spares}
    crews = {crew.name: crew.size for crew in plant.crews}
    kinds: list[tuple[str, Collection[str], Collection[str]]] = [
        ("item", policy.intervals, items),
        ("spare", policy.stocks, stocks),
        ("crew", policy.crews, crews),
    ]
    for kind, given, known in kinds:
        for name in given:
            if name not in known:
                unknown = f" names the {kind} {show(name)}, which the plant does not have"
                raise InputError(Name(argument), unknown, hint(name, known))
    for name, interval in policy.intervals.items():
        with _model.about("item", name):
            _model.check_can_have_pm(items[name].unit, interval or math.inf)
    intervals = [policy.intervals.get(name, x.interval) or math.inf for name, x in items.items()]
    return Settings(
        np.array(intervals),
        np.array(list({**stocks, **policy.stocks}.values()), dtype=np.int64),
        np.array(list({**crews, **policy.crews}.values()), dtype=np.int64),
    )


def standing_cost(plant: Plant, chosen: Settings) -> float:
    """What the crews and the stocks cost per unit of time."""
    people = np.dot(chosen.crews, [crew.cost for crew in plant.crews])
    return float(people + np.dot(chosen.stocks, [spare.holding_cost for spare in plant.spares]))


def lacks_capacity(plant: Plant) -> str:
    """A sentence if the plant can fall short of the demand with all its items up, or else none."""
    best, worst = (_layout.flow_with_all_up(plant.layout, weakest=x) for x in (False, True))
    if worst == _layout.WHOLE:
        return ""
    when = " and its weakest standby members on duty" * (best == _layout.WHOLE)
    share = number(100 * (worst if when else best) / _layout.WHOLE, 10)
    return f"the plant lacks capacity: with all items up{when}, it meets {share}% of the demand"


def warn_of_capacity(plant: Plant) -> None:
    if doubt := lacks_capacity(plant):
        warn(doubt)
