"""A saved baseline: each case's time as a multiple of the calibration loop's, on one machine."""

from __future__ import annotations

import dataclasses
import json
import math
import os
import statistics
from pathlib import Path

from maintfast._base import _platform
from maintfast.guard._errors import GuardError
from maintfast.guard._judge import Case
from maintfast.guard._measure import Reading

VERSION = 1


def processor() -> str:
    """What must be the same for saved times to mean anything."""
    name = _platform.processor_name()
    instruction_set = os.environ.get("MAINTFAST_SIMD")
    return f"{name}, {instruction_set}" if instruction_set else name


def save(path: Path, cases: list[Case]) -> None:
    """Writes the cases that were timed."""
    timed = {
        case.name: {"calibrations": case.ratio, "seconds": statistics.median(case.seconds)}
        for case in cases
        if not case.problem
    }
    path.parent.mkdir(parents=True, exist_ok=True)
    content = {"version": VERSION, "processor": processor(), "cases": timed}
    path.write_text(json.dumps(content, indent=2) + "\n")


def load(path: Path) -> dict[str, float]:
    """Each saved case's multiple of the calibration loop."""
    try:
        content = json.loads(path.read_bytes())
        if content["version"] != VERSION:
            raise GuardError(f"{path} was saved by another version of the guard: save it again")
        saved = {name: case["calibrations"] for name, case in content["cases"].items()}
        if not all(0 < multiple < math.inf for multiple in saved.values()):
            raise ValueError("a time is not a positive number")
        if content["processor"] != processor():
            raise GuardError(
                f"{path} was saved on {content['processor']}, and this is {processor()}. "
                "Compare with a commit or another environment instead"
            )
    except GuardError:
        raise
    except (OSError, ValueError, KeyError, TypeError, AttributeError) as error:
        raise GuardError(f"cannot read the baseline {path}: {error}") from None
    return saved


def relative_to(saved: dict[str, float], readings: dict[str, Reading]) -> dict[str, Reading]:
    """Turns multiples of the calibration loop into multiples of the saved times."""

    def convert(name: str, reading: Reading) -> Reading:
        if reading.ratio is None:
            return reading
        if name not in saved:
            return dataclasses.replace(reading, ratio=None, problem="new")
        return dataclasses.replace(reading, ratio=reading.ratio / saved[name])

    return {name: convert(name, reading) for name, reading in readings.items()}
