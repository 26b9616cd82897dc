"""Cells that have types of their own, as those of a DataFrame or a workbook do."""

from __future__ import annotations

import datetime
import decimal
import math
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np

from maintfast._base._types import BoolArray, FloatArray
from maintfast.records import _dates
from maintfast.records._cells import Fault, text_of
from maintfast.records._dates import Dates
from maintfast.records._kernel import Texts

if TYPE_CHECKING:
    import pandas as pd


def is_text(cells: pd.Series[Any]) -> bool:
    """Whether all cells that are not missing are text."""
    import pandas as pd

    return pd.api.types.infer_dtype(cells) in ("string", "empty")


def is_durations(cells: pd.Series[Any]) -> bool:
    """Whether all cells that are not missing are lengths of time."""
    import pandas as pd

    return cells.dtype.kind == "m" or pd.api.types.infer_dtype(cells) == "timedelta"


def texts(cells: pd.Series[Any]) -> Texts:
    """The cells as text."""
    import pandas as pd

    if getattr(cells.dtype, "storage", None) == "pyarrow" and len(cells) and is_text(cells):
        import pyarrow as pa

        strings = pa.array(cells).cast(pa.large_string()).fill_null("")
        strings = strings.combine_chunks() if isinstance(strings, pa.ChunkedArray) else strings
        _, places, data = strings.buffers()
        offsets = np.frombuffer(places, np.int64, len(strings) + 1, 8 * strings.offset)
        if data is not None and offsets[-1] < 2**32:
            short = offsets.astype(np.uint32)
            return Texts(np.frombuffer(data, np.uint8), short[:-1], short[1:])
    objects = cells.to_numpy(dtype=object)
    plain = pd.api.types.infer_dtype(objects, skipna=False) == "string"
    return Texts.of(objects.tolist() if plain else list(map(text_of, objects)))


def numbers(cells: pd.Series[Any]) -> tuple[FloatArray, BoolArray]:
    """The value of each cell that is a number, and a mask of those cells."""
    objects = cells.to_numpy(dtype=object)
    typed = np.array(list(map(_is_number, objects)), dtype=bool)
    values = np.full(len(objects), np.nan)
    values[typed] = list(map(_as_float, objects[typed]))
    return values, typed


def _is_number(cell: Any) -> bool:
    if isinstance(cell, float):
        return True
    return isinstance(cell, Real | decimal.Decimal) and not isinstance(cell, bool | np.timedelta64)


def _as_float(cell: Any) -> float:
    try:
        return float(cell)
    except (OverflowError, ValueError):
        return math.inf


def beyond_whole_numbers(cells: pd.Series[Any]) -> BoolArray:
    """Marks the floats that are too large for their type to hold each whole number."""
    digits = np.finfo(getattr(cells.dtype, "numpy_dtype", cells.to_numpy().dtype)).nmant + 1
    return np.abs(cells.to_numpy(dtype=np.float64, na_value=np.nan)) >= 2.0**digits


def seconds(cells: pd.Series[Any]) -> FloatArray:
    """Lengths of time in seconds, and NaN for the missing."""
    import pandas as pd

    found = pd.to_timedelta(cells).dt.total_seconds()
    return np.asarray(found.to_numpy(dtype=np.float64, na_value=np.nan), dtype=np.float64)


def dates(cells: pd.Series[Any], fault: Fault) -> Dates:
    """A column of one of pandas' types of date."""
    import pandas as pd

    if isinstance(cells.dtype, pd.ArrowDtype):
        import pyarrow as pa

        cells = pa.array(cells).to_pandas(date_as_object=False)
    zone = cells.dt.tz
    in_utc = cells if zone is None else cells.dt.tz_convert(None)
    instants = _dates.check(in_utc.to_numpy("datetime64[us]").view(np.int64), fault)
    if zone is None or not instants.size:
        return Dates(instants)
    offset = cells.iloc[np.argmin(instants)].utcoffset()
    return Dates(instants, offset // datetime.timedelta(microseconds=1), zone)


def zone(cells: pd.Series[Any]) -> datetime.tzinfo | None:
    """The time zone of cells that are objects, if they all have the same one."""
    zones = [getattr(cell, "tzinfo", None) for cell in cells]
    # pytz has an object for each offset of a zone, and they print alike.
    return zones[0] if len(set(map(str, zones))) == 1 else None


def half_converted(cells: pd.Series[Any], written: Texts) -> BoolArray:
    """Marks the text among dates that were typed into a spreadsheet which expects the other order.

    It swaps day and month wherever it can, and leaves the other dates as text.
    """
    days = [cell.day for cell in cells if isinstance(cell, datetime.date)]
    if not days or max(days) > 12:
        return np.zeros(len(cells), dtype=bool)
    return _dates.read(written)["has_two_orders"]
