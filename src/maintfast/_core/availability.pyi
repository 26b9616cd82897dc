from typing import Any

from maintfast._base._runtime import Job
from maintfast._base._types import FloatArray
from maintfast.availability._fleet import PackedUnits

def simulate(
    units: PackedUnits, horizon: float, points: int, replications: int, seed: int, job: Job
) -> dict[str, Any]: ...
def evaluate(
    units: PackedUnits, horizon: float, replications: int, seed: int, job: Job
) -> FloatArray: ...
def optimize(
    units: PackedUnits, by_cost: bool, horizon: float, replications: int, seed: int, job: Job
) -> FloatArray: ...
