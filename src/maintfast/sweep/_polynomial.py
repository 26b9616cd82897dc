"""A polynomial in coded units, in which each factor's range is -1 to 1."""

from __future__ import annotations

import collections
import itertools
import math
from collections.abc import Sequence
from typing import TypeAlias

import numpy as np

from maintfast._base._types import FloatArray

#: A product of factors, as their numbers in rising order: ``(0, 0, 2)`` is ``a^2*c``.
Term: TypeAlias = tuple[int, ...]

#: A quadratic's optimum is proven for up to this many factors, by visiting 3**n faces.
MAX_PROVEN_FACTORS = 10
_BLOCK_CELLS = 1_000_000


def terms(factors: int, degree: int) -> tuple[Term, ...]:
    """All terms up to the degree, lowest first."""
    products = itertools.combinations_with_replacement
    return tuple(term for order in range(degree + 1) for term in products(range(factors), order))


def term_name(term: Term, factors: Sequence[str]) -> str:
    """Such as ``const``, ``q^2`` or ``shape*q``."""
    powers = collections.Counter(term).items()
    return "*".join(factors[i] + (f"^{n}" if n > 1 else "") for i, n in powers) or "const"


def model_matrix(points: FloatArray, all_terms: Sequence[Term]) -> FloatArray:
    """Each term at each point, with shape (points, terms)."""
    place = {term: i for i, term in enumerate(all_terms)}
    matrix = np.ones((len(points), len(all_terms)), order="F")
    for i, term in enumerate(all_terms[1:], start=1):
        np.multiply(matrix[:, place[term[:-1]]], points[:, term[-1]], out=matrix[:, i])
    return matrix


def evaluate(points: FloatArray, all_terms: Sequence[Term], weights: FloatArray) -> FloatArray:
    """The polynomial at each point."""
    blocks = np.array_split(points, 1 + len(points) * len(all_terms) // _BLOCK_CELLS)
    return np.concatenate([model_matrix(block, all_terms) @ weights for block in blocks])


def decoding(all_terms: Sequence[Term], centres: FloatArray, halves: FloatArray) -> FloatArray:
    """The matrix that turns coded coefficients into those in the user's units."""
    place = {term: i for i, term in enumerate(all_terms)}
    matrix = np.zeros((len(all_terms), len(all_terms)))
    for column, term in enumerate(all_terms):
        # Multiply out the product of (x / half - centre / half).
        for picks in itertools.product((False, True), repeat=len(term)):
            parts = zip(term, picks, strict=True)
            weight = math.prod((1 if pick else -centres[i]) / halves[i] for i, pick in parts)
            matrix[place[tuple(itertools.compress(term, picks))], column] += weight
    return matrix


def maximize(
    all_terms: Sequence[Term], weights: FloatArray, point: FloatArray, free: Sequence[int]
) -> tuple[FloatArray, bool]:
    """The highest point with the free factors in [-1, 1], and whether it is proven to be."""
    # The polynomial in the free factors alone, without its constant and scaled to about 1.
    degree = len(all_terms[-1])
    own_terms = terms(len(free), degree)
    own = dict.fromkeys(own_terms, 0.0)
    for term, weight in zip(all_terms, weights, strict=True):
        if left := tuple(sorted(free.index(i) for i in term if i in free)):
            own[left] += weight * math.prod(point[i] for i in term if i not in free)
    own_weights = np.array(list(own.values()))
    own_weights /= np.abs(own_weights).max() or 1.0

    proven = True
    if len(free) == 1:
        slope = np.polynomial.Polynomial(own_weights).deriv().trim(1e-14)
        candidates = np.clip([-1.0, 1.0, *slope.roots().real], -1, 1)[:, None]
    elif degree == 1:
        candidates = np.where(own_weights[None, 1:] > 0, 1.0, -1.0)
    elif degree == 2 and len(free) <= MAX_PROVEN_FACTORS:
        candidates = _stationary_points(own_terms, own_weights, len(free))
    else:
        candidates, proven = _local_maxima(own_terms, own_weights, len(free)), False
    best = point.copy()
    best[list(free)] = candidates[evaluate(candidates, own_terms, own_weights).argmax()]
    return best, proven


def _stationary_points(all_terms: Sequence[Term], weights: FloatArray, size: int) -> FloatArray:
    """A quadratic's stationary point on each face of the cube. One of them is its maximum."""
    slope, curvature = weights[1 : size + 1], np.zeros((size, size))
    for (i, j), weight in zip(all_terms[size + 1 :], weights[size + 1 :], strict=True):
        curvature[i, j] += weight
        curvature[j, i] += weight
    found = []
    for inside in map(np.array, itertools.product((False, True), repeat=size)):
        points = np.array(list(itertools.product(*([0.0] if x else [-1.0, 1.0] for x in inside))))
        if inside.any():
            pull = slope[inside] + points @ curvature[:, inside]
            points[:, inside] = -pull @ np.linalg.pinv(curvature[np.ix_(inside, inside)])
        found.append(np.clip(points, -1, 1))
    return np.concatenate(found)


def _local_maxima(all_terms: Sequence[Term], weights: FloatArray, size: int) -> FloatArray:
    """The maxima reached by climbing from the best points of a scan."""
    from scipy.optimize import minimize
    from scipy.stats import qmc

    scan = 2 * qmc.Sobol(size, scramble=False).random_base2(12) - 1
    scan = np.concatenate([scan, np.sign(scan)])
    _, ranks = np.unique(-evaluate(scan, all_terms, weights), return_index=True)
    step = 1e-6
    offsets = np.concatenate([np.zeros((1, size)), step * np.eye(size), -step * np.eye(size)])

    def depth(x: FloatArray) -> tuple[float, FloatArray]:
        values = -evaluate(x + offsets, all_terms, weights)
        return values[0], (values[1 : size + 1] - values[size + 1 :]) / (2 * step)

    options = {"ftol": 1e-14, "gtol": 1e-9, "maxiter": 200}
    climbs = (
        minimize(depth, start, jac=True, bounds=[(-1, 1)] * size, options=options)
        for start in scan[ranks[:16]]
    )
    return np.array([climb.x for climb in climbs])
