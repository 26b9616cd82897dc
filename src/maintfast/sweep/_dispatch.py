"""Cuts the rows into chunks and keeps an executor supplied with them."""

from __future__ import annotations

import collections
import math
import queue
import sys
import time
from collections.abc import Callable
from concurrent.futures import Executor, Future
from typing import Any

from maintfast._base import _runtime, _validate
from maintfast._base._types import IntArray
from maintfast.sweep._rows import Array
from maintfast.sweep._worker import Chunk, Function, Report, run_chunk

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
        arguments = {name: column[positions] for name, column in self._design.items()}
        return Chunk(self._function, positions, arguments, 3 * self._seconds)

    def settle(self, chunk: Chunk, report: Report) -> None:
        """Learns the pace from a report, and takes back the rows that it did not reach."""
        done = len(report.rows.positions)
        if done < len(chunk.positions):
            self._waiting.appendleft(chunk.positions[done:])
            self.left += len(chunk.positions) - done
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


def run_on(
    executor: Any, workers: int | None, chunks: Chunks, receive: Callable[[Report | None], None]
) -> None:
    """Runs the chunks on an executor or a Dask client. While it waits, ``receive`` gets None."""
    count_workers = _worker_counter(executor, workers)
    if _is_dask_client(executor):
        executor = executor.get_executor(pure=False)
    running: dict[Future[Report], Chunk] = {}
    finished: queue.SimpleQueue[Future[Report]] = queue.SimpleQueue()
    try:
        while chunks.left or running:
            workers = count_workers()
            while chunks.left and len(running) < CHUNKS_PER_WORKER * workers:
                chunk = chunks.take(workers)
                future = executor.submit(run_chunk, chunk)
                running[future] = chunk
                future.add_done_callback(finished.put)
            try:
                future = finished.get(timeout=_TICK_SECONDS)
            except queue.Empty:
                receive(None)
                continue
            chunk, report = running.pop(future), future.result()
            receive(report)
            chunks.settle(chunk, report)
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
