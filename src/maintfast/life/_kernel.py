"""The door to the compiled likelihoods of lifetimes. See ``cpp/life``."""

from __future__ import annotations

from typing import NamedTuple

from maintfast._base._runtime import Job
from maintfast._core import life

Family = life.Family
Outcome = life.Outcome
Quantity = life.Quantity
Totals = life.Totals
fit, bounds, draws, log_survival_bounds = (
    life.fit,
    life.bounds,
    life.draws,
    life.log_survival_bounds,
)
LEAST_SHAPE, GREATEST_SHAPE = life.LEAST_SHAPE, life.GREATEST_SHAPE
GREATEST_SIGMA = life.GREATEST_SIGMA


class Point(NamedTuple):
    """The kernels' parameters, in a form that pickles. Covariates are centred and scaled."""

    #: Sigma, for a lognormal.
    shape: float
    log_scale: float
    location: float = 0.0
    early_shape: float = 1.0
    early_log_scale: float = 0.0
    coefficients: tuple[float, ...] = ()

    @classmethod
    def of(cls, found: life.Parameters) -> Point:
        return cls(
            shape=found.shape,
            log_scale=found.log_scale,
            location=found.location,
            early_shape=found.early_shape,
            early_log_scale=found.early_log_scale,
            coefficients=tuple(found.coefficients),
        )

    def compiled(self) -> life.Parameters:
        return life.Parameters(**self._asdict())


def job() -> Job:
    """These kernels are brief, and only look for Ctrl-C."""
    return Job("life", threads=1, progress=False)
