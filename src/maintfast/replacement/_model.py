"""The system that is to be replaced."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from maintfast._base import _validate
from maintfast._base._errors import InputTypeError, Name
from maintfast._base._record import Record, is_frozen_scipy, record
from maintfast._base._runtime import Job
from maintfast._base._types import Distribution, Numbers
from maintfast._base._warnings import warn
from maintfast.copulas import Copula
from maintfast.copulas._families import MAX_DIMENSION
from maintfast.distributions import _lives
from maintfast.replacement import _kernel, _structure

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
        ``"series"``, ``"parallel"``, the number of components that must work, or a list of paths.
        A path lists the positions of components, from 0, and the system works while all of some
        path do. It is stored as tuples, without the paths that hold another.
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

    Examples
    --------
    A motor that drives either of two pumps:

    >>> import maintfast as mf
    >>> motor, pump = mf.Weibull(shape=2, scale=3000), mf.Weibull(shape=3, scale=1000)
    >>> station = mf.replacement.System(
    ...     components=[motor, pump, pump],
    ...     structure=[[0, 1], [0, 2]],
    ...     failure_cost=10,
    ...     preventive_cost=1,
    ... )
    >>> round(station.sf(1000), 4)
    0.5373
    """

    components: Any
    structure: str | int | Sequence[Sequence[int]] = "series"
    survival_copula: Copula | None = None
    copula: Copula | None = None
    failure_cost: Numbers
    preventive_cost: Numbers
    late_cost: Numbers = 0.0
    early_cost: Numbers = 0.0
    discount_rate: Numbers = 0.0

    if TYPE_CHECKING:
        #: That of the fleet. It follows from the fields, and is stored beside them.
        _shape: ClassVar[tuple[int, ...]]

    def __post_init__(self) -> None:
        # Many a system is solved in 10 µs, so plain values take the shortest way through.
        fields = self.__dict__
        components: Any = _checked_components(self.components)
        fields["components"] = components
        fields["structure"] = _checked_structure(self.structure, len(components))
        single = True
        if self.copula is not None and self.survival_copula is not None:
            raise ValueError("give either copula or survival_copula, not both")
        name = "survival_copula" if self.copula is None else "copula"
        if (given := fields[name]) is not None:
            _validate.instance(name, given, Copula)._check_dimension(len(components))  # type: ignore[type-abstract]
            single = type(given.theta) is float
        for name in _TERMS.values():
            if type(value := fields[name]) in _validate.PLAIN and 0 <= value <= _validate.LARGEST:
                fields[name] = float(value)
            else:
                fields[name], single = _validate.numbers(name, value, minimum=0), False
        for life in components:
            single = single and type(life) in _lives.PARAMETRIC and not life._fleet_shape()
        fields["_shape"] = () if single else self._checked_shape()

    def __getstate__(self) -> dict[str, Any]:
        return self._fields()

    def __setstate__(self, fields: dict[str, Any]) -> None:
        self._set(**fields)
        self._set(_shape=self._checked_shape())

    def _checked_shape(self) -> tuple[int, ...]:
        lives = _kernel.distinct(self.components)
        shapes = {f"components[{i}]": _lives.shape_of(life) for i, life in lives.items()}
        shapes |= {name: _validate.shape_of(getattr(self, name)) for name in _TERMS.values()}
        if copula := self.copula or self.survival_copula:
            shapes["theta"] = _validate.shape_of(copula.theta)
        shape = _validate.fleet_shape(shapes)
        # On paths, each component has a place of its own.
        distinct = len(self.components if isinstance(self.structure, tuple) else lives)
        if (total := math.prod(shape) * distinct) > MAX_FLEET_LIVES:
            raise ValueError(
                f"the members of a fleet times their distinct components may come to at most "
                f"{MAX_FLEET_LIVES:,}, got {total:,}"
            )
        return shape

    @property
    def _copula(self) -> Copula | None:
        """The copula, if there is anything for it to join."""
        return (self.copula or self.survival_copula) if len(self.components) > 1 else None

    @property
    def _fleet(self) -> _kernel.Fleet:
        """Packed at its first use. `functools.cached_property` would take a lock."""
        fleet: _kernel.Fleet | None = self.__dict__.get("_packed")
        if fleet is None:
            fleet = self.__dict__["_packed"] = self._pack(exact=True)
        return fleet

    def _pack(self, *, exact: bool) -> _kernel.Fleet:
        fields, copula = self.__dict__, self._copula
        structure = fields["structure"]
        if isinstance(structure, str):
            structure = len(self.components) if structure == "series" else 1
        return _kernel.pack(
            self.components,
            structure,
            copula,
            {term: fields[name] for term, name in _TERMS.items()},
            self._shape,
            joins_survival=self.copula is None or copula is None,
            exact=exact,
        )

    def _at(self, kernel: _kernel.Kernel, ages: Numbers) -> dict[str, Numbers]:
        with Job("Evaluating", threads=None, progress=False) as job:
            return _kernel.broadcast(kernel, self._fleet, self._shape, {"t": ages}, job)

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


def _checked_structure(given: Any, count: int) -> str | int | _structure.Paths:
    if isinstance(given, str):
        return _validate.choice("structure", given, ("series", "parallel"))
    if type(given) is not int and _structure.is_listed(given):
        return _structure.checked_paths(given, count)
    return _validate.integer("structure", given, minimum=1, maximum=count)


def _checked_components(given: Any) -> tuple[Distribution, ...]:
    if type(given) in _lives.PARAMETRIC:
        return (given,)
    if (
        type(given) in (list, tuple)
        and 0 < len(given) <= MAX_DIMENSION
        and _lives.PARAMETRIC.issuperset(map(type, given))
    ):
        return tuple(given)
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


def check_single(system: System) -> None:
    """Refuses a fleet, and whatever is not a system."""
    if shape := _validate.instance("system", system, System)._shape:
        raise InputTypeError(Name("system"), f" must be one system, got a fleet of shape {shape}")


def check_error(error: Numbers, what: str) -> Any:
    """Whether each relative error is within `ACCURACY`. It warns if any is not."""
    converged = error <= ACCURACY
    if converged is not True and not np.all(converged):
        warn(
            f"the {what} may be off by {np.max(error):.1g}, relative: a life's tail is too long "
            "or too rough to integrate, or rounding swamps a very small chance of failure"
        )
    return converged
