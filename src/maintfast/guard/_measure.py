"""One pass over the cases: each is timed in turns with its reference, in new processes."""

from __future__ import annotations

import contextlib
import dataclasses
import functools
import math
import statistics
from collections.abc import Callable

from maintfast._base._errors import Name
from maintfast.guard._errors import GuardError
from maintfast.guard._session import Session, Side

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


def _error_of_median(ratios: list[float]) -> float:
    """Relative, from the quartiles. For normal noise the exact factor would be 0.93."""
    lower, median, upper = statistics.quantiles(ratios)
    return (upper - lower) / median / math.sqrt(len(ratios))


def take_turns(
    time_now: Callable[[int], float], time_reference: Callable[[int], float], effort: int
) -> Reading:
    """The median ratio of calls made back to back.

    A burst of noise spoils few rounds, which the median ignores. A slow spell hits both calls of
    a round. The order alternates, so that a drift or a warm cache favours neither.
    """
    times: list[float] = []
    ratios: list[float] = []
    spent = 0.0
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


def measure(
    side: Side, reference: Side | None, select: str, cases: list[str] | None, effort: int
) -> dict[str, Reading]:
    """A reading for these cases, or for all. Without a reference, the calibration loop is one."""
    with contextlib.ExitStack() as stack:
        now = stack.enter_context(Session(side, select, cases))
        before = stack.enter_context(Session(reference, select, cases)) if reference else None
        found, errors = now.receive()
        if errors:
            raise GuardError("the benchmarks could not be collected:\n" + "\n".join(errors))
        if not found:
            what = "test that uses the benchmark fixture" if side.paths else "built-in case"
            by = [" by ", Name("select"), f" {select!r}"] if select else []
            raise GuardError(f"no {what} was selected", *by)  # type: ignore[arg-type]
        known, errors = before.receive() if before else (found, [])
        if lost := set(cases or ()) - set(found):
            raise GuardError(f"the names of tests must not change between runs, as {min(lost)} did")
        return {
            case: _read(
                case, now, before if case in known else None, before is None, effort, errors
            )
            for case in cases or found
        }


def _read(
    case: str,
    now: Session,
    before: Session | None,
    calibrated: bool,
    effort: int,
    errors: list[str],
) -> Reading:
    sessions = [now] if before is None else [now, before]
    for session in sessions:
        session.begin(case)
    outcomes = {session: session.receive() for session in sessions}
    ready = [session for session in sessions if outcomes[session][0] == "ready"]

    reading = None
    if now in ready:
        calibrate = functools.partial(now.time, what="calibration")
        reading = take_turns(
            now.time, before.time if before and before in ready else calibrate, effort
        )
    for session in ready:
        session.finish()
    outcomes |= {session: session.receive() for session in ready}

    outcome, details = outcomes[now]
    if outcome != "passed":
        return Reading(problem=outcome, details=details)
    if reading is None:
        return Reading(problem="failed", details="The test never called benchmark(...).")
    outcome, details = outcomes[before] if before else ("absent", "\n".join(errors))
    if not calibrated and not (before in ready and outcome == "passed"):
        return Reading(reading.seconds, problem="new", details=details)
    return reading
