"""The door to the compiled reader, which keeps a column of text without a string per cell."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from maintfast._base._runtime import Job
from maintfast._base._types import BoolArray, IntArray, Rows
from maintfast._core import records as _compiled


def _job() -> Job:
    return Job("reading", threads=1, progress=False)


def utf8(text: str) -> bytes:
    """Text as the compiled reader holds it."""
    return text.encode("utf-8", "surrogatepass")


@dataclass(frozen=True, eq=False)
class Texts:
    """Texts in one buffer of UTF-8: text i is ``data[starts[i]:ends[i]]``."""

    data: NDArray[np.uint8]
    starts: NDArray[np.uint32]
    ends: NDArray[np.uint32]

    @staticmethod
    def of(strings: list[str]) -> Texts:
        """These strings."""
        packed = _compiled.pack(strings)
        return Texts(packed["data"], packed["offsets"][:-1], packed["offsets"][1:])

    def __len__(self) -> int:
        return len(self.starts)

    def __getitem__(self, i: int) -> str:
        return self.data[self.starts[i] : self.ends[i]].tobytes().decode("utf-8", "surrogatepass")

    def take(self, chosen: np.ndarray | slice) -> Texts:
        """Some of the texts, by a mask, by positions or by a slice."""
        return Texts(self.data, self.starts[chosen], self.ends[chosen])

    def strings(self) -> list[str]:
        """A string for each text."""
        return _compiled.unpack(self)

    def distinct(self) -> tuple[IntArray, list[str]]:
        """For each text its index among the distinct ones, and those, in the order they appear."""
        found = _compiled.distinct(self, _job())
        return found["codes"], self.take(found["firsts"]).strings()

    def has_any(self, characters: str) -> BoolArray:
        """Marks the texts that hold any of these ASCII characters."""
        return _compiled.has_any(self, characters.encode("ascii"), _job())

    def has(self, piece: str) -> BoolArray:
        """Marks the texts that hold this piece."""
        return _compiled.has_piece(self, utf8(piece), _job())

    def passing(self, test: Callable[[str], object], *, among: BoolArray) -> BoolArray:
        """Marks those of the marked texts that pass a test, which sees each distinct one once."""
        passed = np.zeros(len(self), dtype=bool)
        if among.any():
            codes, texts = self.take(among).distinct()
            passed[among] = np.array([bool(test(text)) for text in texts])[codes]
        return passed

    def numbers(self) -> Rows:
        """A ``NumberRow`` of cpp/records/numbers.hpp for each text."""
        return _compiled.numbers(self, _job())

    def dates(self) -> Rows:
        """A ``DateRow`` of cpp/records/dates.hpp for each text."""
        return _compiled.dates(self, _job())


class Cells(NamedTuple):
    """The complete rows of delimited text."""

    columns: list[Texts]
    #: What each row has beyond those columns.
    surplus: Texts
    #: Whether the row after these opens a quote that is never closed.
    open_quote: bool


def count_lines(text: bytes, start: int) -> int:
    """The number of line ends from ``start`` on."""
    return _compiled.count_lines(text, start)


def plain_line_ends(text: bytes) -> bytes:
    """The text with a line feed in each line end, and at most one carriage return before it."""
    return _compiled.plain_line_ends(text)


def split(text: bytes, start: int, separator: str, *, width: int, lines: int) -> Cells:
    """The cells of UTF-8 text from ``start`` on, where it has at most so many lines."""
    found = _compiled.split(text, start, separator, width, lines, _job())
    step = width + 1
    offsets = found["offsets"][: found["rows"] * step + 1]
    *columns, surplus = (
        Texts(found["data"], offsets[i:-1:step], offsets[i + 1 :: step]) for i in range(step)
    )
    return Cells(columns, surplus, found["open_quote"])
