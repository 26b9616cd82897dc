"""The five families. Their formulas and samplers are in ``maintfast/_cython``."""

from __future__ import annotations

import dataclasses
import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from maintfast._base import _validate
from maintfast._base._record import Record, unpack_fleet
from maintfast._base._runtime import Job, kernel_seed
from maintfast._base._types import FloatArray, Numbers, Seed
from maintfast.copulas import _frailty, _kernel, _touchard

MAX_DIMENSION = 1000
MAX_THETA = 1e8
#: The most numbers that one call may take or draw.
MAX_VALUES = 200_000_000
#: A draw from Gumbel-Barnett needs the roots of a polynomial of each lower degree.
MAX_BARNETT_DRAW = 100
_LEAST_THETA = 1e-20
_NO_ROOTS = np.empty(0)


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Copula(Record, ABC):
    """What the five families share. It is a type to check against, not one to derive from.

    Parameters
    ----------
    theta
        The strength of the dependence. An array describes a fleet.
    """

    _kind: ClassVar[_kernel.Kind]
    #: Builds a quadrature rule for the frailty, if the family has one.
    _frailty_rule: ClassVar[Callable[[float, float], _frailty.Rule] | None] = None
    theta: Numbers

    def __post_init__(self) -> None:
        self.__dict__["theta"] = self._checked(f"theta of {type(self).__name__}", self.theta)

    @staticmethod
    @abstractmethod
    def _checked(name: str, theta: Numbers) -> Numbers:
        """A theta that is valid for two components."""

    @staticmethod
    @abstractmethod
    def _tau(theta: FloatArray) -> FloatArray: ...

    @staticmethod
    @abstractmethod
    def _theta(tau: Numbers) -> Numbers:
        """The theta of a tau that is still to be checked."""

    def _check_dimension(self, dimension: int) -> None:
        """Refuses a theta that gives no distribution for so many components."""
        return

    def _refuse(self, allowed: str, dimension: int, theta: float) -> ValueError:
        return ValueError(
            f"theta of {type(self).__name__} must be {allowed} for {dimension:,} components, "
            f"got {theta:.9g}"
        )

    def _sampling_roots(self, dimension: int) -> FloatArray:
        return _NO_ROOTS

    @property
    def tau(self) -> Numbers:
        """Kendall's rank correlation, where the copula joins two components."""
        theta = np.asarray(self.theta)
        return unpack_fleet(self._tau(theta.ravel()), theta.shape)

    @classmethod
    def from_tau(cls, tau: Numbers) -> Self:
        """The member of the family that gives two components this value of Kendall's tau."""
        return cls(cls._theta(tau))

    def cdf(self, u: ArrayLike) -> Numbers:
        """The probability that every coordinate is at most its entry of ``u``.

        Parameters
        ----------
        u
            Numbers from 0 to 1, with the components on the last axis. The other axes broadcast
            against ``theta`` and give the result's shape.
        """
        points = _validate.numbers("u", u, minimum=0, maximum=1, entries=MAX_VALUES)
        if not 2 <= (dimension := np.shape(np.atleast_1d(points))[-1]) <= MAX_DIMENSION:
            raise ValueError(
                f"u must have 2 to {MAX_DIMENSION:,} components on its last axis, got {dimension:,}"
            )
        self._check_dimension(dimension)
        theta, shape = self.theta, points.shape[:-1]
        if isinstance(theta, np.ndarray):
            shape = _validate.fleet_shape({"theta": theta.shape, "the points of u": shape})
            theta = np.broadcast_to(theta, shape)
        _check_size("u", math.prod(shape) * dimension)
        rows = np.ascontiguousarray(np.broadcast_to(points, (*shape, dimension)))
        with Job("Evaluating", threads=None, progress=False) as job:
            values = _kernel.cdf(self._kind, np.ravel(theta), rows.reshape(-1, dimension), job)
        return unpack_fleet(values, shape)

    def rvs(self, size: int, dimension: int = 2, *, rng: Seed = None) -> FloatArray:
        """Random points strictly between 0 and 1, as an array of shape ``(size, dimension)``."""
        size = _validate.integer("size", size, minimum=0, maximum=MAX_VALUES)
        dimension = _validate.integer("dimension", dimension, minimum=2, maximum=MAX_DIMENSION)
        _check_size("size times dimension", size * dimension)
        theta = _validate.number("theta", self.theta)
        self._check_dimension(dimension)
        roots = self._sampling_roots(dimension)
        with Job("Drawing", threads=None, progress=False) as job:
            return _kernel.rvs(self._kind, theta, roots, size, dimension, kernel_seed(rng), job)


def _check_size(name: str, values: int) -> None:
    if values > MAX_VALUES:
        raise ValueError(f"{name} must come to at most {MAX_VALUES:,} numbers, got {values:,}")


def _least(values: Numbers) -> float:
    """``numpy.min`` takes as long for one number as it does to build a system."""
    return values if isinstance(values, float) else float(values.min())


def _positive(name: str, theta: Numbers, maximum: float) -> Numbers:
    clean = _validate.numbers(name, theta, above=0, maximum=maximum)
    return _validate.numbers(name, clean, minimum=_LEAST_THETA)


def _solve(
    rising: Callable[[FloatArray], FloatArray], targets: Numbers, maximum: float
) -> FloatArray:
    """The thetas at which a rising function meets the targets."""
    from scipy.optimize.elementwise import find_root

    goals = np.clip(np.ravel(targets), *rising(np.array([2 * _LEAST_THETA, maximum])))
    bracket = math.log(_LEAST_THETA), math.log(2 * maximum)
    found = find_root(lambda x, goal: rising(np.exp(x)) / goal - 1, bracket, args=(goals,))
    return np.reshape(np.minimum(np.exp(found.x), maximum), np.shape(targets))


class Gumbel(Copula):
    """``C(u) = exp(-(Σ (-ln u)^θ)^(1/θ))``. High values of u go together.

    Parameters
    ----------
    theta
        From 1, which is independence, to 1e8.

    Examples
    --------
    >>> import maintfast as mf
    >>> round(mf.copulas.Gumbel(2).cdf([0.5, 0.5]), 4)
    0.3752
    """

    _kind = _kernel.Kind.GUMBEL
    _frailty_rule = _frailty.stable

    @staticmethod
    def _checked(name: str, theta: Numbers) -> Numbers:
        return _validate.numbers(name, theta, minimum=1, maximum=MAX_THETA)

    @staticmethod
    def _tau(theta: FloatArray) -> FloatArray:
        return (theta - 1) / theta

    @staticmethod
    def _theta(tau: Numbers) -> Numbers:
        return 1 / (1 - _validate.numbers("tau of Gumbel", tau, minimum=0, below=1))


class Clayton(Copula):
    """``C(u) = (1 + Σ (u^-θ - 1))^(-1/θ)``. Low values of u go together.

    Parameters
    ----------
    theta
        Above 0, where it tends to independence, and at most 1e8.

    Examples
    --------
    >>> import maintfast as mf
    >>> mf.copulas.Clayton.from_tau(0.5)
    Clayton(theta=2.0)
    """

    _kind = _kernel.Kind.CLAYTON
    _frailty_rule = _frailty.gamma

    @staticmethod
    def _checked(name: str, theta: Numbers) -> Numbers:
        return _positive(name, theta, MAX_THETA)

    @staticmethod
    def _tau(theta: FloatArray) -> FloatArray:
        return theta / (theta + 2)

    @staticmethod
    def _theta(tau: Numbers) -> Numbers:
        clean = _validate.numbers("tau of Clayton", tau, above=0, below=1)
        return 2 * clean / (1 - clean)


class Frank(Copula):
    """``C(u) = -ln(1 + Π (e^(-θu) - 1) / (e^-θ - 1)^(n-1)) / θ``. Neither tail is tied.

    Parameters
    ----------
    theta
        Above 0, where it tends to independence, and at most 1e8. For two components it may also
        be negative, down to -1e8.

    Examples
    --------
    >>> import maintfast as mf
    >>> round(mf.copulas.Frank(5).tau, 3)
    0.457
    """

    _kind = _kernel.Kind.FRANK
    _frailty_rule = _frailty.logarithmic

    @staticmethod
    def _checked(name: str, theta: Numbers) -> Numbers:
        clean = _validate.numbers(name, theta, minimum=-MAX_THETA, maximum=MAX_THETA)
        if (least := _least(abs(clean))) < _LEAST_THETA:
            raise ValueError(
                f"{name} must be above 0, or below 0 for two components, by at least "
                f"{_LEAST_THETA:g}, got {least:g}"
            )
        return clean

    def _check_dimension(self, dimension: int) -> None:
        if dimension > 2 and (least := _least(self.theta)) < 0:
            raise self._refuse("above 0", dimension, least)

    @staticmethod
    def _tau(theta: FloatArray) -> FloatArray:
        from scipy.special import spence, zeta

        # The formula in the Debye function cancels near 0, where its power series takes over.
        size, k = np.maximum(np.abs(theta), 1), np.arange(1, 12)
        rest = -np.expm1(-size)
        integral = math.pi**2 / 6 + size * np.log(rest) - spence(rest)
        far = np.sign(theta) * (1 - 4 / size + 4 * integral / size**2)
        terms = 8 * zeta(2 * k) / (2 * k + 1) / (2 * math.pi) ** (2 * k)
        near = theta * np.polyval(terms[::-1], -np.minimum(theta**2, 1))
        return np.where(size > 1, far, near)

    @staticmethod
    def _theta(tau: Numbers) -> Numbers:
        most = 1 - 4 / MAX_THETA
        clean = _validate.numbers("tau of Frank", tau, above=-1, below=1)
        _validate.numbers("the size of tau of Frank", abs(clean), above=0, maximum=most)
        return np.sign(clean) * _solve(Frank._tau, abs(clean), MAX_THETA)


class GumbelBarnett(Copula):
    """``C(u) = exp((1 - Π (1 - θ ln u)) / θ)``. The dependence is negative.

    Parameters
    ----------
    theta
        Above 0, where it tends to independence. It is at most 1, 0.381966, 0.222674 and 0.153607
        for 2 to 5 components, and in general one over the largest root of the Touchard polynomial
        ``Tn(-x)``.

    Examples
    --------
    >>> import maintfast as mf
    >>> round(mf.copulas.GumbelBarnett(1).cdf([0.5, 0.5]), 4)
    0.1546
    """

    _kind = _kernel.Kind.GUMBEL_BARNETT

    @staticmethod
    def _checked(name: str, theta: Numbers) -> Numbers:
        return _positive(name, theta, 1)

    def _check_dimension(self, dimension: int) -> None:
        most = -_least(-self.theta)
        if most * math.e * dimension > 1:  # No root is as large as e times the degree.
            limit = 1 / _touchard.largest_root(dimension)
            if most > max(limit, float(f"{limit:.6g}")):
                raise self._refuse(f"above 0 and at most {limit:.6g}", dimension, most)

    def _sampling_roots(self, dimension: int) -> FloatArray:
        if dimension > MAX_BARNETT_DRAW:
            raise ValueError(
                f"GumbelBarnett can be sampled for at most {MAX_BARNETT_DRAW} components, "
                f"got {dimension:,}"
            )
        return _touchard.all_roots(dimension)

    @staticmethod
    def _tau(theta: FloatArray) -> FloatArray:
        from scipy.special import roots_laguerre

        # -e^x E1(x) at x = 2 / θ, as an integral that cannot overflow.
        nodes, weights = roots_laguerre(64)
        terms = (w / (2 / theta + x) for x, w in zip(nodes, weights, strict=True))
        return -np.asarray(sum(terms), dtype=np.float64)

    @staticmethod
    def _theta(tau: Numbers) -> Numbers:
        clean = _validate.numbers("tau of GumbelBarnett", tau, minimum=-0.361329, below=0)
        return _solve(lambda theta: -GumbelBarnett._tau(theta), -clean, 1)


class FGM(Copula):
    """Farlie, Gumbel and Morgenstern's ``C(u) = Π u * (1 + θ Π (1 - u))``: weak dependence.

    Of more than two components, any pair is independent.

    Parameters
    ----------
    theta
        From -1 to 1. At 0 the components are independent.

    Examples
    --------
    >>> import maintfast as mf
    >>> mf.copulas.FGM(0.5).rvs(1000, 3, rng=1).shape
    (1000, 3)
    """

    _kind = _kernel.Kind.FGM

    @staticmethod
    def _checked(name: str, theta: Numbers) -> Numbers:
        return _validate.numbers(name, theta, minimum=-1, maximum=1)

    @staticmethod
    def _tau(theta: FloatArray) -> FloatArray:
        return 2 * theta / 9

    @staticmethod
    def _theta(tau: Numbers) -> Numbers:
        return 4.5 * _validate.numbers("tau of FGM", tau, minimum=-2 / 9, maximum=2 / 9)
