from collections.abc import Sequence
from typing import Any

from maintfast._base._runtime import Job
from maintfast._base._types import FloatArray
from maintfast.records import Log

MIN_SHAPE: float
MAX_SHAPE: float

def fit(
    log: Log, models: Sequence[tuple[bool, float | None, float | None]], drop: float, job: Job
) -> list[dict[str, Any]]: ...
def log_likelihood(
    log: Log, kijima2: bool, q: float, pm_q: float, shape: float, scale: float
) -> float: ...
def virtual_ages(log: Log, kijima2: bool, q: float, pm_q: float) -> FloatArray: ...
