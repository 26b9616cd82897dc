from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from maintfast._base._runtime import Job
from maintfast._base._types import FloatArray, IntArray

_Pair: TypeAlias = tuple[int, int]
_Costs: TypeAlias = tuple[float, float, float]
_Gaps: TypeAlias = tuple[FloatArray, FloatArray]
_Actions: TypeAlias = NDArray[np.int8]
_CostFromNew: TypeAlias = tuple[float, float, int]

def costs_from_new(
    ensemble: IntArray,
    limits: _Pair,
    costs: _Costs,
    policy: _Actions | None,
    discount: float | None,
    job: Job,
) -> tuple[FloatArray, FloatArray, IntArray]: ...
def evaluate(
    rates: IntArray,
    limits: _Pair,
    costs: _Costs,
    policy: _Actions | None,
    discount: float,
    job: Job,
) -> FloatArray: ...
def simulate(
    rates: IntArray, limits: _Pair, policy: _Actions | None, periods: int, job: Job
) -> tuple[NDArray[np.int32], _Actions]: ...
def optimize(
    rates: IntArray,
    limits: _Pair,
    costs: _Costs,
    discount: float | None,
    tolerance: float,
    policy_iteration: bool,
    start: IntArray | None,
    job: Job,
) -> tuple[_Actions, FloatArray, _CostFromNew, _CostFromNew, int, float, float]: ...
def renewal_edges(
    rates: IntArray, limits: _Pair, costs: _Costs, job: Job
) -> tuple[IntArray, IntArray, IntArray, FloatArray]: ...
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
) -> tuple[IntArray, FloatArray, FloatArray, int, bool]: ...
def landscape(
    gaps: _Gaps, limits: _Pair, bands: _Pair, max_rate: int, seed: int, job: Job
) -> tuple[float, float, float]: ...
