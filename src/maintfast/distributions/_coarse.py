"""A fleet of lives as coarse tables, for studies that solve hundreds of them roughly.

A full table takes milliseconds for each shape. These are built together, in microseconds each, and
are good to about 1e-4.
"""

from __future__ import annotations

import functools
import math

import numpy as np

from maintfast._base._record import record
from maintfast._base._types import FloatArray, Numbers
from maintfast.distributions import _hazard_table
from maintfast.distributions._life import Life
from maintfast.distributions._tabulated import Standard, Tabulated

#: The cumulative hazards, and the ages in medians, that a table spans at most.
_LEVELS = np.array([2.0**-17, math.log(2), 2.0**24])
_AGES = 2.0**-40, 2.0**14
_CELLS, _INVERSE_BITS = 300, 2


@record
class Coarse(Tabulated):
    """A fleet of one dimension, which kernels read from coarse tables.

    In those, the hazard past the age ``held`` is never below the hazard there.
    """

    _formula = "sf(t) is that of the life, roughly"
    life: Life
    held: float = math.inf

    def _operands(self) -> tuple[Numbers, ...]:
        return self.life._operands()

    def _fleet_shape(self) -> tuple[int, ...]:
        return self.life._fleet_shape()

    def _levels(self, ages: FloatArray, *fields: Numbers) -> FloatArray:
        return self.life._levels(ages, *fields)

    def _hazards(self, ages: FloatArray, *fields: Numbers) -> FloatArray:
        return self.life._hazards(ages, *fields)

    def _ages(self, levels: FloatArray, *fields: Numbers) -> FloatArray:
        return self.life._ages(levels, *fields)

    def _standard(self) -> Standard:
        medians = self._built[0]
        return Standard((np.arange(medians.size),), medians)

    def _member(self, *forms: float) -> Life:
        raise NotImplementedError("the members are tabulated together")

    def _table(self, forms: tuple[float, ...]) -> FloatArray:
        return self._built[1][int(forms[0])]

    @functools.cached_property
    def _built(self) -> tuple[FloatArray, list[FloatArray]]:
        """Each member's median, and its table in units of that."""
        with np.errstate(all="ignore"):
            first, medians, last = self._apply(self._ages, "levels", _LEVELS[:, None])
            low = max(float(np.min(first / medians)), _AGES[0])
            high = min(float(np.max(last / medians)), _AGES[1])
            low, high = min(low, 0.5), max(high, 2.0)
            bits = int(np.clip(round(math.log2(_CELLS / math.log2(high / low))), 2, 7))
            ages = _hazard_table.nodes(low, high, bits)
            levels = self._apply(self._levels, "ages", ages[:, None] * medians).T
            if self.held < math.inf:
                beyond = ages * medians[:, None] - self.held
                level, slope = self.cumulative_hazard(self.held), self.hazard(self.held)
                line = level[:, None] + slope[:, None] * beyond
                levels = np.where(beyond > 0, np.fmax(levels, line), levels)
        levels = np.clip(levels, 1e-300, 1e3 * _LEVELS[-1])
        wanted = _hazard_table.nodes(_LEVELS[0], _LEVELS[-1], _INVERSE_BITS)
        log_wanted, log_ages = np.log(wanted), np.log(ages)
        inverse = np.exp([np.interp(log_wanted, each, log_ages) for each in np.log(levels)])
        forwards, inverses = map(_hazard_table.cubics_through, (levels, inverse))
        # Where a cell is too steep for a cubic to keep rising, a straight line serves.
        rises = np.diff(levels[:, ::3])
        steep = rises > 4 * levels[:, :-1:3]
        forwards[steep, 1], forwards[steep, 2:] = rises[steep], 0
        tables = []
        for i, row in enumerate(levels):
            # Each way, a table ends with the last cell that holds no clipped value.
            ahead = max(int(np.searchsorted(row[3::3], 1e3 * _LEVELS[-1])), 1)
            back = max(int(np.searchsorted(wanted[3::3], row[3 * ahead])), 1)
            forward = _hazard_table.Cubics(bits, ages[:1], forwards[i, :ahead])
            backward = _hazard_table.Cubics(_INVERSE_BITS, wanted[:1], inverses[i, :back])
            tables.append(_hazard_table.packed(0.0, 0.0, forward, backward))
        return medians, tables
