"""Tables that are in memory already: DataFrames, dicts of columns and Arrow streams."""

from __future__ import annotations

import os
from collections.abc import Collection, Mapping, Set
from typing import TYPE_CHECKING, Any

import numpy as np

from maintfast._base import _validate
from maintfast._base._errors import InputError, InputTypeError, Name
from maintfast.records import _files, _layout, _words
from maintfast.records._cells import text_of
from maintfast.records._column import Column, Spelling

if TYPE_CHECKING:
    import pandas as pd


def frame_of(source: Any, most_rows: int) -> pd.DataFrame | None:
    """The table, or None if it is a file."""
    import pandas as pd

    if isinstance(source, pd.DataFrame | pd.Series):
        _layout.check_size("rows", len(source), most_rows)
        return pd.DataFrame(source)
    if isinstance(source, Mapping) and source:
        return _from_dict(source, most_rows)
    if hasattr(type(source), "__arrow_c_stream__") and not isinstance(source, str | os.PathLike):
        return _files.arrow(source)
    return None


def _from_dict(source: Mapping[Any, Any], most_rows: int) -> pd.DataFrame:
    import pandas as pd

    _layout.check_size("columns", len(source), _layout.MAX_COLUMNS)
    lists = {
        name: cells
        for name, cells in source.items()
        if isinstance(cells, Collection | pd.api.extensions.ExtensionArray)
        or hasattr(cells, "__array__")
        if not isinstance(cells, str | bytes) and getattr(cells, "ndim", 1) > 0
    }
    for name, cells in source.items():
        ordered = not isinstance(cells, Mapping | Set) and getattr(cells, "ndim", 1) == 1
        if not (ordered if name in lists else lists and pd.api.types.is_scalar(cells)):
            raise InputTypeError(
                f"column {_validate.show(name)} of ",
                Name("table"),
                f" must be a list of cells, got {_validate.show(cells)}",
            )
    first, count = next((name, len(cells)) for name, cells in lists.items())
    _layout.check_size("rows", count, most_rows)
    for name, cells in lists.items():
        if len(cells) != count:
            raise InputError(
                f"column {_validate.show(name)} has {len(cells):,} cells, but "
                f"{_validate.show(first)} has {count:,}",
                column=text_of(name),
            )
    series = [
        _series(cells if name in lists else [cells] * count) for name, cells in source.items()
    ]
    frame = pd.concat(series, axis=1)
    frame.columns = pd.Index(list(map(text_of, source)), dtype=object)
    return frame


def _series(cells: Any) -> pd.Series[Any]:
    import pandas as pd

    if isinstance(cells, np.ndarray | pd.Series | pd.Index | pd.api.extensions.ExtensionArray):
        return pd.Series(cells).reset_index(drop=True)
    listed = cells.to_pylist() if hasattr(cells, "to_pylist") else list(cells)
    objects = pd.Series(listed, dtype=object)
    # Left to itself, pandas makes floats of whole numbers that have a None among them.
    kind = pd.api.types.infer_dtype(objects, skipna=False)
    return objects.infer_objects() if kind in ("integer", "floating", "boolean") else objects


def columns(frame: pd.DataFrame, spelling: Spelling) -> list[Column]:
    """The columns of a DataFrame, and the levels of its index that have a name."""
    import pandas as pd

    _layout.check_size("columns", frame.shape[1], _layout.MAX_COLUMNS)
    index = frame.index
    found = [
        (name, pd.Series(index.get_level_values(level)))
        for level, name in enumerate(index.names)
        if name not in (None, "row") and name not in list(frame.columns)
    ]
    found += [(name, frame.iloc[:, i]) for i, name in enumerate(frame.columns)]
    return [
        Column(
            _words.tidy(text_of(name[-1] if isinstance(name, tuple) else name)),
            cells.astype(object) if isinstance(cells.dtype, pd.CategoricalDtype) else cells,
            index,
            spelling,
        )
        for name, cells in found
    ]
