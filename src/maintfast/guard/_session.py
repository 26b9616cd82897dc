"""The guard's end of a worker process."""

from __future__ import annotations

import contextlib
import dataclasses
import json
import os
import queue
import subprocess
import sys
import tempfile
import threading
from collections.abc import Sequence
from pathlib import Path
from typing import IO, Any, Self

from maintfast.guard._errors import GuardError
from maintfast.guard._worker import MARK

PATIENCE_SECONDS = 600
# Idle BLAS threads spin, which would count as processor time.
_ENVIRONMENT = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1")


@dataclasses.dataclass(frozen=True)
class Side:
    """One side of a comparison: where and with what the benchmarks run."""

    folder: Path
    #: The tests. Without any, the built-in cases run.
    paths: Sequence[str]
    python: str = sys.executable
    #: A folder with the maintfast to use, in place of the one that ``python`` imports.
    build: Path | None = None
    #: The root of a user's project, whose code is to be used in place of an installed copy.
    project: Path | None = None


class Session:
    """The benchmarks, run on one side. Use it as a context manager.

    Starting a step and awaiting it are separate, so that two sessions can prepare side by side.
    """

    def __init__(self, side: Side, select: str, cases: Sequence[str] | None) -> None:
        self._doing = "collecting the benchmarks"
        self._python = side.python
        self._log = tempfile.TemporaryFile()  # noqa: SIM115
        # By its path, because the other side's maintfast may have no guard.
        self._process = subprocess.Popen(
            [side.python, "-P", Path(__file__).with_name("_worker.py")],
            cwd=side.folder,
            env=os.environ | _ENVIRONMENT,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._log,
        )
        self._lines: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        # Windows cannot wait for a pipe with a timeout, so a thread does the reading.
        threading.Thread(target=self._listen, args=[self._process.stdout], daemon=True).start()
        self._send(dataclasses.asdict(side) | {"select": select, "cases": cases})

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        # Between cases, every fixture has been torn down.
        self._process.kill()
        self._process.wait()
        with contextlib.suppress(OSError):
            self._process.stdin.close()  # type: ignore[union-attr]
        self._log.close()

    def _listen(self, pipe: IO[bytes]) -> None:
        with pipe:
            for line in pipe:
                if message := line.partition(MARK)[2]:
                    self._lines.put(message)
        self._lines.put(b"")

    def _send(self, message: Any) -> None:
        pipe: Any = self._process.stdin
        with contextlib.suppress(OSError):  # The worker has ended, which `receive` will report.
            pipe.write(json.dumps(message, default=os.fspath).encode() + b"\n")
            pipe.flush()

    def receive(self) -> Any:
        """The worker's next message.

        The first is the cases and the errors of collection. After `begin` comes "ready" or an
        outcome, and after `finish` an outcome: "passed", "failed" or "skipped", with its details.
        """
        for _ in range(10 * PATIENCE_SECONDS):  # In short waits, which let Ctrl-C in on Windows.
            with contextlib.suppress(queue.Empty):
                if line := self._lines.get(timeout=0.1):
                    return json.loads(line)
                status = self._process.wait()
                self._log.seek(0)
                output = self._log.read().decode(errors="replace")[-4000:]
                raise GuardError(
                    f"{self._python} ended with status {status} while {self._doing}:\n{output}"
                )
        raise GuardError(f"no answer for {PATIENCE_SECONDS} s while {self._doing}")

    def begin(self, case: str) -> None:
        """Runs a test as far as its ``benchmark(...)``, and warms that up."""
        self._doing = f"running {case}"
        self._send(case)

    def time(self, turn: int, what: str = "case") -> float:
        """The seconds of one call of the case, or of the calibration loop."""
        self._send((what, turn))
        return float(self.receive())

    def finish(self) -> None:
        """Lets the test go on to check its answer."""
        self._send(None)
