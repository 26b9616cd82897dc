"""Cuts the rows into chunks and keeps an executor supplied with them."""

from __future__ import annotations

import collections
import math
import queue
import sys
import time
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Executor, Future
from typing import Any

import numpy as np

from maintfast._base import _runtime, _validate
from maintfast._base._types import IntArray
from maintfast.sweep import _trail
from maintfast.sweep._outputs import Outputs
from maintfast.sweep._pool import Pool
from maintfast.sweep._rows import Array
from maintfast.sweep._worker import Chunk, Function, Report, run_chunk

#: A sweep gives up once this many rows have crashed, if none has done anything else.
MAX_CRASHES = 20
MAX_CHUNK_ROWS = 65_536
CHUNKS_PER_WORKER = 2
_GROWTH = 8
_TICK_SECONDS = 0.05


class Chunks:
    """The rows still to run. Chunks start small, then grow to take about 0.2 s each."""

    def __init__(self, function: Function, design: dict[str, Array], positions: IntArray) -> None:
        self._function = function
        self._design = design
        self._waiting = collections.deque([positions])
        self.left = len(positions)
        self._size = 16 if function.vectorized else 1
        self._smallest = 1
        self._seconds = 0.2
        self._quickest = math.inf
        #: Whether any row has come to an end, in this run or an earlier one.
        self.any_done = len(positions) < len(next(iter(design.values())))

    def take(self, workers: int) -> Chunk:
        """The next chunk. The last ones are smaller, so that the workers finish together."""
        # The caller can serve only some hundreds of chunks a second, however large the cluster.
        self._seconds = min(max(0.2, 0.005 * workers), 1.0)
        share = self.left if workers == 1 else self.left // (CHUNKS_PER_WORKER * workers)
        size = min(self._size, max(share, self._smallest))
        positions = self._waiting.popleft()
        if len(positions) > size:
            self._waiting.appendleft(positions[size:])
            positions = positions[:size]
        self.left -= len(positions)
        return self.of(positions)

    def of(self, positions: IntArray) -> Chunk:
        """A chunk of rows that are not waiting."""
        arguments = {name: column[positions] for name, column in self._design.items()}
        return Chunk(self._function, positions, arguments, 3 * self._seconds)

    def put_back(self, positions: IntArray) -> None:
        """Makes these rows the next to run."""
        if len(positions):
            self._waiting.appendleft(positions)
            self.left += len(positions)

    def take_back(self) -> IntArray:
        """The rows that were last put back."""
        self.left -= len(self._waiting[0])
        return self._waiting.popleft()

    def describe(self, positions: IntArray) -> str:
        """The first few of these rows, with their arguments."""
        rows = (
            f"row {i} ({', '.join(f'{k}={_validate.show(x[i])}' for k, x in self._design.items())})"
            for i in positions[:8].tolist()
        )
        return ", ".join(rows) + (f" and {len(positions) - 8:,} more" if len(positions) > 8 else "")

    def settle(self, chunk: Chunk, report: Report) -> None:
        """Learns the pace from a report, and takes back the rows that it did not reach."""
        done = len(report.rows.positions)
        self.put_back(chunk.positions[done:])
        if report.needs:
            self._function.supply(report.needs)
            return
        self.any_done = True
        aim = self._seconds
        if self._function.vectorized:
            # Even the quickest call pays the function's fixed cost, which must stay a small part.
            self._quickest = min(self._quickest, report.seconds)
            aim = max(aim, 5 * self._quickest)
        fitting = int(done * aim / max(report.seconds, 1e-6))
        self._size = max(1, min(fitting, max(self._size, _GROWTH * done), MAX_CHUNK_ROWS))
        self._smallest = max(1, min(fitting, MAX_CHUNK_ROWS) // _GROWTH)


def run_here(chunks: Chunks, receive: Callable[[Report | None], None]) -> None:
    """Runs the chunks in the calling thread."""
    while chunks.left:
        chunk = chunks.take(1)
        report = run_chunk(chunk)
        receive(report)
        chunks.settle(chunk, report)


class _Crash(Exception):
    """A worker died. The suspects are the rows that were running, in a group for each chunk."""

    def __init__(self, error: BaseException, suspects: list[IntArray]) -> None:
        self.error, self.suspects = error, suspects


def run_on_pool(
    pool: Pool, workers: int, chunks: Chunks, receive: Callable[[Report | None], None]
) -> None:
    """Runs the chunks on the sweep's own workers. A row that kills one when run alone fails."""
    suspects: list[IntArray] = []
    crashed: list[int] = []
    unexplained = 0
    while chunks.left or suspects:
        alone = suspects.pop() if suspects else None
        try:
            with _trail.slots(CHUNKS_PER_WORKER * workers) as slots:
                _supply(pool.executor, lambda: workers, chunks, receive, slots, alone)
        except _Crash as crash:
            pool.restart()
            unexplained = 0 if crash.suspects else unexplained + 1
            if unexplained > 2:
                crash.error.add_note("The workers die before they run a row, as on an import.")
                raise crash.error from None
            if alone is None:
                suspects += crash.suspects
                continue
            for rows in crash.suspects:
                if len(rows) > 1:
                    suspects += np.array_split(rows, 2)
                    continue
                crashed.append(int(rows[0]))
                receive(_crashed(crashed[-1], crash.error))
            if len(crashed) >= MAX_CRASHES and not chunks.any_done:
                named = chunks.describe(np.sort(crashed))
                raise type(crash.error)(f"every row so far killed its worker: {named}") from None


def _crashed(position: int, error: BaseException) -> Report:
    # The text is loky's, and is only passed on: it has the exit code where the system gives one.
    detail = " ".join(line for line in str(error).splitlines()[1:] if line.strip())
    outputs = Outputs(())
    outputs.add_failure(
        position, ChildProcessError(f"this row killed its worker. {detail}".strip())
    )
    return Report(outputs.rows())


def run_on(
    executor: Any, workers: int | None, chunks: Chunks, receive: Callable[[Report | None], None]
) -> None:
    """Runs the chunks on a user's executor or Dask client, which cannot be started again."""
    from concurrent.futures import ProcessPoolExecutor

    count_workers = _worker_counter(executor, workers)
    is_local = isinstance(executor, ProcessPoolExecutor) or _is_loky(executor)
    if _is_dask_client(executor):
        executor = executor.get_executor(pure=False)
    try:
        with _trail.slots(CHUNKS_PER_WORKER * count_workers() * is_local) as slots:
            _supply(executor, count_workers, chunks, receive, slots, None)
    except _Crash as crash:
        if not crash.suspects:
            raise crash.error from None
        named = chunks.describe(np.sort(np.concatenate(crash.suspects)))
        text = f"a worker died while the executor was running {named}"
        if isinstance(crash.error, BrokenExecutor):
            raise type(crash.error)(text) from crash.error
        crash.error.add_note(f"In this sweep, {text}.")
        raise crash.error from None


def _supply(
    executor: Executor,
    count_workers: Callable[[], int],
    chunks: Chunks,
    receive: Callable[[Report | None], None],
    slots: list[_trail.Slot],
    alone: IntArray | None,
) -> None:
    """Runs all waiting rows, or only those given. While it waits, ``receive`` gets None."""
    running: dict[Future[Report], Chunk] = {}
    finished: queue.SimpleQueue[Future[Report]] = queue.SimpleQueue()
    deaths = (
        BrokenExecutor,
        getattr(sys.modules.get("distributed"), "KilledWorker", BrokenExecutor),
    )

    def submit(chunk: Chunk) -> None:
        chunk.slot = slots.pop() if slots else None
        try:
            future = executor.submit(run_chunk, chunk)
        except BrokenExecutor as error:
            future = Future()
            future.set_exception(error)
        running[future] = chunk
        future.add_done_callback(finished.put)

    def accept(future: Future[Report]) -> None:
        chunk, report = running.pop(future), future.result()
        slots.extend(filter(None, [chunk.slot]))
        receive(report)
        chunks.settle(chunk, report)
        if report.needs and alone is not None:
            submit(chunks.of(chunks.take_back()))

    try:
        if alone is not None:
            submit(chunks.of(alone))
        while running or (chunks.left and alone is None):
            workers = count_workers()
            while chunks.left and alone is None and len(running) < CHUNKS_PER_WORKER * workers:
                submit(chunks.take(workers))
            try:
                future = finished.get(timeout=_TICK_SECONDS)
            except queue.Empty:
                receive(None)
                continue
            if not isinstance(error := future.exception(), deaths):
                accept(future)
                continue
            suspects = []
            for other, chunk in list(running.items()):
                if other.done() and not other.cancelled() and other.exception() is None:
                    receive(other.result())
                    chunks.settle(chunk, other.result())
                    continue
                rows = chunk.slot.take() if chunk.slot else slice(None if other is future else 0)
                chunks.put_back(np.delete(chunk.positions, rows))
                suspects.append(chunk.positions[rows])
            raise _Crash(error, [rows for rows in suspects if len(rows)])
    finally:
        if not _is_loky(executor):  # Killing loky's workers trips over cancelled futures.
            for future in running:
                future.cancel()


def _is_loky(executor: object) -> bool:
    return "loky" in type(executor).__module__


def _is_dask_client(executor: object) -> bool:
    return isinstance(executor, getattr(sys.modules.get("distributed"), "Client", ()))


def check_executor(executor: Any) -> None:
    """Refuses what `run_on` cannot use."""
    if not (isinstance(executor, Executor) or _is_dask_client(executor)):
        raise TypeError(
            "executor must be a dask.distributed.Client or a concurrent.futures.Executor, "
            f"got {_validate.show(executor)}"
        )
    if _is_dask_client(executor) and (executor.asynchronous or executor.status == "closed"):
        raise ValueError("executor must be a Dask client that is open and not asynchronous")


def _worker_counter(executor: Any, workers: int | None) -> Callable[[], int]:
    """A function that gives the executor's number of workers. A cluster's may change."""
    if workers is not None or not _is_dask_client(executor):
        fixed = workers or getattr(executor, "_max_workers", None) or _runtime.usable_cores()
        return lambda: fixed
    count, asked = 1, -math.inf

    def count_threads() -> int:
        nonlocal count, asked
        if time.monotonic() - asked > 1:
            count, asked = max(1, sum(executor.nthreads().values())), time.monotonic()
        return count

    return count_threads
