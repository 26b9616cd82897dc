import numpy as np
from numpy.typing import NDArray

from maintfast._base._runtime import Job
from maintfast._base._types import FloatArray
from maintfast.inspection._packing import PackedSystem

def evaluate(system: PackedSystem, policies: FloatArray, job: Job) -> dict[str, FloatArray]: ...
def simulate(
    system: PackedSystem,
    policies: FloatArray,
    inspections: int,
    path_length: int,
    seed: int,
    job: Job,
) -> tuple[dict[str, FloatArray], FloatArray, FloatArray, NDArray[np.int8]]: ...
def least_risk(system: PackedSystem, on_rate: bool, interval: float | None) -> float: ...
def optimize(
    system: PackedSystem,
    cap: float,
    on_rate: bool,
    interval: float | None,
    per_unit: bool,
    job: Job,
) -> tuple[FloatArray, dict[str, FloatArray], bool, bool]: ...
