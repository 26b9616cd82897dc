"""Type aliases that all packages share."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Protocol, TypeAlias

import numpy as np
from numpy.typing import NDArray

FloatArray: TypeAlias = NDArray[np.float64]
IntArray: TypeAlias = NDArray[np.int64]
BoolArray: TypeAlias = NDArray[np.bool_]
#: An array of a structured dtype that a kernel defines.
Rows: TypeAlias = NDArray[np.void]

#: A field of a result: one value for one asset, or an array of them for a fleet.
Figures: TypeAlias = float | FloatArray
Flags: TypeAlias = bool | BoolArray

#: The same inside the library. Which of the two it is is known only at run time, so a union would
#: make every step narrow it.
Numbers: TypeAlias = Any

#: Whatever ``numpy.random.default_rng`` takes. Quoted, because ``numpy.random`` is slow to import.
Seed: TypeAlias = (
    "int | Sequence[int] | np.random.SeedSequence | np.random.BitGenerator"
    " | np.random.Generator | None"
)


class Distribution(Protocol):
    """One of maintfast's distributions, or a frozen one from ``scipy.stats``."""

    def sf(self, x: Any, /) -> Any: ...
    def cdf(self, x: Any, /) -> Any: ...
    def pdf(self, x: Any, /) -> Any: ...
    def ppf(self, q: Any, /) -> Any: ...
    def mean(self) -> Any: ...
