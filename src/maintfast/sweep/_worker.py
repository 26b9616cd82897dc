"""What a worker does: run a chunk of rows. It needs neither pandas nor the store."""

from __future__ import annotations

import dataclasses
import pickle
import time
from collections.abc import Callable
from typing import Any

from maintfast._base import _runtime
from maintfast._base._types import IntArray
from maintfast.sweep import _relay
from maintfast.sweep._outputs import Outputs
from maintfast.sweep._rows import Array, Rows
from maintfast.sweep._streams import row_generator


class Function:
    """The user's function and how to call it. Any executor can pickle this, even for a lambda."""

    def __init__(self, call: Callable[..., Any], *, seed: int | None, vectorized: bool) -> None:
        self._call: Callable[..., Any] | None = call
        self._pickled = b""
        #: None where the function takes no ``rng``.
        self.seed = seed
        self.vectorized = vectorized

    def pickled(self) -> bytes:
        """The function as bytes, which are made once."""
        if not self._pickled:
            from joblib import wrap_non_picklable_objects

            try:
                wrapped = wrap_non_picklable_objects([self._call], keep_wrapper=False)
                self._pickled = pickle.dumps(wrapped)
            except Exception as error:
                raise TypeError(
                    f"function cannot be sent to other processes ({error}). Open files and locks "
                    "inside it, or pass workers=1"
                ) from error
        return self._pickled

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_call": None, "_pickled": self.pickled()}

    def unpack(self) -> Callable[..., Any]:
        """The function. Unpickling it this late makes a missing module an ordinary error."""
        return pickle.loads(self._pickled)[0] if self._call is None else self._call


class Chunk:
    """Rows to run. It is no dataclass, because Dask would search one for futures."""

    def __init__(
        self, function: Function, positions: IntArray, arguments: dict[str, Array], seconds: float
    ) -> None:
        self.function = function
        self.positions = positions
        self.arguments = arguments
        #: After this long, the rows not yet begun are handed back.
        self.seconds = seconds


@dataclasses.dataclass
class Report:
    """The outcome of a chunk, or of its first rows."""

    rows: Rows
    seconds: float
    warnings: _relay.Relay
    #: Ctrl-C or ``sys.exit``, for the caller to raise once it has kept the rows.
    interruption: BaseException | None


def run_chunk(chunk: Chunk) -> Report:
    """Runs a chunk's rows in order, until they are done or its time is up."""
    call = chunk.function.unpack()
    outputs, interruption = Outputs(chunk.arguments), None
    loop = _run_blocks if chunk.function.vectorized else _run_rows
    started = time.monotonic()
    with _runtime.sweep_worker(), _relay.collect() as warnings:
        try:
            loop(call, chunk, outputs, started + chunk.seconds)
        except (KeyboardInterrupt, SystemExit) as error:
            interruption = error
    return Report(outputs.rows(), time.monotonic() - started, warnings, interruption)


def _run_rows(call: Callable[..., Any], chunk: Chunk, outputs: Outputs, deadline: float) -> None:
    seed = chunk.function.seed
    rows = zip(*(column.tolist() for column in chunk.arguments.values()), strict=True)
    for position, values in zip(chunk.positions.tolist(), rows, strict=True):
        row = dict(zip(chunk.arguments, values, strict=True))
        if seed is not None:
            row["rng"] = row_generator(seed, position)
        try:
            outputs.add_row(position, call(**row))
        except Exception as error:
            outputs.add_failure(position, error)
        if time.monotonic() > deadline:
            return


def _run_blocks(call: Callable[..., Any], chunk: Chunk, outputs: Outputs, deadline: float) -> None:
    """Halves a block that raises until the rows at fault are alone."""
    blocks, any_done = [(0, len(chunk.positions))], False
    while blocks and not (any_done and time.monotonic() > deadline):
        start, stop = blocks.pop()
        # Copies, because a call that changes its arrays and then raises is made again.
        arguments = {name: column[start:stop].copy() for name, column in chunk.arguments.items()}
        try:
            outputs.add_block(chunk.positions[start:stop], call(**arguments))
        except Exception as error:
            if stop - start > 1:
                middle = (start + stop) // 2
                blocks += [(middle, stop), (start, middle)]
                continue
            outputs.add_failure(int(chunk.positions[start]), error)
        any_done = True
