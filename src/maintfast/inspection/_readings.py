"""Takes wear readings from a table, and checks that they rise."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from maintfast._base import _validate
from maintfast._base._types import FloatArray
from maintfast.records import _words
from maintfast.records._column import Column
from maintfast.records._table import ColumnName, Table


class Readings(NamedTuple):
    """Readings sorted by unit and then by time, which rise within each unit."""

    owners: np.ndarray
    times: FloatArray
    levels: FloatArray
    time_unit: str | None
    level_name: str


def find_columns(
    table: Table, unit: ColumnName, time: str | None, level: str | None
) -> tuple[Column | None, Column, Column]:
    """The unit, time and level columns. Those that the user names are taken first."""
    asked = {_words.UNIT: unit, _words.LEVEL: level, _words.TIME: time}
    found: dict[_words.Role, Column | None] = {}
    for role in sorted(asked, key=lambda role: asked[role] is None):
        found[role] = table.find(role, asked[role], taken=found.values())
    times = found[_words.TIME] or table.require(_words.TIME, False)
    others = [column for column in table.columns if column not in found.values()]
    only = len(others) == 1 and level is None
    levels = found[_words.LEVEL] or (others[0] if only else table.require(_words.LEVEL, False))
    return found[_words.UNIT], times, levels


def read(
    unit: Column | None,
    time: Column,
    level: Column,
    time_unit: str | None,
    dates: bool | None,
    drop_falling: bool,
) -> Readings:
    import pandas as pd

    clock, levels = time.times(time_unit, dates=dates), level.numbers()
    owners, names = unit.names() if unit else (np.zeros(levels.size, dtype=np.int64), ())
    order = np.lexsort((clock.values, owners))
    owners, times, levels = owners[order], clock.values[order], levels[order]
    same_unit = np.diff(owners) == 0

    def whose(i: int) -> str:
        return f" of unit {_validate.show(names[owners[i]])}" if unit else ""

    hint = "" if unit else ". If the table has several units, pass unit="
    clash = same_unit & (np.diff(times) == 0) & (np.diff(levels) != 0)
    if clash.any():
        i = int(np.argmax(clash))
        raise level.error(
            order[i + 1],
            f"differs from the reading{whose(i)} at the same time in {level.row(order[i])}{hint}",
        )
    highest = pd.Series(levels).groupby(owners).cummax().to_numpy()
    falling = same_unit & (levels[1:] <= highest[:-1])
    if falling.any() and not drop_falling:
        i = int(np.argmax(falling))
        raise level.error(
            order[i + 1],
            f"does not rise above the reading{whose(i)} before it, {levels[i]:.15g} in "
            f"{level.row(order[i])}. Gamma wear only rises: pass drop_falling=True to leave out "
            f"such readings ({np.count_nonzero(falling):,} of {levels.size:,}){hint}",
        )
    kept = np.append(True, ~falling)
    return Readings(owners[kept], times[kept], levels[kept], clock.unit, level.name)
