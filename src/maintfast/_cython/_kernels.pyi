from typing import Any, final

import numpy as np
from numpy.typing import NDArray

from maintfast._base._runtime import Job
from maintfast._base._types import FloatArray

@final
class Fleet:
    def __init__(
        self,
        *,
        counts: FloatArray,
        needed: int,
        method: int,
        kind: int,
        joins_survival: bool,
        lives: NDArray[np.uint8],
        tables: FloatArray,
        terms: FloatArray,
        pool: FloatArray,
    ) -> None: ...

def use_instruction_set(name: str) -> None: ...
def cdf(kind: int, thetas: FloatArray, u: FloatArray, job: Job) -> FloatArray: ...
def rvs(
    kind: int, theta: float, roots: FloatArray, size: int, dimension: int, seed: int, job: Job
) -> FloatArray: ...
def survival(fleet: Fleet, ages: FloatArray, job: Job) -> FloatArray: ...
def hazard(fleet: Fleet, ages: FloatArray, job: Job) -> FloatArray: ...
def evaluate(fleet: Fleet, ages: FloatArray, job: Job) -> FloatArray: ...
def optimize(fleet: Fleet, periods: FloatArray, job: Job) -> FloatArray: ...
def optimize_one(fleet: Fleet, period: float, job: Job) -> dict[str, Any]: ...
def simulate(
    fleet: Fleet, roots: FloatArray, age: float, cycles: int, seed: int, job: Job
) -> FloatArray: ...
