"""What a time without failures shows about a Weibull life of known shape."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from maintfast._base import _validate
from maintfast._base._errors import InputError, Name
from maintfast._fitting import _result
from maintfast.life import _kernel, _lifetimes


def least_scale(
    times: ArrayLike,
    shape: float,
    counts: ArrayLike | None = None,
    confidence: float = 0.9,
    *,
    entry: ArrayLike | None = None,
) -> float:
    """The one-sided lower bound on a Weibull scale, where no unit has failed yet.

    With any smaller scale, the chance of seeing no failure would be below ``1 - confidence``. The
    bound is ``(sum(counts * times ** shape) / -ln(1 - confidence)) ** (1 / shape)``.

    Parameters
    ----------
    times : float or array, shape (n,)
        The age that each unit has reached.
    shape
        The Weibull shape, from experience with the same failure mode. 1 is a constant hazard.
    counts, entry : array, shape (n,), optional
        As in `fit`.
    confidence
        The level of the bound, from 0.5 to 0.999999.

    Examples
    --------
    >>> from maintfast import life
    >>> round(life.least_scale([1000], shape=1), 1)
    434.3
    """
    shape = _validate.number(
        "shape", shape, minimum=_kernel.LEAST_SHAPE, maximum=_kernel.GREATEST_SHAPE
    )
    confidence = _result.checked_confidence(confidence)
    _lifetimes.check_sizes(times=times)
    ages = np.atleast_1d(_validate.numbers("times", times, minimum=0))
    everything, watched = _lifetimes.checked(ages, False, entry, counts)
    data = everything.rows(watched)
    if not data.times.size:
        raise InputError(
            "no unit has run: ", Name("times"), " must be above entry, and counts above 0"
        )
    longest = float(data.times.max())
    with np.errstate(divide="ignore", under="ignore"):
        shares = -np.expm1(shape * np.log(data.entries() / data.times))
        exposure = np.sum(data.weights() * shares * (data.times / longest) ** shape)
        log_scale = math.log(longest) + np.log(exposure / -math.log1p(-confidence)) / shape
    if log_scale > math.log(_validate.LARGEST):
        raise InputError("at this ", Name("shape"), ", the bound from these times is above 1e100")
    return math.exp(log_scale)
