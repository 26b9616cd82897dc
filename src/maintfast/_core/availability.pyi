import enum

import numpy as np

from maintfast._base._runtime import Job
from maintfast._base._types import FloatArray, IntArray, Rows
from maintfast.availability._kernel import PackedUnits

UNIT_ROW: np.dtype[np.void]

class Trigger(enum.IntEnum):
    VIRTUAL_AGE = 1
    RUN_TIME = 2
    USAGE = 3
    CALENDAR = 4

class Estimate:
    @property
    def mean(self) -> float: ...
    @property
    def error(self) -> float: ...

class Run:
    @property
    def availability(self) -> FloatArray: ...
    @property
    def segment_edges(self) -> IntArray: ...
    @property
    def batch_sizes(self) -> FloatArray: ...
    @property
    def batch_segments(self) -> FloatArray: ...
    @property
    def downtime(self) -> Estimate: ...
    @property
    def failures(self) -> Estimate: ...
    @property
    def pms(self) -> Estimate: ...
    @property
    def cost(self) -> Estimate: ...
    @property
    def drifts(self) -> bool: ...

def simulate(
    units: PackedUnits, horizon: float, points: int, replications: int, seed: int, job: Job
) -> Run: ...
def evaluate(
    units: PackedUnits, horizon: float, replications: int, seed: int, job: Job
) -> Rows: ...
def optimize(
    units: PackedUnits, by_cost: bool, horizon: float, replications: int, seed: int, job: Job
) -> Rows: ...
