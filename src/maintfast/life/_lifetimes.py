"""Recorded lifetimes, and their checks."""

from __future__ import annotations

import contextlib
import math
from typing import Any, NamedTuple

import numpy as np

from maintfast._base import _sizes, _validate
from maintfast._base._errors import InputError, InputTypeError, Keyword, Name
from maintfast._base._types import BoolArray, FloatArray

MAX_LIFETIMES = 5_000_000
MAX_COUNT = 1e9


class Lifetimes(NamedTuple):
    """Checked rows of units that were watched. A column may be None for its default."""

    times: FloatArray
    failed: BoolArray
    entry: FloatArray | None = None
    counts: FloatArray | None = None
    #: The age at which each unit was last seen working, from its entry to its time.
    after: FloatArray | None = None
    #: One row per covariate, centred and scaled.
    covariates: FloatArray | None = None

    def entries(self) -> FloatArray:
        return np.zeros(self.times.size) if self.entry is None else self.entry

    def weights(self) -> FloatArray:
        return np.ones(self.times.size) if self.counts is None else self.counts

    def last_seen(self) -> FloatArray:
        return self.times if self.after is None else self.after

    def failures(self) -> int:
        if self.counts is None:
            return int(np.count_nonzero(self.failed))
        return round(float((self.counts * self.failed).sum()))

    def rows(self, kept: BoolArray | None) -> Lifetimes:
        if kept is None:
            return self
        columns: list[Any] = [None if x is None else x[..., kept] for x in self]
        return Lifetimes(*columns)


def check_sizes(**columns: Any) -> None:
    for name, values in columns.items():
        if values is not None:
            _sizes.check(name, values, MAX_LIFETIMES, ": give equal rows once, with counts")


def column(name: str, values: Any, size: int | None, maximum: float | None = None) -> FloatArray:
    """Numbers of at least 0, one per unit. Where the size is known, one number stands for all."""
    clean = np.asarray(_validate.numbers(name, values, minimum=0, maximum=maximum))
    result: FloatArray = _as_long(name, clean, size)
    return result


def _as_long(name: str, clean: Any, size: int | None, like: str = "times") -> Any:
    if clean.ndim == 0 and size is not None:
        return np.full(size, clean)
    if clean.ndim != 1:
        raise InputError(Name(name), f" must be a list of numbers, got shape {clean.shape}")
    if size is not None and clean.size != size:
        raise InputError(Name(name), f" must be as long as {like}, {size:,}, got {clean.size:,}")
    return clean


def checked_counts(counts: Any, size: int, like: str = "times") -> FloatArray:
    numbers = _validate.numbers("counts", counts, minimum=0, maximum=MAX_COUNT)
    clean: FloatArray = _as_long("counts", np.asarray(numbers), size, like)
    require("counts", clean, np.floor(clean) == clean, "be a whole number")
    return clean


def flags(failed: Any, size: int) -> BoolArray:
    if not hasattr(failed, "recordmask") or not np.ma.is_masked(failed):
        with contextlib.suppress(ValueError):  # Rows of unequal length are reported below.
            array = np.asarray(failed)
            if array.dtype.kind == "b" or all(isinstance(x, bool | np.bool_) for x in array.flat):
                checked: BoolArray = _as_long("failed", array.astype(np.bool_), size)
                return checked
    try:
        numbers = column("failed", failed, size, maximum=1)
    except TypeError:
        raise InputTypeError(
            Name("failed"),
            " must hold True and False, or 1 and 0, as in table['event'] == 'Failure', "
            f"got {_validate.show(failed)}",
        ) from None
    clean = numbers.astype(np.bool_)
    require("failed", numbers, clean == numbers, "be True, False, 1 or 0")
    return clean


def require(name: str, values: FloatArray, good: Any, *rule: str | Name, then: Any = ()) -> None:
    """Refuses the first row that is not good. ``then`` holds more parts of the message."""
    if not good.all():
        row = int(np.argmin(good))
        raise InputError(
            Name(name), f"[{row}] must ", *rule, f", got {values[row]:g}", *then, row=row
        )


def is_blank(value: object) -> bool:
    """Whether this is None, NaN, empty text, or one of pandas' marks for a missing value."""
    if isinstance(value, str):
        return not value.strip()
    if isinstance(value, float | np.floating):
        return math.isnan(value)
    return value is None or type(value).__name__ in ("NAType", "NaTType")


def _last_seen(after: Any, times: FloatArray, failed: BoolArray, entry: Any) -> FloatArray | None:
    array = _validate.as_array("after", after)
    if array.dtype.kind == "O" and array.ndim == 1:
        array = _validate.as_array("after", [math.nan if is_blank(x) else x for x in array])
    exact = np.isnan(array) if array.dtype.kind == "f" else False
    clean = column("after", np.where(exact, 0.0, array) if np.any(exact) else array, times.size)
    clean = np.where(exact | ~failed, times, clean)
    require("after", clean, clean <= times, "be at most that unit's time, or NaN")
    if np.array_equal(clean, times):
        return None
    return clean if entry is None else np.maximum(clean, entry)


def checked(
    times: Any, failed: Any, entry: Any, counts: Any, after: Any = None
) -> tuple[Lifetimes, BoolArray | None]:
    """All the rows, and which of them were watched for any time, or None if all were."""
    check_sizes(times=times, failed=failed, entry=entry, counts=counts, after=after)
    times = column("times", times, None)
    failed = np.ones(times.size, np.bool_) if failed is None else flags(failed, times.size)
    if entry is not None:
        entry = column("entry", entry, times.size)
        require("entry", entry, entry <= times, "be at most that unit's time")
    watched = times > (0 if entry is None else entry)
    if counts is not None:
        counts = checked_counts(counts, times.size)
        watched &= counts > 0
    if after is not None:
        after = _last_seen(after, times, failed, entry)
    data = Lifetimes(times, failed, entry, counts, after)
    if watched.all():
        return data, None
    harmless = ~failed | (data.weights() == 0)
    advice = (
        ". If it was found failed at its first inspection, give that inspection's age, with ",
        Keyword("after", 0),
    )
    require("times", times, harmless | (times > 0), "be above 0 for a failure", then=advice)
    require("times", times, harmless | watched, "be above its entry for a failure")
    return data, watched
