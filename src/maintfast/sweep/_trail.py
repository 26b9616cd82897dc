"""A small file in which workers note the rows that they are at. It outlives a crash."""

from __future__ import annotations

import contextlib
import mmap
import os
import shutil
import tempfile
from collections.abc import Iterator, MutableSequence
from typing import Any, NamedTuple

_BYTES = 64  # A cache line for each chunk in flight.


class Slot(NamedTuple):
    """A chunk's part of the file: the start and stop of the rows that are running."""

    path: str
    number: int

    def take(self) -> slice:
        """The rows that were last noted, within their chunk. The slot is then empty again."""
        with opened(self) as marks:
            rows, marks[0], marks[1] = slice(marks[0], marks[1]), 0, 0
        return rows


@contextlib.contextmanager
def opened(slot: Slot | None) -> Iterator[MutableSequence[int]]:
    """The slot's two numbers. Setting one makes no system call."""
    with contextlib.ExitStack() as stack:
        marks: Any = [0, 0]
        with contextlib.suppress(OSError):  # Without a trail, the rows still run.
            if slot is not None:
                file = stack.enter_context(open(slot.path, "r+b"))
                memory = stack.enter_context(mmap.mmap(file.fileno(), 0))
                with memoryview(memory) as whole:
                    marks = stack.enter_context(whole[slot.number * _BYTES :].cast("q"))
        yield marks


@contextlib.contextmanager
def slots(count: int) -> Iterator[list[Slot]]:
    """Empty slots in a temporary file, or none if there can be no such file."""
    with contextlib.ExitStack() as stack:
        made = []
        with contextlib.suppress(OSError):
            folder = tempfile.mkdtemp(prefix="maintfast-")
            # On Windows, a worker that is being stopped may still hold the file.
            stack.callback(shutil.rmtree, folder, ignore_errors=True)
            path = os.path.join(folder, "trail")
            with open(path, "wb") as file:
                file.write(bytes(count * _BYTES))
            made = [Slot(path, number) for number in range(count)]
        yield made
