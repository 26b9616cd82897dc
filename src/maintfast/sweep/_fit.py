"""Fits a response surface by least squares."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from maintfast._base import _validate
from maintfast._base._types import FloatArray
from maintfast._base._warnings import warn
from maintfast.sweep import _polynomial, _tables
from maintfast.sweep._polynomial import Term
from maintfast.sweep._surface import Surface

if TYPE_CHECKING:
    import pandas as pd

MAX_DEGREE = 6
MAX_TERMS = 500
MAX_MODEL_CELLS = 100_000_000
#: Terms are inseparable if the model's singular values span more than this.
_MAX_CONDITION = 1e9
_BLOCK_CELLS = 250_000


def fit_surface(
    table: pd.DataFrame, *, response: str, factors: Sequence[str], degree: int = 2
) -> Surface:
    """Fits a polynomial in the factors to a response, by least squares.

    The fit is made by QR decomposition in coded units, where each factor runs from -1 to 1, and
    is reported in the table's units. Standard errors and p-values assume independent normal
    errors of one size. Where the response has little noise, they measure the polynomial's misfit.

    Parameters
    ----------
    table : pandas.DataFrame
        One row per run, as from `run`. Rows whose response is NaN are left out, with a warning.
    response : str
        The column to explain.
    factors : list of str
        The columns to explain it by.
    degree : int
        The polynomial has every power and product up to this degree.

    Raises
    ------
    ValueError
        If the design cannot separate the terms. The message names them.

    Examples
    --------
    >>> from maintfast import sweep
    >>> table = sweep.grid(age=[1, 2, 3, 4, 5], load=[0, 1, 2])
    >>> table["cost"] = (table.age - 3.5) ** 2 + 2 * table.load
    >>> surface = sweep.fit_surface(table, response="cost", factors=["age", "load"])
    >>> surface.predict({"age": 2.5, "load": 1}).round(3)
    array([3.])
    >>> round(surface.optimize("age", maximize=False, load=1).settings["age"], 3)
    3.5
    """
    import pandas as pd
    from scipy import linalg, special

    response = _validate.instance("response", response, str)
    factors = _tables.names("factors", factors, maximum=MAX_TERMS - 1)
    if response in factors:
        raise ValueError(f"the response {response!r} cannot also be a factor")
    degree = _validate.integer("degree", degree, minimum=1, maximum=MAX_DEGREE)
    count = math.comb(len(factors) + degree, degree)
    if count > MAX_TERMS:
        raise ValueError(
            f"a surface may have at most {MAX_TERMS} terms, and degree {degree} in "
            f"{len(factors)} factors has {count:,}"
        )
    if len(_validate.instance("table", table, pd.DataFrame)) * count > MAX_MODEL_CELLS:
        raise ValueError(
            f"rows times terms may be at most {MAX_MODEL_CELLS:,}, got {len(table):,} times {count}"
        )
    terms = _polynomial.terms(len(factors), degree)
    names = [_polynomial.term_name(term, factors) for term in terms]
    if len(set(names)) < count:
        raise ValueError(f"rename the factors {list(factors)}: two terms would have the same name")

    points, observed = _tables.runs(table, factors, response)
    low, high = points.min(axis=0), points.max(axis=0)
    # A factor that never moves is coded as 0, and its terms are refused below.
    centres, halves = (low + high) / 2, np.where(high > low, (high - low) / 2, 1.0)
    coded = (points - centres) / halves
    mean = float(np.clip(observed.mean(), observed.min(), observed.max()))
    spread = float(np.abs(observed - mean).max())
    scale = spread or 1.0
    scaled = (observed - mean) / scale

    # In blocks, which bounds the memory and lets Ctrl-C through.
    blocks = np.array_split(np.arange(len(coded)), 1 + len(coded) * count // _BLOCK_CELLS)
    triangle = np.zeros((count + 1, count + 1))
    for block in blocks:
        rows = np.column_stack([_polynomial.model_matrix(coded[block], terms), scaled[block]])
        triangle = np.asarray(np.linalg.qr(np.vstack([triangle, rows]), mode="r"))
    r, effects = triangle[:count, :count], triangle[:count, count]
    _check_separable(r, names, len(coded))
    inverse = linalg.solve_triangular(r, np.eye(count))
    weights = inverse @ effects
    residuals, leverage = np.empty(len(coded)), np.empty(len(coded))
    for block in blocks:
        basis = _polynomial.model_matrix(coded[block], terms) @ inverse
        residuals[block] = scaled[block] - basis @ effects
        leverage[block] = np.einsum("ij,ij->i", basis, basis)

    spare = len(coded) - count
    if not spare:
        warn(f"{count} runs for {count} terms leave none to judge the fit by: its errors are NaN")
    elif not spread:
        warn(f"{response} is the same in every run, so r_squared and the p-values are NaN")
    unexplained = float(residuals @ residuals)
    s = scale * math.sqrt(unexplained / spare) if spare else math.nan
    weights *= scale
    weights[0] += mean
    with np.errstate(all="ignore"):
        decoding = _polynomial.decoding(terms, centres, halves)
        coefficients = decoding @ weights
        errors = s * np.hypot.reduce(decoding @ inverse, axis=1)
        p_values = 2 * special.stdtr(spare, -np.abs(coefficients / errors))
        # Without a run of leverage 1, the others could not determine the surface.
        left_out = np.where(leverage < 1 - 1e-10, residuals / (1 - leverage), math.inf)
    if not (np.isfinite(coefficients).all() and np.diag(decoding).all()):
        raise ValueError("the coefficients do not fit in a float in these units: rescale factors")

    return Surface(
        response=response,
        factors=factors,
        degree=degree,
        runs=len(coded),
        r_squared=1 - unexplained / float(scaled @ scaled) if spread else math.nan,
        s=s,
        press=float(left_out @ left_out) * scale * scale,
        coefficients=pd.Series(coefficients, names, name="coefficient"),
        coefficients_se=pd.Series(errors, names, name="coefficient_se"),
        p_values=pd.Series(p_values, names, name="p_value"),
        anova=_anova(terms, triangle, residuals, points, scale),
        ranges={name: (float(low[i]), float(high[i])) for i, name in enumerate(factors)},
        _weights=weights,
    )


def _check_separable(r: FloatArray, names: Sequence[str], runs: int) -> None:
    _, sizes, directions = np.linalg.svd(r)
    blind = directions[sizes * _MAX_CONDITION <= sizes[0]]
    if len(blind):
        tangled = [names[i] for i in np.flatnonzero(np.linalg.norm(blind, axis=0) > 1e-6).tolist()]
        listed = ", ".join(tangled[:30]) + (", ..." if len(tangled) > 30 else "")
        short = f" {len(names)} terms need as many runs, got {runs}." if runs < len(names) else ""
        raise ValueError(
            f"the design cannot separate the terms {listed}.{short} "
            "Add runs at other settings, drop a factor or lower the degree"
        )


def _source(term: Term) -> str:
    if len(term) == 2:
        return "square" if term[0] == term[1] else "interaction"
    return "linear" if len(term) == 1 else f"degree_{len(term)}"


def _anova(
    terms: Sequence[Term],
    triangle: FloatArray,
    residuals: FloatArray,
    points: FloatArray,
    scale: float,
) -> pd.DataFrame:
    """Sequential sums of squares: each group of terms is added to those above it."""
    import pandas as pd
    from scipy import special

    # Decomposing again with the squares before the interactions gives each group's share.
    sources = np.array(["const", *map(_source, terms[1:])])
    groups = list(dict.fromkeys(sources.tolist()))
    order = np.argsort([groups.index(source) for source in sources], kind="stable")
    squares = np.asarray(np.linalg.qr(triangle[:, [*order, -1]], mode="r"))[:-1, -1] ** 2
    rows = {"regression": (len(terms) - 1, squares[1:].sum())}
    for group in groups[1:]:
        rows[group] = (int(np.sum(sources == group)), squares[sources[order] == group].sum())
    tested_against = dict.fromkeys(rows, "residual")
    spare = len(points) - len(terms)
    rows["residual"] = (spare, residuals @ residuals)

    settings = pd.Series(residuals).groupby(list(points.T), sort=False)
    repeats = len(points) - settings.ngroups
    if 0 < repeats < spare:
        misfit = settings.transform("mean").to_numpy()
        rows["lack_of_fit"] = (spare - repeats, misfit @ misfit)
        rows["pure_error"] = (repeats, np.sum((residuals - misfit) ** 2))
        tested_against["lack_of_fit"] = "pure_error"
    rows["total"] = (len(points) - 1, rows["regression"][1] + rows["residual"][1])

    table = pd.DataFrame(list(rows.values()), list(rows), ["df", "sum_of_squares"])
    table["mean_square"] = table["sum_of_squares"] / table["df"].where(table["df"] > 0)
    error = table.reindex([tested_against.get(name) for name in rows]).set_axis(table.index)
    table["f"] = table["mean_square"] / error["mean_square"]
    table["p_value"] = special.fdtrc(table["df"], error["df"], table["f"])
    table[["sum_of_squares", "mean_square"]] *= scale * scale
    return table
