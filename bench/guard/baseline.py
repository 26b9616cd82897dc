"""A saved baseline: each case's time as a multiple of the calibration loop's, on one machine."""

import dataclasses
import json
import math
import os
import platform
import re
import statistics
from pathlib import Path

from bench.guard import GuardError

VERSION = 1


def processor():
    """What must be the same for saved times to mean anything."""
    info = Path("/proc/cpuinfo")
    model = info.exists() and re.search(r"model name\s*: (.*)", info.read_text())
    name = model[1] if model else platform.processor() or platform.machine()
    instruction_set = os.environ.get("MAINTFAST_SIMD")
    return f"{name}, {instruction_set}" if instruction_set else name


def save(path, cases):
    """Writes the cases that were timed."""
    timed = {
        case.name: {"calibrations": case.ratio, "seconds": statistics.median(case.seconds)}
        for case in cases
        if not case.problem
    }
    path.parent.mkdir(parents=True, exist_ok=True)
    content = {"version": VERSION, "processor": processor(), "cases": timed}
    path.write_text(json.dumps(content, indent=2) + "\n")


def load(path):
    """Each saved case's multiple of the calibration loop."""
    try:
        content = json.loads(path.read_text())
        if content["version"] != VERSION:
            raise GuardError(f"{path} was saved by another version of the guard: save it again")
        saved = {name: case["calibrations"] for name, case in content["cases"].items()}
        if not all(0 < multiple < math.inf for multiple in saved.values()):
            raise ValueError("a time is not a positive number")
        if content["processor"] != processor():
            raise GuardError(
                f"{path} was saved on {content['processor']}, and this is {processor()}. "
                "Compare with a commit instead"
            )
    except (OSError, ValueError, KeyError, TypeError, AttributeError) as error:
        raise GuardError(f"cannot read the baseline {path}: {error}") from None
    return saved


def relative_to(saved, readings):
    """Turns multiples of the calibration loop into multiples of the saved times."""

    def convert(name, reading):
        if reading.problem:
            return reading
        if name not in saved:
            return dataclasses.replace(reading, ratio=None, problem="new")
        return dataclasses.replace(reading, ratio=reading.ratio / saved[name])

    return {name: convert(name, reading) for name, reading in readings.items()}
