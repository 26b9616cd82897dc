from maintfast._base._runtime import Job
from maintfast._base._types import FloatArray
from maintfast.scheduling._genetic import Genetic
from maintfast.scheduling._model import ActionArray, PackedProblem

MAX_ENUMERATED_CHOICES: int

def evaluate(
    problem: PackedProblem, plans: ActionArray, job: Job
) -> tuple[FloatArray, FloatArray]: ...
def simulate(
    problem: PackedProblem, plan: ActionArray, replications: int, seed: int, job: Job
) -> FloatArray: ...
def optimize(
    problem: PackedProblem, method: str, genetic: Genetic, seed: int, job: Job
) -> tuple[ActionArray, float, str, FloatArray]: ...
