"""The system that is to be replaced."""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from maintfast._base import _validate
from maintfast._base._record import Record, is_frozen_scipy, record
from maintfast._base._runtime import Job
from maintfast._base._types import Distribution, Numbers
from maintfast._base._warnings import warn
from maintfast.copulas import Copula
from maintfast.copulas._families import MAX_DIMENSION
from maintfast.distributions import _lives
from maintfast.replacement import _kernel

#: The most that the members of a fleet times their distinct components may come to.
MAX_FLEET_LIVES = 10_000_000
#: The least age or period. The tables reach well below it.
LEAST_AGE = 1e-200
#: The relative error of a cost rate that counts as converged.
ACCURACY = 1e-9
#: The numbers of a system, under their names in the kernels.
_TERMS = {
    "failure": "failure_cost",
    "preventive": "preventive_cost",
    "late": "late_cost",
    "early": "early_cost",
    "discount": "discount_rate",
}


@record
class System(Record):
    """A system that is replaced as a whole when it fails or at an age T, whichever comes first.

    With R its reliability and F = 1 - R, the long-run cost per unit of time is::

        (failure_cost F(T) + preventive_cost R(T) + late_cost ∫[0,T] F + early_cost ∫[T,∞] R)
        / ∫[0,T] R

    Any number, in the components and the copula too, may be an array. The arrays broadcast
    together and describe a fleet of systems with the same structure.

    Parameters
    ----------
    components
        One life or up to 1,000, each with a finite mean. It is stored as a tuple.
    structure
        ``"series"``, ``"parallel"``, or the number of components that must work.
    survival_copula
        Joins the components' survival functions, so that a series has ``R = C(R1, ..., Rn)``.
    copula
        Joins their distribution functions, so that a parallel system has ``F = C(F1, ..., Fn)``.
        Give at most one of the two. With neither, the components are independent.
    failure_cost, preventive_cost
        The whole cost of a replacement after a failure, and of one at age T.
    late_cost
        The cost per unit of time by which a failure came before T.
    early_cost
        The cost per unit of life that a replacement at T throws away.
    discount_rate
        Continuous, per unit of time. A cycle's whole cost is discounted from the cycle's end, and
        the cost rate is the steady payment that has the same present value.

    References
    ----------
    Niu and Yan, arXiv:2407.17986.
    """

    components: Any
    structure: str | int = "series"
    survival_copula: Copula | None = None
    copula: Copula | None = None
    failure_cost: Numbers
    preventive_cost: Numbers
    late_cost: Numbers = 0.0
    early_cost: Numbers = 0.0
    discount_rate: Numbers = 0.0

    def __post_init__(self) -> None:
        self._set(components=_checked_components(self.components))
        count = len(self.components)
        if isinstance(self.structure, str):
            _validate.choice("structure", self.structure, ("series", "parallel"))
        else:
            needed = _validate.integer("structure", self.structure, minimum=1, maximum=count)
            self._set(structure=needed)
        if self.copula is not None and self.survival_copula is not None:
            raise ValueError("give either copula or survival_copula, not both")
        for name in ("copula", "survival_copula"):
            if (given := getattr(self, name)) is not None:
                _validate.instance(name, given, Copula)._check_dimension(count)  # type: ignore[type-abstract]
        self._check(_validate.numbers, *_TERMS.values(), minimum=0)
        lives = math.prod(self._shape) * len(_kernel.distinct(self.components))
        if lives > MAX_FLEET_LIVES:
            raise ValueError(
                f"the members of a fleet times their distinct components may come to at most "
                f"{MAX_FLEET_LIVES:,}, got {lives:,}"
            )

    def __getstate__(self) -> dict[str, Any]:
        return self._fields()

    @property
    def _needed(self) -> int:
        if isinstance(self.structure, int):
            return self.structure
        return len(self.components) if self.structure == "series" else 1

    @property
    def _copula(self) -> Copula | None:
        """The copula, if there is anything for it to join."""
        return (self.copula or self.survival_copula) if len(self.components) > 1 else None

    @functools.cached_property
    def _shape(self) -> tuple[int, ...]:
        lives = _kernel.distinct(self.components)
        shapes = {f"components[{i}]": _lives.shape_of(life) for i, life in lives.items()}
        shapes |= {name: _validate.shape_of(getattr(self, name)) for name in _TERMS.values()}
        if copula := self.copula or self.survival_copula:
            shapes["theta"] = _validate.shape_of(copula.theta)
        return _validate.fleet_shape(shapes)

    @functools.cached_property
    def _replaces_for_free(self) -> bool:
        free = self.preventive_cost + self.early_cost == 0
        return free if isinstance(free, bool) else bool(free.any())

    @functools.cached_property
    def _fleet(self) -> _kernel.Fleet:
        return self._pack(exact=True)

    def _pack(self, *, exact: bool) -> _kernel.Fleet:
        terms = {term: getattr(self, name) for term, name in _TERMS.items()}
        parts = self.components, self._needed, self._copula, terms, self._shape
        joins_survival = self.copula is None or self._copula is None
        return _kernel.pack(*parts, joins_survival=joins_survival, exact=exact)

    def _at(self, kernel: _kernel.Kernel, ages: Numbers) -> dict[str, Numbers]:
        with Job("Evaluating", threads=None, progress=False) as job:
            return _kernel.broadcast(kernel, self._fleet, self._shape, "t", ages, job)

    def sf(self, t: ArrayLike) -> Numbers:
        """The probability that the system still works at age ``t``, which broadcasts."""
        ages = _validate.numbers("t", t, minimum=0, infinite=True)
        return self._at(_kernel.survival, ages)["survival"]

    def hazard(self, t: ArrayLike) -> Numbers:
        """The system's failure rate at age ``t``, which broadcasts.

        Where the system has failed so surely that rounding swamps the ratio, the value is NaN and
        the call warns.
        """
        rates = self._at(_kernel.hazard, _validate.numbers("t", t, minimum=0))["hazard"]
        if np.isnan(rates).any():
            warn("the hazard is NaN where the system's reliability is too near 0 to divide by")
        return rates

    def mean(self) -> Numbers:
        """The expected life of a system that is left to fail."""
        never = self._at(_kernel.evaluate, math.inf)
        check_error(never["error"], "mean")
        return never["mean_cycle"]


def _checked_components(given: Any) -> tuple[Distribution, ...]:
    single = _lives.is_distribution(given)
    if not single and (isinstance(given, str) or not hasattr(given, "__iter__")):
        raise TypeError(
            f"components must be a distribution or a list of them, got {_validate.show(given)}"
        )
    listed: Sequence[Any] = _validate.items(
        "components", [given] if single else given, object, maximum=MAX_DIMENSION
    )
    checked = {}
    for i, value in _kernel.distinct(listed).items():
        name = "components" if single else f"components[{i}]"
        life = checked[id(value)] = _lives.life(name, value, fleet=True)
        if is_frozen_scipy(life):
            _lives.duration(name, life, fleet=True)  # refuses an infinite mean
    return tuple(checked[id(value)] for value in listed)


def check_error(error: Numbers, what: str) -> Any:
    """Whether each relative error is within `ACCURACY`. It warns if any is not."""
    converged = error <= ACCURACY
    if converged is not True and not np.all(converged):
        warn(
            f"the {what} may be off by {np.max(error):.1g}, relative: a life's tail is too long "
            "or too rough to integrate, or rounding swamps a very small chance of failure"
        )
    return converged
