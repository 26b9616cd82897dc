"""What a worker does: run a chunk of rows. It needs neither pandas nor the store."""

from __future__ import annotations

import dataclasses
import pickle
import time
from collections.abc import Callable, Mapping, MutableSequence
from typing import Any

import numpy as np

from maintfast._base import _platform, _runtime
from maintfast._base._errors import InputTypeError, Keyword, Name
from maintfast._base._types import IntArray
from maintfast.sweep import _digest, _modules, _relay, _trail
from maintfast.sweep._outputs import Outputs
from maintfast.sweep._rows import TEXT, Array, Rows
from maintfast.sweep._streams import row_generator


class Function:
    """The user's function and how to call it. It stays in the caller."""

    def __init__(
        self,
        call: Callable[..., Any],
        design: Mapping[str, Array],
        *,
        seed: int | None,
        vectorized: bool,
    ) -> None:
        self.call = call
        self._design = design
        #: None where the function takes no ``rng``.
        self.seed = seed
        self.vectorized = vectorized
        self.float_errors = np.geterr()
        self._picture: _modules.Picture | None = None

    def prepare(self, *, own_workers: bool) -> None:
        """Gets ready for other processes, or refuses."""
        columns = (column for column in self._design.values() if column.dtype == TEXT)
        levels = {id(x): x for column in columns for x in column if type(x) not in _digest.PLAIN}
        self._has_objects = bool(levels)
        kinds = set(map(type, levels.values()))
        self._reach = _modules.Reach(self.call, [*kinds, *filter(callable, levels.values())])
        self._pickled = self._dumps(None)
        self._picture = _modules.Picture.take(self._reach, own_workers=own_workers)

    def supply(self, places: list[_modules.Place]) -> None:
        """Sends these values of the user's modules with every later chunk."""
        if self._picture is not None:
            self._picture = self._picture.with_values(places, self._reach)

    def packed(self, arguments: dict[str, Array]) -> dict[str, Any]:
        """What a chunk takes to another process."""
        if self._picture is None:
            self.prepare(own_workers=False)
        if self._has_objects:  # In one pickle, what the function and the design share stays one.
            return {"picture": self._picture, "call": self._dumps(arguments), "arguments": {}}
        return {"picture": self._picture, "call": self._pickled}

    def _dumps(self, arguments: dict[str, Array] | None) -> bytes:
        try:
            return _modules.dumps((self.call, arguments), self._reach)
        except Exception as error:
            raise InputTypeError(
                Name("function" if arguments is None else "design"),
                f" cannot be sent to other processes ({error}). Open files and locks inside the "
                "function, or pass ",
                Keyword("workers", 1),
            ) from error


class Chunk:
    """Rows to run. Any executor can pickle this, even for a lambda.

    It is no dataclass, because Dask would search one for futures.
    """

    def __init__(
        self, function: Function, positions: IntArray, arguments: dict[str, Array], seconds: float
    ) -> None:
        self._function: Function | None = function
        #: A pickle in another process. Loading it late makes a missing module an ordinary error.
        self.call: Callable[..., Any] | bytes = function.call
        self.seed, self.vectorized = function.seed, function.vectorized
        self.float_errors: Any = function.float_errors
        self.positions = positions
        self.arguments = arguments
        #: After this long, the rows not yet begun are handed back.
        self.seconds = seconds
        self.picture: _modules.Picture | None = None
        self.slot: _trail.Slot | None = None

    def __getstate__(self) -> dict[str, Any]:
        packed = {} if self._function is None else self._function.packed(self.arguments)
        return {**self.__dict__, "_function": None, **packed}


@dataclasses.dataclass
class Report:
    """The outcome of a chunk, or of its first rows."""

    rows: Rows
    seconds: float = 0.0
    warnings: _relay.Relay = dataclasses.field(default_factory=_relay.Relay)
    #: Ctrl-C or another signal, for the caller to raise once it has kept the rows.
    interruption: BaseException | None = None
    #: Values of the user's modules without which the worker cannot start.
    needs: list[_modules.Place] = dataclasses.field(default_factory=list)
    #: Names in those modules that are not as in the caller, and could not be made so.
    unlike: list[str] = dataclasses.field(default_factory=list)


def run_chunk(chunk: Chunk) -> Report:
    """Runs a chunk's rows in order, until they are done or its time is up."""
    if chunk.picture is None:
        return _run(chunk)
    try:
        needs, unlike = _modules.mirror.adopt(chunk.picture)
        if needs:
            return Report(Outputs(()).rows(), needs=needs)
        return dataclasses.replace(_run(chunk), unlike=unlike)
    finally:
        _modules.mirror.note_imports()


def _run(chunk: Chunk) -> Report:
    call, arguments = (
        pickle.loads(chunk.call) if isinstance(chunk.call, bytes) else (chunk.call, {})
    )
    chunk.arguments = arguments or chunk.arguments
    outputs, interruption = Outputs(chunk.arguments), None
    loop = _run_blocks if chunk.vectorized else _run_rows
    started = time.monotonic()
    with (
        _runtime.sweep_worker(),
        _relay.collect() as warnings,
        _trail.opened(chunk.slot) as marks,
        np.errstate(**chunk.float_errors),
    ):
        try:
            loop(call, chunk, outputs, marks, started + chunk.seconds)
        except (KeyboardInterrupt, SystemExit) as error:
            interruption = error
        marks[0] = marks[1] = 0
    return Report(outputs.rows(), time.monotonic() - started, warnings, interruption)


def _is_the_rows_own(error: BaseException) -> bool:
    """A row's ``sys.exit`` fails that row. That of a signal's handler ends the program."""
    return isinstance(error, Exception) or not _platform.came_from_signal(error)


def _run_rows(
    call: Callable[..., Any],
    chunk: Chunk,
    outputs: Outputs,
    marks: MutableSequence[int],
    deadline: float,
) -> None:
    seed = chunk.seed
    rows = zip(*(column.tolist() for column in chunk.arguments.values()), strict=True)
    for i, (position, values) in enumerate(zip(chunk.positions.tolist(), rows, strict=True)):
        marks[0], marks[1] = i, i + 1
        row = dict(zip(chunk.arguments, values, strict=True))
        if seed is not None:
            row["rng"] = row_generator(seed, position)
        try:
            outputs.add_row(position, call(**row))
        except (Exception, SystemExit) as error:
            if not _is_the_rows_own(error):
                raise
            outputs.add_failure(position, error)
        if time.monotonic() > deadline:
            return


def _run_blocks(
    call: Callable[..., Any],
    chunk: Chunk,
    outputs: Outputs,
    marks: MutableSequence[int],
    deadline: float,
) -> None:
    """Halves a block that raises until the rows at fault are alone."""
    blocks, any_done = [(0, len(chunk.positions))], False
    while blocks and not (any_done and time.monotonic() > deadline):
        marks[0], marks[1] = start, stop = blocks.pop()
        # Copies, because a call that changes its arrays and then raises is made again.
        arguments = {name: column[start:stop].copy() for name, column in chunk.arguments.items()}
        try:
            outputs.add_block(chunk.positions[start:stop], call(**arguments))
        except (Exception, SystemExit) as error:
            if not _is_the_rows_own(error):
                raise
            if stop - start > 1:
                middle = (start + stop) // 2
                blocks += [(middle, stop), (start, middle)]
                continue
            outputs.add_failure(int(chunk.positions[start]), error)
        any_done = True
