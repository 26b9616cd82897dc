"""The guard's end of a worker process."""

import multiprocessing
import os
import subprocess
import sys
import tempfile

from bench.guard import GuardError

PATIENCE_SECONDS = 600
# Idle BLAS threads spin, which would count as processor time. Other plugins only slow the start.
_ENVIRONMENT = {
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "MKL_NUM_THREADS": "1",
    "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1",
}


class Session:
    """The benchmarks of ``root``, run on one build of maintfast. Use it as a context manager.

    Starting a step and awaiting it are separate, so that two sessions can prepare side by side.
    """

    def __init__(self, root, build, arguments):
        self._doing = "collecting the benchmarks"
        self._log = tempfile.TemporaryFile()  # noqa: SIM115
        self._connection, theirs = multiprocessing.Pipe()
        command = [sys.executable, "-m", "bench.guard.worker", str(theirs.fileno())]
        with theirs:
            self._process = subprocess.Popen(
                [*command, str(build or ""), *arguments],
                cwd=root,
                env=os.environ | _ENVIRONMENT,
                pass_fds=[theirs.fileno()],
                stdin=subprocess.DEVNULL,
                stdout=self._log,
                stderr=subprocess.STDOUT,
            )

    def __enter__(self):
        return self

    def __exit__(self, *_):
        # Between cases, every fixture has been torn down.
        self._process.kill()
        self._process.wait()
        self._connection.close()
        self._log.close()

    def receive(self):
        """The worker's next message.

        The first is the cases and the errors of collection. After `begin` comes "ready" or an
        outcome, and after `finish` an outcome: "passed", "failed" or "skipped", with its details.
        """
        try:
            if self._connection.poll(PATIENCE_SECONDS):
                return self._connection.recv()
        except (EOFError, ConnectionError):
            status = self._process.wait()
            self._log.seek(0)
            output = self._log.read().decode(errors="replace")[-4000:]
            raise GuardError(
                f"pytest ended with status {status} while {self._doing}:\n{output}"
            ) from None
        raise GuardError(f"no answer for {PATIENCE_SECONDS} s while {self._doing}")

    def begin(self, case):
        """Runs a test as far as its ``benchmark(...)``, and warms that up."""
        self._doing = f"running {case}"
        self._connection.send(case)

    def time(self, turn, what="case"):
        """The processor seconds of one call of the case, or of the calibration loop."""
        self._connection.send((what, turn))
        return self.receive()

    def finish(self):
        """Lets the test go on to check its answer."""
        self._connection.send(None)
