"""The guard's statistics, on a simulated machine."""

import itertools
import random

import pytest

from maintfast.guard import _judge as judge
from maintfast.guard._measure import Reading, take_turns


class NoisyMachine:
    """Calls jitter by 4%, one in ten is hit by a burst, slow spells come and go, and each new
    process has its own luck with memory layout.
    """

    def __init__(self, seed, slowdowns):
        self._random = random.Random(seed)
        self._slowdowns = slowdowns
        self._spell = 1.0

    def _timer(self, seconds):
        luck = self._random.lognormvariate(0, 0.024)

        def call(_core):
            if self._random.random() < 0.05:
                self._spell = self._random.choice([1.0, 1.6])
            burst = self._random.uniform(1, 2) if self._random.random() < 0.1 else 1
            return seconds * luck * self._spell * burst * self._random.lognormvariate(0, 0.04)

        return call

    def measure(self, names, effort):
        return {
            name: take_turns(self._timer(0.04 * self._slowdowns[name]), self._timer(0.04), effort)
            for name in names or self._slowdowns
        }


def slower(seed, slowdowns):
    cases = judge.compare(NoisyMachine(seed, slowdowns).measure, 0.1)
    return [case.name for case in cases if case.verdict(0.1) == "slower"]


def test_noise_alone_raises_no_alarm_although_single_passes_would():
    unchanged = {f"case {i}": 1.0 for i in range(25)}
    assert [slower(seed, unchanged) for seed in range(100)] == [[]] * 100
    single = (NoisyMachine(seed, unchanged).measure(None, 1).values() for seed in range(100))
    assert sum(any(reading.ratio > 1.1 for reading in readings) for readings in single) > 10


def test_a_slowdown_of_a_quarter_is_caught_in_at_least_99_runs_of_100():
    found = [slower(seed, {"same": 1.0, "slowed": 1.25}) for seed in range(2000)]
    assert found.count(["slowed"]) >= 1980


def test_rounds_go_on_while_they_disagree():
    def rounds(ratios):
        times, made = itertools.cycle(ratios), []
        reading = take_turns(lambda core: made.append(core) or next(times), lambda core: 1.0, 1)
        return len(made), reading.ratio

    assert rounds([1.25]) == (6, 1.25)
    count, ratio = rounds([0.9, 0.9, 0.9, 0.9, *[1.25] * 30])
    assert (count > 6, ratio) == (True, 1.25)


def test_a_steady_drift_favours_neither_side():
    clock = (0.001 * 1.05**step for step in itertools.count())
    reading = take_turns(lambda core: next(clock), lambda core: next(clock), 2)
    assert reading.ratio == pytest.approx(1, abs=0.002)


@pytest.mark.parametrize(
    ("passes", "verdict"),
    [
        ([1.04], "ok"),
        ([0.5, 0.5, 0.5], "faster"),
        ([0.85, 1.0], "ok"),
        ([1.3, 1.0, 1.0], "ok"),
        ([1.08, 1.08, 1.08], "ok"),
        ([1.3, 1.3, 1.3], "slower"),
        ([1.07, 1.3, 1.3, 1.3], "slower"),
        ([1.3, 1.3, 1.0, 1.0, 1.0], "ok"),
    ],
)
def test_only_suspects_are_measured_again_and_only_until_a_majority_agrees(passes, verdict):
    left = list(passes)

    def measure(names, effort):
        assert names == (None if left == passes else ["case"])
        others = {} if names else {"other": Reading(1, 1.0)}
        return {"case": Reading(1, left.pop(0)), **others}

    assert [case.verdict(0.1) for case in judge.compare(measure, 0.1)] == [verdict, "ok"]
    assert left == []
