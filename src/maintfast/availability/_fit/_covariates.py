"""Covariates by unit, which multiply the hazard."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from maintfast._base._types import FloatArray


class Design(NamedTuple):
    names: tuple[str, ...]
    values: FloatArray
    spreads: FloatArray

    def named(self, scaled: Sequence[float]) -> dict[str, float]:
        return dict(zip(self.names, np.divide(scaled, self.spreads).tolist(), strict=True))


def by_unit(table: Any, history: Any) -> Design:
    values = table.set_axis(table.index.map(str)).loc[list(history.log.units)].to_numpy(float)
    return Design(tuple(map(str, table.columns)), values, values.std(axis=0))


def life_at(life: Any, design: Any, coefficients: Any, values: Mapping[str, object]) -> Any:
    raise NotImplementedError
