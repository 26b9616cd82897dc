"""A fitted response surface, and what can be asked of it."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import field
from typing import TYPE_CHECKING, Any

import numpy as np

from maintfast._base import _validate
from maintfast._base._display import Listing
from maintfast._base._record import Result, record
from maintfast._base._types import FloatArray
from maintfast._base._warnings import warn
from maintfast.sweep import _plot, _polynomial, _tables

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

#: All the terms of a quadratic in five factors.
_TERMS_SHOWN = 21


@record
class Surface(Result):
    """A polynomial that stands in for a function, from `fit_surface`.

    Attributes
    ----------
    response : str
    factors : tuple of str
    degree : int
    runs : int
        The number of rows that were fitted.
    r_squared : float
        The share of the response's variance that the surface explains.
    s : float
        The residuals' standard deviation, in the response's units.
    press : float
        The sum of the squared errors made in predicting each run from all the others. It is
        infinite if the surface cannot be fitted without some run.
    coefficients, coefficients_se, p_values : pandas.Series
        By term (``const``, ``q``, ``q^2``, ``shape*q`` and so on), in the table's units. Each
        p-value is from the two-sided t test that the coefficient is 0.
    anova : pandas.DataFrame
        ``df``, ``sum_of_squares``, ``mean_square``, ``f`` and ``p_value`` for the ``regression``,
        its parts (``linear``, ``square``, ``interaction``, ``degree_3`` and so on, each added to
        those before it), the ``residual`` and the ``total``. Where runs are repeated, it splits
        the residual into ``lack_of_fit`` and ``pure_error``.
    ranges : dict
        Each factor's lowest and highest setting in the design.
    """

    response: str
    factors: tuple[str, ...]
    degree: int
    runs: int
    r_squared: float
    s: float
    press: float
    coefficients: pd.Series[float] = field(repr=False)
    coefficients_se: pd.Series[float] = field(repr=False)
    p_values: pd.Series[float] = field(repr=False)
    anova: pd.DataFrame = field(repr=False)
    ranges: dict[str, tuple[float, float]] = field(repr=False)
    _weights: FloatArray

    def predict(self, table: pd.DataFrame | Mapping[str, Any]) -> FloatArray:
        """The surface at each row of a table. It warns outside the design's range.

        Parameters
        ----------
        table : pandas.DataFrame or dict
            A column for each factor. A dict may mix numbers and one-dimensional arrays.

        Returns
        -------
        numpy.ndarray
            Of shape (rows,).
        """
        points = _tables.points(table, self.factors)
        self._warn_outside(points)
        return self._at(points)

    def validate(self, table: pd.DataFrame | Mapping[str, Any]) -> Validation:
        """Compares the surface with runs that it was not fitted to.

        Parameters
        ----------
        table : pandas.DataFrame or dict
            A column for each factor and one for the response.
        """
        points, observed = _tables.runs(table, self.factors, self.response)
        self._warn_outside(points)
        predicted = self._at(points)
        errors = np.abs(predicted - observed)
        return Validation(
            response=self.response,
            runs=len(errors),
            mean_absolute_error=float(errors.mean()),
            worst_absolute_error=float(errors.max()),
            observed=observed,
            predicted=predicted,
        )

    def optimize(
        self, /, over: str | Sequence[str] | None = None, *, maximize: bool = True, **fixed: float
    ) -> Optimum:
        """The best setting of some factors within the design's range, with the others fixed.

        Parameters
        ----------
        over : str or list of str, optional
            The factors to choose. By default, all that are not fixed.
        maximize : bool
            False looks for the lowest response.
        **fixed
            A value for each of the other factors.
        """
        maximize = _validate.flag("maximize", maximize)
        if over is None:
            over = [name for name in self.factors if name not in fixed]
        over = _tables.names("over", over, maximum=len(self.factors))
        point = self._point(over, fixed)
        if loose := [name for name in self.factors if name not in {*over, *fixed}]:
            raise ValueError(f"give a value for {', '.join(loose)}, or add to over")
        free = [self.factors.index(name) for name in over]
        weights = self._weights if maximize else -self._weights
        self._at(point[None])  # Refuses fixed values at which the polynomial overflows.
        coded, proven = _polynomial.maximize(self._terms(), weights, self._coded(point), free)
        low, high = self._bounds()
        point[free] = np.clip(low * (1 - coded) / 2 + high * (1 + coded) / 2, low, high)[free]
        return Optimum(
            settings={name: float(point[i]) for name, i in zip(over, free, strict=True)},
            value=float(self._at(point[None])[0]),
            at_bound=bool(np.any(np.abs(coded[free]) == 1)),
            optimal=proven,
            _surface=self,
            _point=point,
        )

    def to_frame(self) -> pd.DataFrame:
        """One row per term, with its ``coefficient``, ``coefficient_se`` and ``p_value``."""
        import pandas as pd

        columns = [self.coefficients, self.coefficients_se, self.p_values]
        return pd.concat(columns, axis=1).rename_axis("term")

    def plot(
        self, /, ax: Axes | None = None, *, over: str | Sequence[str] | None = None, **fixed: float
    ) -> Axes:
        """Draws the surface's contours over two factors, or its curve over one.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
        over : str or list of str, optional
            The factors on the axes. By default, the first two that are not fixed.
        **fixed
            Values for other factors. The rest are held at the middle of their ranges.

        Returns
        -------
        matplotlib.axes.Axes
        """
        if over is None:
            over = [name for name in self.factors if name not in fixed][:2]
        over = _tables.names("over", over, maximum=2)
        return self._draw(over, self._point(over, fixed), ax, mark=False)

    def _draw(self, over: Sequence[str], point: FloatArray, ax: Axes | None, *, mark: bool) -> Axes:
        return _plot.surface(self._at, self.response, self.ranges, over, point, ax, mark)

    def _listing(self) -> Listing:
        table = self.to_frame()
        rows = [
            [str(term), *(f"{x:.5g}" for x in figures)]
            for term, *figures in table.head(_TERMS_SHOWN).itertuples()
        ]
        return Listing(["term", *table.columns], rows, len(table))

    def _terms(self) -> tuple[_polynomial.Term, ...]:
        return _polynomial.terms(len(self.factors), self.degree)

    def _bounds(self) -> tuple[FloatArray, FloatArray]:
        low, high = np.array([self.ranges[name] for name in self.factors]).T
        return low, high

    def _coded(self, points: FloatArray) -> FloatArray:
        low, high = self._bounds()
        return (points - (low + high) / 2) / ((high - low) / 2)

    def _at(self, points: FloatArray) -> FloatArray:
        with np.errstate(over="ignore", invalid="ignore"):
            values = _polynomial.evaluate(self._coded(points), self._terms(), self._weights)
        if not np.isfinite(values).all():
            raise ValueError("the surface overflows this far outside the design's range")
        return values

    def _point(self, over: Collection[str], fixed: Mapping[str, float]) -> FloatArray:
        """The fixed values, with the other factors at the middle of their ranges."""
        for name in [*over, *fixed]:
            _validate.choice("a factor", name, self.factors)
            if name in over and name in fixed:
                raise ValueError(f"{name} cannot be both in over and fixed")
        point: FloatArray = np.mean(self._bounds(), axis=0)
        for name, value in fixed.items():
            point[self.factors.index(name)] = _validate.number(name, value)
        self._warn_outside(point[None])
        return point

    def _warn_outside(self, points: FloatArray) -> None:
        low, high = self._bounds()
        slack = 1e-9 * (high - low)
        outside = np.any((points < low - slack) | (points > high + slack), axis=0)
        if outside.any():
            ranges = (
                f"{self.factors[i]} ({low[i]:g} to {high[i]:g})" for i in outside.nonzero()[0]
            )
            warn(f"the surface is extrapolated outside the design's range of {', '.join(ranges)}")


@record
class Validation(Result):
    """How far a surface is from runs that it was not fitted to.

    Attributes
    ----------
    response : str
    runs : int
    mean_absolute_error, worst_absolute_error : float
        In the response's units.
    observed, predicted : numpy.ndarray
        Of shape (runs,).
    """

    response: str
    runs: int
    mean_absolute_error: float
    worst_absolute_error: float
    observed: FloatArray = field(repr=False)
    predicted: FloatArray = field(repr=False)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draws the predicted response against the observed one."""
        return _plot.validation(self.response, self.observed, self.predicted, ax)


@record
class Optimum(Result):
    """The best setting on a surface.

    Attributes
    ----------
    settings : dict
        The best value of each factor that was free.
    value : float
        The surface there.
    at_bound : bool
        Whether a setting is at the end of its range, so that a wider design might do better.
    optimal : bool
        Whether this is proven best on the surface: for one free factor, a plane, or a quadratic
        in up to 10 free factors. Otherwise it is the best of many local searches.
    """

    settings: dict[str, float]
    value: float
    at_bound: bool
    optimal: bool
    _surface: Surface
    _point: FloatArray

    def _columns(self) -> dict[str, Any]:
        fields = super()._columns()
        settings = {n + "_setting" * (n in fields): x for n, x in self.settings.items()}
        return settings | fields

    def plot(self, ax: Axes | None = None) -> Axes:
        """Marks the optimum on the surface over the first two free factors."""
        return self._surface._draw(list(self.settings)[:2], self._point, ax, mark=True)
