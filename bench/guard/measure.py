"""One pass over the cases: each is timed in turns with its reference, in new processes."""

import contextlib
import dataclasses
import functools
import math
import statistics

from bench.guard import GuardError
from bench.guard.session import Session

#: Stands for the calibration loop where a build is expected.
CALIBRATION = object()

MIN_ROUNDS = 6
MAX_ROUNDS = 24
SECONDS_PER_CASE = 0.3
#: Rounds go on until the median ratio has about this relative standard error.
PRECISION = 0.015


@dataclasses.dataclass(frozen=True)
class Reading:
    """A case's time now, and as a multiple of its reference's. Or else the reason for neither."""

    seconds: float | None = None
    ratio: float | None = None
    problem: str | None = None
    details: str = ""


def _error_of_median(ratios):
    """Relative, from the quartiles. For normal noise the exact factor would be 0.93."""
    lower, median, upper = statistics.quantiles(ratios)
    return (upper - lower) / median / math.sqrt(len(ratios))


def take_turns(time_now, time_reference, effort):
    """The median ratio of calls made back to back.

    A burst of noise spoils few rounds, which the median ignores. A slow spell hits both calls of
    a round. The order alternates, so that a drift or a warm cache favours neither.
    """
    times, ratios, spent = [], [], 0.0
    for turn in range(effort * MAX_ROUNDS):
        enough = turn >= effort * MIN_ROUNDS and spent >= effort * SECONDS_PER_CASE
        if enough and turn % 2 == 0 and _error_of_median(ratios) <= PRECISION:
            break
        core = turn // 2
        if turn % 2:
            now, reference = time_now(core), time_reference(core)
        else:
            reference, now = time_reference(core), time_now(core)
        times.append(now)
        ratios.append(now / reference)
        spent += now + reference
    return Reading(statistics.median(times), statistics.median(ratios))


def measure(root, build, reference, selection, cases, effort):
    """A reading for each case. ``cases=None`` means all that pytest finds in ``selection``."""
    arguments = selection if cases is None else sorted({c.partition("::")[0] for c in cases})
    with contextlib.ExitStack() as stack:
        now = stack.enter_context(Session(root, build, arguments))
        before, known_before = None, []
        if reference is not CALIBRATION:
            before = stack.enter_context(Session(root, reference, arguments))
            known_before, _ = before.receive()
        found, errors = now.receive()
        if errors:
            raise GuardError("the benchmarks could not be collected:\n" + "\n".join(errors))
        if not found:
            raise GuardError("no test that uses the benchmark fixture was selected")
        return {
            case: _read(case, now, before if case in known_before else None, reference, effort)
            for case in cases or found
        }


def _read(case, now, before, reference, effort):
    sessions = [now] if before is None else [now, before]
    for session in sessions:
        session.begin(case)
    outcomes = {session: session.receive() for session in sessions}
    ready = [session for session in sessions if outcomes[session][0] == "ready"]

    reading = None
    if now in ready:
        calibrate = functools.partial(now.time, what="calibration")
        reading = take_turns(now.time, before.time if before in ready else calibrate, effort)
    for session in ready:
        session.finish()
    outcomes |= {session: session.receive() for session in ready}

    outcome, details = outcomes[now]
    if outcome != "passed":
        return Reading(problem=outcome, details=details)
    if reading is None:
        return Reading(problem="failed", details="The test never called benchmark(...).")
    if reference is not CALIBRATION and not (before in ready and outcomes[before][0] == "passed"):
        return Reading(reading.seconds, problem="new")
    return reading
