"""Decides which cases have slowed, measuring the suspects again until it is sure."""

from __future__ import annotations

import dataclasses
import statistics
from collections.abc import Callable
from typing import TypeAlias

from maintfast.guard._measure import Reading

Pass: TypeAlias = Callable[[list[str] | None, int], dict[str, Reading]]

MAX_PASSES = 5
#: This many passes over the limit are a majority, whatever the others would show.
CONVINCING = MAX_PASSES // 2 + 1
SUSPECT_EFFORT = 2


@dataclasses.dataclass
class Case:
    """All that is known of one benchmark."""

    name: str
    seconds: list[float] = dataclasses.field(default_factory=list)
    #: The time as a multiple of the reference's, for each pass.
    ratios: list[float] = dataclasses.field(default_factory=list)
    problem: str | None = None
    details: str = ""

    def add(self, reading: Reading) -> None:
        self.problem, self.details = reading.problem, reading.details
        if reading.seconds is not None:
            self.seconds.append(reading.seconds)
        if reading.ratio is not None:
            self.ratios.append(reading.ratio)

    @property
    def ratio(self) -> float:
        return statistics.median(self.ratios)

    def in_doubt(self, tolerance: float) -> bool:
        """Whether to measure again. Suspicion starts at half the tolerance, to miss nothing.

        A case that seems faster is measured again too, so that noise is not reported as a gain.
        """
        if self.problem or len(self.ratios) >= MAX_PASSES:
            return False
        over = sum(ratio > 1 + tolerance for ratio in self.ratios)
        if self.verdict(tolerance) == "faster":
            return sum(ratio < 1 / (1 + tolerance) for ratio in self.ratios) < CONVINCING
        return self.ratio > 1 + tolerance / 2 and max(over, len(self.ratios) - over) < CONVINCING

    def verdict(self, tolerance: float) -> str:
        if self.problem:
            return self.problem
        if self.ratio > 1 + tolerance:
            return "slower"
        return "faster" if self.ratio < 1 / (1 + tolerance) else "ok"


def compare(measure: Pass, tolerance: float) -> list[Case]:
    """Measures all cases once, and then the suspects. ``measure(names, effort)`` is one pass."""
    cases: dict[str, Case] = {}
    readings = measure(None, 1)
    while True:
        for name, reading in readings.items():
            cases.setdefault(name, Case(name)).add(reading)
        suspects = [name for name, case in cases.items() if case.in_doubt(tolerance)]
        if not suspects:
            return list(cases.values())
        readings = measure(suspects, SUSPECT_EFFORT)


def survey(measure: Pass) -> list[Case]:
    """Measures all cases several times, for a baseline that cannot be measured again later."""
    cases: dict[str, Case] = {}
    for _ in range(CONVINCING):
        for name, reading in measure(None, 1).items():
            if not cases.setdefault(name, Case(name)).problem:
                cases[name].add(reading)
    return list(cases.values())
