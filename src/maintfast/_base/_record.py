"""The base of all problems and results: frozen dataclasses that compare, pickle and print well."""

from __future__ import annotations

import dataclasses
import math
import textwrap
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, ClassVar, TypeVar, dataclass_transform

import numpy as np

from maintfast._base import _display
from maintfast._base._wording import printable

if TYPE_CHECKING:
    import pandas as pd

T = TypeVar("T")
_DATA = (np.ndarray, list, tuple, float, int, str)
#: The fields that put a result in doubt, each with the value that does.
_DOUBTS = {
    "converged": False,
    "optimal": False,
    "steady": False,
    "feasible": False,
    "at_bound": True,
}


@dataclass_transform(
    kw_only_default=True, frozen_default=True, field_specifiers=(dataclasses.field,)
)
def record(cls: type[T]) -> type[T]:
    """Makes a subclass of `Record` or `Result` a frozen dataclass with keyword-only fields."""
    return dataclasses.dataclass(frozen=True, kw_only=True, eq=False, repr=False)(cls)


def is_frozen_scipy(value: object) -> bool:
    """Whether this is a frozen ``scipy.stats`` distribution. It does not import SciPy."""
    return hasattr(value, "dist") and hasattr(value, "kwds")


def _key(value: Any) -> Any:
    """A hashable stand-in that is equal where the values are, NaN included."""
    if isinstance(value, np.ndarray):
        return value.shape, _key(value.ravel().tolist())
    if isinstance(value, list | tuple):
        return tuple(map(_key, value))
    if isinstance(value, Mapping):
        return frozenset((name, _key(each)) for name, each in value.items())
    if isinstance(value, float) and math.isnan(value):
        return "nan"
    if is_frozen_scipy(value):
        # A distribution that is built from data takes no arguments, and holds them instead.
        held = {
            k: x for k, x in vars(value.dist).items() if isinstance(x, _DATA) and k != "__doc__"
        }
        return type(value.dist), _key([value.args, value.kwds, value.median(), held])
    if hasattr(value, "to_dict") and hasattr(value, "index"):  # a pandas table or column
        return _key(value.to_dict())
    return value


class Record:
    """A value object whose fields may hold arrays."""

    __dataclass_fields__: ClassVar[dict[str, Any]]

    def _set(self, **clean: object) -> None:
        """Stores checked values from ``__post_init__``."""
        self.__dict__.update(clean)

    def _check(self, check: Callable[..., object], *names: str, **bounds: object) -> None:
        """Passes these fields through one check, such as `_validate.number`, and stores them."""
        for name in names:
            self.__dict__[name] = check(name, getattr(self, name), **bounds)

    def _fields(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}

    def _shown_fields(self) -> dict[str, Any]:
        shown = (field.name for field in dataclasses.fields(self) if field.repr)
        return {name: getattr(self, name) for name in shown if not name.startswith("_")}

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Record) or type(other) is not type(self):
            return NotImplemented
        return bool(_key(self._fields()) == _key(other._fields()))

    def __hash__(self) -> int:
        return hash((type(self), _key(self._fields())))

    def __repr__(self) -> str:
        fields = (f"{name}={_literal(value)}" for name, value in self._shown_fields().items())
        return f"{type(self).__name__}({', '.join(fields)})"

    def __str__(self) -> str:
        return printable(repr(self))

    def _rows(self) -> dict[str, str]:
        """The text of each field that is shown, with ``x_se`` beside ``x``."""
        fields = {name: x for name, x in self._shown_fields().items() if x is not None}
        rows: dict[str, str] = {}
        for name, value in fields.items():
            if name.endswith("_se") and isinstance(fields.get(name[:-3]), float):
                rows[name[:-3]] += "" if math.isnan(value) else f" ± {value:.2g}"
            else:
                rows[name] = _summary(value)
        return rows

    def _listing(self) -> _display.Listing | None:
        """What is shown under the fields, such as the first stops of a plan.

        By default, the members of a problem.
        """
        for name, value in self._shown_fields().items():
            if _are_members(value):
                shown = [each._rows() for each in value[: _display.LISTED]]
                headers = list(dict.fromkeys(key for row in shown for key in row))
                headers.sort(key=lambda key: key != "name")
                rows = [[row.get(key, "") for key in headers] for row in shown]
                return _display.Listing(headers, rows, len(value), name)
        return None

    def _doubts(self) -> set[str]:
        """The rows that a notebook marks."""
        flags = {name: getattr(self, name, None) for name in _DOUBTS}
        return {name for name, x in flags.items() if x is not None and np.any(x == _DOUBTS[name])}

    def _repr_html_(self) -> str:
        kind, doubts = type(self), self._doubts()
        flags = {name: _summary(getattr(self, name)) for name in sorted(doubts & set(_DOUBTS))}
        has_table = kind._rows is not Record._rows or kind._listing is not Record._listing
        if not has_table and kind.__repr__ not in (Record.__repr__, Result.__repr__):
            # A class that lays out its own text has chosen what matters; its fields may be bulk.
            title, _, body = repr(self).partition("\n")
            if body:
                return _display.as_html(title, flags, doubts, None, textwrap.dedent(body))
        rows = self._rows()
        rows |= {name: text for name, text in flags.items() if name not in rows}
        return _display.as_html(kind.__name__, rows, doubts, self._listing())


def _are_members(value: object) -> bool:
    """Whether these are parts, components or the like, which a table can list one to a row."""
    return type(value) is tuple and bool(value) and all(_is_member(each) for each in value)


def _is_member(value: object) -> bool:
    """A life is none: its parameters mean nothing without its family."""
    return isinstance(value, Record) and not isinstance(value, Result) and not hasattr(value, "sf")


def _literal(value: Any) -> str:
    if isinstance(value, np.ndarray | np.generic):
        return f"<array of shape {value.shape}>" if value.size > 6 else repr(value.tolist())
    if type(value) in (tuple, list, dict) and len(value) > 6:
        return f"<{len(value):,} entries>"
    if type(value) is tuple:
        return f"({', '.join(map(_literal, value))}{',' * (len(value) == 1)})"
    if hasattr(value, "columns") and hasattr(value, "index"):
        return f"<table of {len(value):,} rows>"
    if is_frozen_scipy(value):
        named = (f"{name}={_literal(each)}" for name, each in value.kwds.items())
        return f"{value.dist.name}({', '.join([*map(_literal, value.args), *named])})"
    return repr(value)


def _is_scalar(value: object) -> bool:
    return isinstance(value, bool | int | float | str | np.bool_ | np.number)


def _summary(value: Any) -> str:
    if isinstance(value, float):
        # An availability is read by its distance from 1.
        return f"{value:.11g}" if 0 < 1 - value < 1e-4 else f"{value:.7g}"
    if isinstance(value, np.ndarray):
        if value.size <= 6 and value.ndim == 1:
            return f"[{', '.join(map(_summary, value.tolist()))}]"
        if value.dtype.kind == "b":
            return f"true for {np.count_nonzero(value):,} of {value.size:,}"
        known = value[~np.isnan(value)] if value.dtype.kind in "iuf" else np.empty(0)
        span = f", {known.min():.4g} to {known.max():.4g}" if known.size else ""
        return f"array of shape {value.shape}{span}"
    if _are_members(value):
        return f"{len(value):,}"
    if type(value) is tuple and 0 < len(value) <= 6:
        return f"({', '.join(map(_summary, value))})"
    if type(value) is dict and len(value) <= 6:
        return ", ".join(f"{name}: {_summary(each)}" for name, each in value.items()) or "none"
    if isinstance(value, Result):
        # It is a baseline as a rule, so a saving may rest on its cost.
        shown = enumerate(value._shown_fields().items())
        chosen = (f"{name} {_summary(x)}" for i, (name, x) in shown if i < 2 or name == "cost_rate")
        return ", ".join([*chosen, "..."])
    if isinstance(value, Record) and type(value).__repr__ is Record.__repr__:
        fields = (f"{name}={text}" for name, text in value._rows().items())
        return f"{type(value).__name__}({', '.join(fields)})"
    return value if isinstance(value, str) else _literal(value)


class Result(Record):
    """What a verb returns.

    It prints one line per public field, with ``x_se`` beside ``x``. Mark a bulky field with
    ``field(repr=False)`` to leave it out.
    """

    def _columns(self) -> dict[str, Any]:
        """The fields that make a row of a table, or one row per member of a fleet.

        A result that broadcasts overrides `_fleet_shape`. Sweeps read this method.
        """
        shape = self._fleet_shape()
        return {
            name: value
            for name, value in self._fields().items()
            if not name.startswith("_")
            and (_is_scalar(value) or (isinstance(value, np.ndarray) and value.shape == shape))
        }

    def _fleet_shape(self) -> tuple[int, ...]:
        return ()

    def to_frame(self) -> pd.DataFrame:
        """The result as a table with one row, or one row per member of a fleet in C order."""
        import pandas as pd

        shape = self._fleet_shape()
        columns = self._columns().items()
        return pd.DataFrame({name: np.broadcast_to(x, shape).flatten() for name, x in columns})

    def __repr__(self) -> str:
        return printable(_display.as_text(type(self).__name__, self._rows(), self._listing()))


def unpack_fleet(values: np.ndarray[Any, Any], shape: tuple[int, ...]) -> Any:
    """A kernel's flat output as a result's field: a Python scalar, or an array of that shape."""
    return values.reshape(shape) if shape else values.item()


def saving(cost: Any, baseline: Any) -> Any:
    """``1 - cost / baseline``, and 0 where the two are equal, even at 0 or infinity."""
    with np.errstate(divide="ignore", invalid="ignore"):
        share = np.where(np.equal(cost, baseline), 0.0, 1 - np.divide(cost, baseline))
    return share if share.ndim else float(share)
