"""Quadrature rules for the logarithm of a copula's frailty.

Given its frailty V, an Archimedean copula makes events independent, with probabilities
``exp(-V φ(u))``. The chance that k of n such events occur is so smooth in ``ln V`` that its Fourier
transform is negligible past a frequency ``band``, and the trapezoidal rule then errs by about
1e-16. Each function returns rising values of ``ln V`` and their weights.
"""

from __future__ import annotations

import math

import numpy as np

from maintfast._base._types import FloatArray

Rule = tuple[FloatArray, FloatArray]

#: A rule leaves out tails of probability ``exp(-_DEPTH)``.
_DEPTH = 42


def band(events: int) -> float:
    """The highest frequency in the chance that any number of so many events occur."""
    return 23 + 6 * math.sqrt(events)


def gamma(theta: float, band: float) -> Rule:
    """Clayton's frailty is gamma, with shape ``1 / theta``."""
    spread = math.sqrt(2 * _DEPTH * theta)
    step = 2 * math.pi / (math.hypot(band, 9 / math.sqrt(theta)) + 10)
    least, most = -spread - _DEPTH * theta, math.log1p(spread + _DEPTH * theta)
    offsets = step * np.arange(math.floor(least / step), math.ceil(most / step) + 1)
    weights = np.exp((offsets - np.expm1(offsets)) / theta)
    return offsets - math.log(theta), weights / weights.sum()


def logarithmic(theta: float, band: float) -> Rule:
    """Frank's frailty is a whole number. Where those lie close, the sum fades into an integral."""
    from scipy.special import ndtr

    centre, fade = 4.5, 0.2
    decay = -math.log1p(-math.exp(-theta)) if theta > 1 else -math.log(-math.expm1(-theta))
    whole = np.arange(1.0, math.exp(centre + 8.5 * fade))
    step = 2 * math.pi / math.hypot(band + 10, 9 / fade)
    start = centre - 8.5 * fade
    smooth = start + step * np.arange(max((math.log(_DEPTH / decay) - start) / step, 0))
    nodes = np.append(np.log(whole), smooth)
    shares = np.append(
        ndtr((centre - np.log(whole)) / fade) / whole, step * ndtr((smooth - centre) / fade)
    )
    weights = shares * np.exp(-decay * np.exp(nodes)) / theta
    order = np.argsort(nodes)
    kept = order[weights[order] > 1e-30]
    return nodes[kept], weights[kept]


def stable(theta: float, band: float) -> Rule:
    """Gumbel's frailty is positive stable, and its density has no formula.

    The weights come from ``E[V^-z] = Γ(1 + θz) / Γ(1 + z)`` by a Fourier transform. Near a theta of
    1 the density is a spike, so frequencies past the band are faded out.
    """
    from scipy.special import loggamma, ndtr

    if theta == 1:
        return np.zeros(1), np.ones(1)
    step = 2 * math.pi / (band + min(1.5 * band, 30 / (theta - 1)))
    before = math.ceil((6 * theta + 6) / step)
    count = before + math.ceil(_DEPTH * theta / step)
    frequencies = 2 * math.pi * np.fft.rfftfreq(2 * count, step / 2)
    moments = np.exp(loggamma(1 + 1j * theta * frequencies) - loggamma(1 + 1j * frequencies))
    faded = moments * ndtr((1.25 - frequencies / band) * 33)
    weights = np.roll(2 * np.fft.irfft(faded, 2 * count)[::2], before)
    return step * np.arange(-before, count - before, dtype=np.float64), weights
