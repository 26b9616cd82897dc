import enum
from typing import Any

from maintfast._base._runtime import Job
from maintfast._base._types import FloatArray

MIN_SHAPE: float
MAX_SHAPE: float
MAX_SIGMA: float
MAX_BATHTUB_SHAPE: float
MAX_EVENTS: float

class Family(enum.Enum):
    WEIBULL = 0
    LOGNORMAL = 1
    GAMMA = 2
    LOGLOGISTIC = 3
    BATHTUB = 4

class Edge(enum.Enum):
    NONE = 0
    NARROW = 1
    WIDE = 2
    SCALE = 3
    COEFFICIENT = 4
    ONE_MODE = 5

class Clock(enum.Enum):
    SINCE_PM = 0
    SINCE_EVENT = 1
    VIRTUAL_AGE = 2

# Each object and dict has the fields of a class in maintfast.availability._fit._kernel.
def fit(history: object, models: list[Any], job: Job) -> list[dict[str, Any]]: ...
def region(
    history: object, model: object, estimate: object, drop: float, job: Job
) -> dict[str, Any]: ...
def draws(
    history: object, model: object, estimate: object, count: int, seed: int, job: Job
) -> dict[str, Any]: ...
def log_likelihood(history: object, model: object, estimate: object, job: Job) -> float: ...
def ages(history: object, kijima2: bool, q: float, pm_q: float, last_only: bool) -> FloatArray: ...
def expect(outlook: object, paths: int, seed: int, job: Job) -> dict[str, FloatArray]: ...
def totals(outlook: object, repeats: int, seed: int, job: Job) -> FloatArray: ...
