"""The families that can be fitted, and a likelihood's maximum with the doubt around it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from maintfast._base._types import FloatArray, Numbers
from maintfast._fitting._likelihood import LOG_SCALE_LIMIT
from maintfast._fitting._result import Interval
from maintfast.distributions import Exponential, Gamma, Lognormal, Weibull
from maintfast.distributions._tabulated import Bathtub, LogLogistic, Weibull3
from maintfast.life import _kernel
from maintfast.life._covariates import Design
from maintfast.life._kernel import Family, Point, Quantity
from maintfast.life._lifetimes import Lifetimes

Life: TypeAlias = Weibull | Exponential | Gamma | Lognormal | LogLogistic | Weibull3 | Bathtub


class Kind(NamedTuple):
    compiled: Family
    life: type[Life]
    parameters: tuple[str, ...]
    title: str


FAMILIES = {
    "weibull": Kind(Family.WEIBULL, Weibull, ("shape", "scale"), "Weibull"),
    "exponential": Kind(Family.WEIBULL, Exponential, ("scale",), "Exponential"),
    "gamma": Kind(Family.GAMMA, Gamma, ("shape", "scale"), "Gamma"),
    "lognormal": Kind(Family.LOGNORMAL, Lognormal, ("mu", "sigma"), "Lognormal"),
    "loglogistic": Kind(Family.LOGLOGISTIC, LogLogistic, ("shape", "scale"), "Log-logistic"),
    "weibull3": Kind(
        Family.WEIBULL3, Weibull3, ("shape", "scale", "location"), "Three-parameter Weibull"
    ),
    "bathtub": Kind(
        Family.BATHTUB, Bathtub, ("early_shape", "early_scale", "shape", "scale"), "Bathtub"
    ),
}
#: What ``family="best"`` chooses from.
BEST_OF = ("weibull", "exponential", "gamma", "lognormal")

_QUANTITIES = {
    "shape": Quantity.LOG_SHAPE,
    "sigma": Quantity.LOG_SHAPE,
    "scale": Quantity.LOG_SCALE,
    "mu": Quantity.LOG_SCALE,
    "location": Quantity.LOCATION,
    "early_shape": Quantity.EARLY_LOG_SHAPE,
    "early_scale": Quantity.EARLY_LOG_SCALE,
}


def _scale(log_scale: Numbers) -> Numbers:
    """Within the range of a life, which only a draw or a unit far from the data can leave."""
    if isinstance(log_scale, float):
        return math.exp(min(max(log_scale, -LOG_SCALE_LIMIT), LOG_SCALE_LIMIT))
    return np.exp(np.clip(log_scale, -LOG_SCALE_LIMIT, LOG_SCALE_LIMIT))


def log_scale_at(point: Point, covariates: FloatArray | None) -> Numbers:
    """For one unit's covariates, or for a column of them per unit."""
    if covariates is None:
        return point.log_scale
    return point.log_scale - np.dot(point.coefficients, covariates) / point.shape


def life_of(family: str, point: Point, covariates: FloatArray | None = None) -> Life:
    kind, log_scale = FAMILIES[family], log_scale_at(point, covariates)
    scale = _scale(log_scale)
    if family == "lognormal":
        sigma = min(max(point.shape, 1 / _kernel.GREATEST_SHAPE), _kernel.GREATEST_SIGMA)
        return Lognormal(mu=min(max(log_scale, -LOG_SCALE_LIMIT), LOG_SCALE_LIMIT), sigma=sigma)
    values = {
        "shape": min(max(point.shape, _kernel.LEAST_SHAPE), _kernel.GREATEST_SHAPE),
        "scale": scale,
        "location": point.location,
        "early_shape": point.early_shape,
        "early_scale": _scale(point.early_log_scale),
    }
    return kind.life(**{name: values[name] for name in kind.parameters})


class Ends(NamedTuple):
    low: FloatArray
    high: FloatArray
    doubtful: bool


class Maximum(NamedTuple):
    """Where a family's likelihood is greatest, with all that it takes to look around there."""

    data: Lifetimes
    family: str
    #: The shape, if it was not estimated.
    held: float | None
    point: Point
    design: Design | None

    def baseline(self) -> FloatArray | None:
        return None if self.design is None else self.design.baseline()

    def estimated(self) -> list[str]:
        """The names of the life's parameters that were estimated."""
        names = FAMILIES[self.family].parameters
        return [name for name in names if name != "shape" or self.held is None]

    def size(self) -> int:
        return len(self.estimated()) + len(self.point.coefficients)

    def ends(
        self,
        quantity: Quantity,
        givens: Sequence[float],
        estimates: Sequence[float],
        drop: float,
        covariates: FloatArray | None,
    ) -> Ends:
        """Likelihood-ratio bounds on a quantity, for each of the givens."""
        found = _kernel.bounds(
            self.data,
            FAMILIES[self.family].compiled,
            self.held,
            self.point.compiled(),
            quantity,
            givens,
            estimates,
            [] if covariates is None else covariates.tolist(),
            drop,
            _kernel.job(),
        )
        low, high = np.array([x.low for x in found]), np.array([x.high for x in found])
        return Ends(low, high, any(x.doubtful for x in found))

    def intervals(self, life: Life, drop: float) -> tuple[dict[str, Interval], bool]:
        """Each estimate's profile interval, and whether any of them is in doubt."""
        result, doubtful = {}, False
        for name in self.estimated():
            value, plain = getattr(life, name), name in ("mu", "location")
            start = value if plain else math.log(value)
            ends = self.ends(_QUANTITIES[name], [0.0], [start], drop, self.baseline())
            low, high = np.ravel(ends[:2] if plain else np.exp(ends[:2])).tolist()
            if name == "location":
                first_failure = float(self.data.times[self.data.failed].min())
                low, high = max(low, 0.0), min(high, first_failure)
            result[name] = min(low, value), max(high, value)
            doubtful |= ends.doubtful
        if self.design is not None:
            values = self.point.coefficients
            ends = self.ends(Quantity.COEFFICIENT, range(len(values)), values, drop, None)
            pairs = (np.array(ends[:2]) / self.design.deviations).T.tolist()
            result |= {k: (x, y) for k, (x, y) in zip(self.design.names, pairs, strict=True)}
            doubtful |= ends.doubtful
        return result, doubtful

    def draws(self, normals: FloatArray) -> list[Point]:
        """Parameters that spread as the likelihood does, one per row of standard normals."""
        # With few failures the likelihood ratio runs larger than chi-square, by about this factor.
        factor = 1 + (0.2 if self.held is not None else 0.9) * self.size() / self.data.failures()
        found = _kernel.draws(
            self.data,
            FAMILIES[self.family].compiled,
            self.held,
            self.point.compiled(),
            math.sqrt(factor) * normals,
            _kernel.job(),
        )
        return [Point.of(each) for each in found]
