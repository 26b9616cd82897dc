from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from maintfast._base._runtime import Job
from maintfast._base._types import FloatArray, IntArray
from maintfast.wear._model import Problem

_Pair: TypeAlias = tuple[int, int]
_Gaps: TypeAlias = tuple[FloatArray, FloatArray]
_Actions: TypeAlias = NDArray[np.int8]
_Named: TypeAlias = dict[str, Any]

def costs_from_new(
    problem: Problem, ensemble: IntArray, policy: _Actions, discount: float | None, job: Job
) -> dict[str, FloatArray]: ...
def evaluate(problem: Problem, policy: _Actions, discount: float | None, job: Job) -> _Named: ...
def simulate(problem: Problem, policy: _Actions | None, periods: int, job: Job) -> _Named: ...
def optimize(
    problem: Problem,
    discount: float | None,
    tolerance: float,
    policy_iteration: bool,
    start: IntArray | None,
    job: Job,
) -> _Named: ...
def renewal_edges(problem: Problem, job: Job) -> _Named: ...
def squared_error(rates: IntArray, limits: _Pair, gaps: _Gaps, job: Job) -> float: ...
def anneal(
    gaps: _Gaps,
    limits: _Pair,
    bands: _Pair,
    max_rate: int,
    steps: int,
    temperature: float | None,
    cooling: float,
    cooling_interval: int,
    relative: bool,
    restarts: int,
    rounds: int,
    ensemble_size: int,
    seed: int,
    job: Job,
) -> _Named: ...
def landscape(
    gaps: _Gaps, limits: _Pair, bands: _Pair, max_rate: int, seed: int, job: Job
) -> dict[str, float]: ...
