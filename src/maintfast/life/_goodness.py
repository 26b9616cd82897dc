"""A smooth test of fit: the likelihood ratio against a hazard that may bend in a few more ways.

Ages become levels, the fitted cumulative hazard, on which scale the hazard is 1 if the fit is
right. The rival's log hazard is constant within cells, and is a sum of two kinds of term: those
by which the family's own parameters would move it, and polynomials at right angles to them. A
likelihood ratio needs to know nothing of how units were censored, inspected or let in.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from maintfast._base._types import FloatArray
from maintfast.life._fit_families import Life, Maximum, life_of
from maintfast.life._lifetimes import Lifetimes

#: The cells' edges, as normal scores of the share of the expected failures that come before them.
_SCORES = np.linspace(-2.6, 2.6, 53)
#: The polynomials are in such scores too, kept this far from the ends, where few failures lie.
_MARGIN = 0.05
_THIRD_TERM_FROM = 100  # failures
#: The statistic runs above chi-square by about this number over the failures, for each term of the
#: rival. It was found by simulation, and tests/life/test_goodness.py checks the size that it gives.
_EXCESS = 0.25


class _Places(NamedTuple):
    """Levels, by their cell and their distance into it."""

    cells: np.ndarray
    depths: FloatArray

    @classmethod
    def of(cls, levels: FloatArray, edges: FloatArray) -> _Places:
        cells = np.searchsorted(edges[1:-1], levels)
        return cls(cells, levels - edges[cells])

    def covered(self, weights: FloatArray, widths: FloatArray) -> FloatArray:
        """How much of each cell lies below the levels, summed with these weights."""
        ending = np.bincount(self.cells, weights, widths.size)
        beyond = np.append(np.cumsum(ending[::-1])[-2::-1], 0.0)
        within = np.bincount(self.cells, weights * self.depths, widths.size)
        result: FloatArray = beyond * widths + within
        return result

    def integrals(self, heights: FloatArray, widths: FloatArray) -> FloatArray:
        """Of each column of heights, from 0 to each level."""
        areas = heights * widths[:, None]
        before = np.cumsum(areas, axis=0) - areas
        result: FloatArray = before[self.cells] + heights[self.cells] * self.depths[:, None]
        return result


class _Cells:
    """The likelihood of a log hazard that is constant within each cell."""

    def __init__(self, data: Lifetimes, life: Life, risks: FloatArray) -> None:
        entry, seen, ends = (
            np.asarray(life.cumulative_hazard(x))
            for x in (data.entries(), data.last_seen(), data.times)
        )
        counts, inspected = data.weights(), data.last_seen() < data.times
        # A failure within an interval is placed at about its mean level there.
        spans = ends - seen
        exits = seen + spans / np.hypot(2, risks * spans)
        self.edges, self.shares = _edges(entry, exits, counts * risks, float(ends.max()))
        self.widths = np.diff(self.edges)
        entered, left = _Places.of(entry, self.edges), _Places.of(seen, self.edges)
        exposures = (x.covered(counts * risks, self.widths) for x in (left, entered))
        self._exposure = np.maximum(np.subtract(*exposures), 0)
        self._failures = np.bincount(
            left.cells, counts * (data.failed & ~inspected), self.widths.size
        )
        # Where the last unit fails, the cells end because it did, so its place tells nothing.
        last = np.argmax(exits)
        if (
            data.failed[last]
            and not inspected[last]
            and (data.failed | (exits < exits[last])).all()
        ):
            self._failures[left.cells[last]] -= 1
        self._after = _Places.of(seen[inspected], self.edges)
        self._by = _Places.of(ends[inspected], self.edges)
        self._counts, self._risks = counts[inspected], risks[inspected]
        # A failure counts for less, the more of the cells its interval spans.
        spanned = np.interp(ends, self.edges, self.shares) - np.interp(
            seen, self.edges, self.shares
        )
        self.telling = float(np.sum(counts * data.failed * np.maximum((1 - spanned) ** 3, 0.05)))

    def _at(self, basis: FloatArray, weights: FloatArray) -> tuple[float, FloatArray, FloatArray]:
        """The log-likelihood, its gradient and minus its Hessian."""
        logs = basis @ weights
        hazards = np.exp(logs)
        expected = self._exposure * hazards
        value = self._failures @ logs - expected.sum()
        information = np.zeros((weights.size, weights.size))
        if self._counts.size:
            heights = np.column_stack([hazards, basis * hazards[:, None]])
            by, after = (x.integrals(heights, self.widths) for x in (self._by, self._after))
            rises = (by - after) * self._risks[:, None]
            levels, slopes = np.maximum(rises[:, 0], 1e-100), rises[:, 1:]
            odds = 1 / np.expm1(levels)
            value += self._counts @ np.log(-np.expm1(-levels))
            pulls = self._counts * odds * self._risks
            covered = self._by.covered(pulls, self.widths) - self._after.covered(pulls, self.widths)
            expected = expected - hazards * covered
            information = (slopes.T * (self._counts * odds * (1 + odds))) @ slopes
        information = information + (basis.T * expected) @ basis
        return float(value), basis.T @ (self._failures - expected), information

    def greatest(self, basis: FloatArray, weights: FloatArray) -> tuple[float, FloatArray]:
        """Newton's method over the weights of the basis's columns."""
        value, slope, information = self._at(basis, weights)
        for _ in range(60):
            sizes, axes = np.linalg.eigh(information)
            step = axes @ (axes.T @ slope / np.maximum(np.abs(sizes), 1e-9 * abs(sizes).max()))
            if not slope @ step > 1e-4:
                break
            step *= min(1, 2 / np.linalg.norm(step))
            for _ in range(20):
                found = self._at(basis, weights + step)
                if found[0] > value and np.isfinite(found[2]).all():
                    break
                step /= 3
            else:
                break
            weights, (value, slope, information) = weights + step, found
        return value, weights


def _edges(
    entry: FloatArray, exits: FloatArray, weights: FloatArray, last: float
) -> tuple[FloatArray, FloatArray]:
    """The cells' edges, and the share of the expected failures before each."""
    from scipy.special import ndtr

    levels = np.concatenate([entry, exits])
    order = np.argsort(levels)
    levels, at_risk = levels[order], np.cumsum(np.concatenate([weights, -weights])[order])
    expected = np.append(0.0, np.cumsum(np.maximum(at_risk[:-1], 0) * np.diff(levels)))
    shares = np.r_[0, ndtr(_SCORES), 1]
    edges = np.interp(shares * expected[-1], expected, levels)
    edges[0], edges[-1] = levels[0], last
    return edges, shares


def _own_moves(life: Life, names: list[str], edges: FloatArray) -> FloatArray:
    """How the log hazard in each cell moves with each parameter."""
    fields = life._fields()
    ages = life._ages(edges, *fields.values())
    moves = []
    for name in names:
        size = fields[{"mu": "sigma", "location": "scale"}.get(name, name)]
        above, below = (
            np.diff(life._levels(ages, *(fields | {name: fields[name] + step * size}).values()))
            for step in (1e-7, -1e-7)
        )
        moves.append(np.nan_to_num(np.log(above / below), posinf=0, neginf=0))
    return np.transpose(moves)


def _extra_terms(data: Lifetimes, estimated: int) -> int:
    """As many as the data can fix beside the family's own."""
    failures = data.failures()
    terms = min(3 if failures >= _THIRD_TERM_FROM else 2, (failures - estimated + 1) // 2)
    if data.after is not None and not (data.failed & (data.after == data.times)).any():
        ages = np.unique(np.concatenate([data.entries(), data.after, data.times]))
        terms = min(terms, ages.size - 1 - estimated)
    return terms


@np.errstate(all="ignore")
def p_value(maximum: Maximum) -> float:
    """NaN where the data leave nothing to test."""
    from scipy.special import chdtrc, ndtri

    data, point = maximum.data, maximum.point
    names = [name for name in maximum.estimated() if name != "location" or point.location > 0]
    own, extra = len(names), _extra_terms(data, len(names))
    if extra < 1:
        return math.nan
    life, risks = life_of(maximum.family, point), np.ones(data.times.size)
    if data.covariates is not None:
        risks = np.exp(np.dot(point.coefficients, data.covariates))
    cells = _Cells(data, life, risks)
    if not (np.isfinite(cells.edges).all() and cells.widths.min() > 0):
        return math.nan
    roots = np.sqrt(np.diff(cells.shares))[:, None]
    scores = ndtri(_MARGIN + (1 - 2 * _MARGIN) * (cells.shares[1:] + cells.shares[:-1]) / 2)
    moves = np.linalg.qr(roots * _own_moves(life, names, cells.edges))[0]
    powers = np.linalg.qr(roots * np.vander(scores, own + extra))[0]
    others = powers @ np.linalg.svd(moves.T @ powers)[2][own:].T
    basis = np.hstack([moves, others]) / roots
    plain, weights = cells.greatest(basis[:, :own], np.zeros(own))
    bent, _ = cells.greatest(basis, np.append(weights, np.zeros(extra)))
    statistic = 2 * max(bent - plain, 0) / (1 + _EXCESS * (own + extra) / cells.telling)
    return float(chdtrc(extra, statistic))
