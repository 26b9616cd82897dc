"""One life for each way in which a unit can fail, and the life of the whole unit."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from maintfast._base import _validate
from maintfast._base._errors import InputError, InputTypeError, Keyword, Message, Name, message_of
from maintfast._base._record import Result, record
from maintfast._base._types import IntArray
from maintfast._base._warnings import warn
from maintfast._fitting import _result
from maintfast.distributions._tabulated import FirstOf
from maintfast.life import _fit, _lifetimes, _plot
from maintfast.life._fit_result import Fit

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

MAX_MODES = 50
#: Labels that tables often give to units that did not fail.
_SURVIVORS = {"censored", "suspended", "suspension", "survivor", "survived", "running", "none"}


@record
class ModesFit(Result):
    """The lives of a unit's failure modes, which are taken to be independent.

    Attributes
    ----------
    fits : dict
        A `Fit` for each mode, the one with most failures first.
    life : distribution
        The life of the whole unit, which ends with the first of its modes.
    failures : int
        The number of units that failed.
    log_likelihood, aic : float
        The sums of those of the modes.
    """

    fits: dict[Any, Fit]
    life: FirstOf
    failures: int
    log_likelihood: float
    aic: float

    def to_frame(self) -> pd.DataFrame:
        """One row per mode, with the columns of `Fit.to_frame`."""
        import pandas as pd

        return pd.DataFrame([{"mode": mode} | each._columns() for mode, each in self.fits.items()])

    def __repr__(self) -> str:
        lines = ["ModesFit"]
        for mode, each in self.fits.items():
            lines += [f"  {mode}", *(f"  {line}" for line in repr(each).splitlines()[1:])]
        return "\n".join([*lines, f"  The whole unit's {self.life._formula}"])

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draws each mode as if it acted alone, and the whole unit, on Weibull paper."""
        parts = {mode: (each.life, each._maximum.data) for mode, each in self.fits.items()}
        return _plot.modes(ax, parts, self.life)


def fit_modes(
    times: ArrayLike,
    modes: Sequence[Hashable] | ArrayLike,
    entry: ArrayLike | None = None,
    counts: ArrayLike | None = None,
    family: str | Sequence[str] | Mapping[Any, str | Sequence[str]] = "weibull",
    *,
    failed: ArrayLike | None = None,
    shape: float | Mapping[Any, float] | None = None,
    confidence: float = 0.95,
) -> ModesFit:
    """Fits a life to each failure mode, with the failures in other modes as censoring.

    Parameters
    ----------
    times, entry, counts : array, shape (n,)
        As in `fit`.
    modes : array, shape (n,)
        The name or number of the mode in which each unit failed. A survivor's is missing: None,
        NaN or empty text.
    family, shape
        As in `fit`, for all modes, or as a dict by mode.
    failed : array of bool, shape (n,), optional
        False for survivors, where their mode is not missing but says, for example, "Censored".
    confidence
        The level of the intervals and bounds, from 0.5 to 0.999999.

    Raises
    ------
    ValueError
        If a mode has no finite best fit. The message names it.

    Examples
    --------
    >>> from maintfast import life
    >>> modes = ["seal", "shaft", "seal", None, "shaft", "seal", None]
    >>> pump = life.fit_modes([3, 9, 6, 7, 12, 10, 14], modes)
    >>> round(pump.fits["seal"].life.shape, 2), round(float(pump.life.sf(5)), 2)
    (1.67, 0.85)
    """
    confidence = _result.checked_confidence(confidence)
    _lifetimes.check_sizes(times=times, modes=modes, failed=failed)
    size = _lifetimes.column("times", times, None).size
    labels, codes = _coded(modes, size)
    flags = codes >= 0 if failed is None else _lifetimes.flags(failed, size)
    if (unnamed := flags & (codes < 0)).any():
        row = int(np.argmax(unnamed))
        raise InputError(Name("modes"), f"[{row}] is missing, but that unit failed", row=row)
    everything, watched = _lifetimes.checked(times, flags, entry, counts)
    data, codes = everything.rows(watched), np.where(flags, codes, -1)
    codes = codes if watched is None else codes[watched]
    totals = np.bincount(codes + 1, data.counts, len(labels) + 1)[1:]
    order = np.argsort(-totals, kind="stable")[: np.count_nonzero(totals)].tolist()
    if not 1 <= len(order) <= MAX_MODES:
        raise InputError(
            Name("modes"),
            f" must name 1 to {MAX_MODES} ways in which units failed, got {len(order):,}",
        )
    used = [labels[code] for code in order]
    families, shapes = (
        _by_mode("family", family, used, "weibull"),
        _by_mode("shape", shape, used, None),
    )
    fits = {}
    for code, mode in zip(order, used, strict=True):
        if failed is None and str(mode).strip().lower() in _SURVIVORS:
            warn(
                Message(
                    f"{mode!r} is fitted as a mode. If it marks survivors, pass ", Keyword("failed")
                )
            )
        named = _fit.checked_families(families[mode])
        held = _fit.checked_shape(shapes[mode], named)
        try:
            fits[mode] = each = _fit.best_fit(
                data._replace(failed=codes == code), named, held, confidence
            )
        except InputError as error:
            raise InputError(
                "among the ", Name("modes"), f", for {mode!r}, ", message_of(error)
            ) from None
        if each.failures < each._maximum.size() or not each.converged:
            warn(f"the fit of the mode {mode!r} cannot be relied on: it has too few failures")
    return ModesFit(
        fits=fits,
        life=FirstOf(modes=tuple(each.life for each in fits.values())),
        failures=sum(each.failures for each in fits.values()),
        log_likelihood=sum(each.log_likelihood for each in fits.values()),
        aic=sum(each.aic for each in fits.values()),
    )


def _coded(modes: Any, size: int) -> tuple[list[Any], IntArray]:
    """The distinct modes, and each unit's place among them, or -1."""
    array = _validate.as_array("modes", modes)
    if array.shape != (size,):
        raise InputError(
            Name("modes"), f" must have one entry per unit, {size:,}, got shape {array.shape}"
        )
    # NumPy would turn a NaN in a list of text into "nan".
    cells = list(modes) if isinstance(modes, list | tuple) else array.tolist()
    try:
        codes = dict.fromkeys(cells, -1)
    except TypeError:
        got = _validate.show(modes)
        raise InputTypeError(Name("modes"), f" must hold names or numbers, got {got}") from None
    labels = [x for x in codes if not _lifetimes.is_blank(x)]
    codes |= {label: code for code, label in enumerate(labels)}
    plain = [x.item() if isinstance(x, np.generic) else x for x in labels]
    return plain, np.fromiter(map(codes.__getitem__, cells), np.int64, size)


def _by_mode(name: str, value: Any, modes: list[Any], default: Any) -> dict[Any, Any]:
    if not isinstance(value, Mapping):
        return dict.fromkeys(modes, value)
    if not value or not set(value) <= set(modes):
        known, got = _validate.show(modes), _validate.show(list(value))
        raise InputError(Name(name), f" must have keys among the modes {known}, got {got}")
    return dict.fromkeys(modes, default) | dict(value)
