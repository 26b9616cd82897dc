"""The likelihood of a model that the user gives."""

from __future__ import annotations

import math
from typing import Literal

import numpy as np

from maintfast._base import _validate
from maintfast._base._errors import InputTypeError, Name
from maintfast._base._types import Distribution
from maintfast.availability._fit import _history
from maintfast.availability._model import KijimaI, KijimaII
from maintfast.distributions import _lives
from maintfast.distributions._life import Life
from maintfast.records import Log


def log_likelihood(
    log: Log,
    life: Distribution,
    repair: KijimaI | KijimaII,
    pm_q: float = 0.0,
    *,
    entry: Literal["virtual", "unknown"] = "virtual",
) -> float:
    """The log-likelihood of any model, as `fit` defines it. It is ``-inf`` for an impossible log.

    Parameters
    ----------
    log
        From `maintfast.read_log`.
    life
        The time to a new unit's first failure: one of maintfast's distributions or a SciPy one.
    repair
        `KijimaI` or `KijimaII`, with one number as its ``q``.
    pm_q
        The factor from 0 to 1 by which a PM multiplies the virtual age.
    entry
        How to read a late entry, as in `fit`. Under ``"unknown"``, a ``pm_q`` of 0 makes a unit's
        age known from its first PM, so more events may count than at any other.

    Examples
    --------
    >>> import pandas as pd
    >>> import maintfast as mf
    >>> from maintfast import availability as av
    >>> log = mf.read_log(pd.DataFrame({"time": [4, 10]}), end=12)
    >>> round(av.log_likelihood(log, mf.Weibull(shape=2, scale=10), av.KijimaI(q=0.5)), 5)
    -5.35831
    """
    _history.checked_log(log)
    # Our own lives are read by their formulas, so they need no table.
    if not isinstance(life, Life) or _lives.shape_of(life):
        life = _lives.life("life", life)
    _validate.instance("repair", repair, KijimaI, KijimaII)
    if not isinstance(repair.q, float):
        raise InputTypeError(
            Name("repair"), f" must have one number as its q, got {_validate.show(repair.q)}"
        )
    pm_q = _validate.number("pm_q", pm_q, minimum=0, maximum=1)
    history = _history.read(log, entry, pm_q)
    spells = _history.spells(history, isinstance(repair, KijimaII), repair.q, pm_q)
    ages, runs = spells.age[spells.counted], (spells.stop - spells.start)[spells.counted]
    exposure = float(np.sum(_history.rises(life, ages, runs)))
    if exposure == math.inf:
        return -math.inf
    with np.errstate(divide="ignore"):
        hazards = np.log(_history.hazard(life, (ages + runs)[spells.failed[spells.counted]]))
    return float(np.sum(hazards)) - exposure
