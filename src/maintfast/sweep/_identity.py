"""What tells one sweep from another in a store: the function's name and the design's values.

All of this is part of the store's format, and must give the same answers in every release.
"""

from __future__ import annotations

import dataclasses
import datetime
import enum
import functools
import hashlib
import json
import math
from collections.abc import Callable, Mapping
from decimal import Decimal
from fractions import Fraction
from pathlib import PurePath
from typing import Any

import numpy as np

from maintfast._base import _validate
from maintfast._base._record import is_frozen_scipy
from maintfast.sweep._rows import BOOL, FLOAT, INTEGER, TEXT, Array


def function_name(function: Callable[..., Any]) -> str:
    """The name, without the module, so that a function may move from a notebook to a file."""
    name = getattr(function, "__qualname__", "<lambda>")
    if isinstance(function, functools.partial) or name.endswith("<lambda>"):
        raise ValueError(
            "a store knows its function by name, and a lambda, a partial or a callable object "
            "has none: pass key='some name'"
        )
    return str(name).rpartition("<locals>.")[2]


def _describe(value: Any) -> str:
    """Text that differs wherever the values do, and is the same in every process."""
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if isinstance(value, enum.Enum):
        return f"{type(value).__name__}.{value.name}"
    if value is None or isinstance(value, bool | int | float | complex | str | bytes):
        return ascii(value)
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat()
    if isinstance(value, datetime.timedelta):
        return f"{value.total_seconds()!r} s"
    if isinstance(value, Decimal | Fraction | PurePath):
        return f"{type(value).__name__}({str(value)!a})"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_describe, value))}]"
    if isinstance(value, Mapping):
        return f"{{{', '.join(f'{_describe(k)}: {_describe(x)}' for k, x in value.items())}}}"
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        # Leaving out defaults keeps the text the same when a class gains a field.
        fields = (
            f"{field.name}={_describe(getattr(value, field.name))}"
            for field in dataclasses.fields(value)
            if field.init and not _is_default(getattr(value, field.name), field.default)
        )
        return f"{type(value).__name__}({', '.join(fields)})"
    if is_frozen_scipy(value):
        from scipy import stats

        family = str(value.dist.name)
        if type(getattr(stats, family, None)) is type(value.dist):
            named = (f"{name}={_describe(x)}" for name, x in sorted(value.kwds.items()))
            return f"{family}({', '.join([*map(_describe, value.args), *named])})"
    raise TypeError(_validate.show(value))


def _is_default(value: Any, default: Any) -> bool:
    return value is default or (isinstance(value, int | float | str) and value == default)


def storable(name: str, column: Array) -> Array:
    """A design's column as booleans, 64-bit integers, doubles or text."""
    import pandas as pd

    for kind, codes in ((BOOL, "b"), (INTEGER, "iu"), (FLOAT, "f")):
        if column.dtype.kind in codes and np.can_cast(column.dtype, kind):
            return column.astype(kind, copy=False)
    values = [None if x is pd.NA else x for x in column.tolist()]
    if all(isinstance(x, str) or x is None or (type(x) is float and x != x) for x in values):
        return np.array([str.__str__(x) if isinstance(x, str) else None for x in values], TEXT)
    try:
        texts = {key: _describe(x) for key, x in {id(x): x for x in values}.items()}
    except TypeError as error:
        raise TypeError(
            f"a store cannot record {error} in the design's column {name!r}. Put a name for it "
            "in the design, and look that up inside the function"
        ) from None
    return np.array([texts[id(x)] for x in values], TEXT)


def fingerprint(design: Mapping[str, Array]) -> str:
    """The SHA-256 of the names, types and values of storable columns."""
    digest = hashlib.sha256()
    for name, column in design.items():
        digest.update(json.dumps([name, column.dtype.kind, len(column)]).encode())
        if column.dtype == TEXT:
            digest.update(json.dumps(column.tolist()).encode())
            continue
        if column.dtype == FLOAT:
            column = np.where(np.isnan(column), math.nan, column)  # NaN has many bit patterns.
        digest.update(column.astype("<f8" if column.dtype == FLOAT else "<i8").tobytes())
    return digest.hexdigest()
