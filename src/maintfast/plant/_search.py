"""A pattern search over intervals, stocks and crews, in which candidates race on common numbers.

A candidate runs a few replications, and more only while it can still beat the best so far. The
numbers of replications follow from counts of events, so the search does not depend on the machine.
"""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from maintfast._base._types import BoolArray, FloatArray, IntArray
from maintfast._base._validate import LARGEST, SMALLEST
from maintfast.plant._figures import Sample, estimate
from maintfast.plant._kernel import TooManyActionsError
from maintfast.plant._model import MAX_COUNT
from maintfast.plant._plant import Settings

#: Factors by which intervals move, from the first pass to the last.
_STEPS = (2.0, 2**0.5, 2**0.25, 2**0.125, 2**0.0625)
#: A gain below this share of the objective is not worth a change.
_SMALLEST_GAIN = 1e-4
_MOST_PASSES = 4
_ERRORS_TO_PART_TWINS = 3.0
#: Counts move in pairs only where there are at most this many.
_MOST_PAIRED = 8
_SAMPLES_KEPT = 64
#: Of replications in a full run.
FEWEST, _MOST = 8, 20_000


class Goal(NamedTuple):
    """What is to be least, and the limits to keep."""

    objective: str
    min_production: float | None
    budget: float | None

    def values(self, sample: Sample) -> FloatArray:
        return sample.cost if self.objective == "cost" else sample.lost

    def excesses(self, sample: Sample) -> list[FloatArray]:
        """By how much each replication is over each limit."""
        found = [] if self.budget is None else [(sample.upkeep - self.budget) / (self.budget or 1)]
        if self.min_production is not None:
            found.append(sample.lost - (1 - self.min_production))
        return found

    def violation(self, sample: Sample, errors: float) -> float:
        """How far the means, with that many standard errors added, are over the limits."""
        overs = (mean + errors * error for mean, error in map(estimate, self.excesses(sample)))
        return sum(over for over in overs if over > 1e-12)


class Count(NamedTuple):
    """A stock or a crew: the field of `Settings`, the place in it, and its useful range."""

    field: str
    place: int
    least: int
    most: int = MAX_COUNT


class Space(NamedTuple):
    """What may vary. The items of a group move together, and the wider groups come first."""

    groups: list[IntArray]
    #: Single items that have a twin. They part from it only on strong evidence.
    twins: list[IntArray]
    #: Intervals of all items that are worth a try, such as each item's own best.
    anchors: list[FloatArray]
    shortest: FloatArray
    on_calendar: BoolArray
    horizon: float
    counts: list[Count]


def _with(settings: Settings, field: str, places: IntArray | int, values: object) -> Settings:
    changed = getattr(settings, field).copy()
    changed[places] = values
    return settings._replace(**{field: changed})


def _counted(count: Count, settings: Settings, step: int) -> Settings:
    now = int(getattr(settings, count.field)[count.place])
    most = max(count.most, now) if step > 0 else count.most
    return _with(settings, count.field, count.place, min(max(now + step, count.least), most))


def actions(settings: Settings, sample: Sample) -> float:
    """The work of one replication, counted in failures and PMs."""
    return float(np.mean(sample.failures + sample.pms)) + 4 * len(settings.intervals) + 10


def replications(effort: float, each: float) -> int:
    """How many replications with this many actions each make a full run."""
    return int(min(max(effort / each, FEWEST), _MOST))


def key_of(settings: Settings) -> bytes:
    return b"".join(values.tobytes() for values in settings)


class Search:
    """Keeps the best settings so far in `best`, so that it may be cut short at any time.

    ``run(settings, first, count)`` simulates those replications. A full run of one candidate has
    about ``effort`` failures and PMs.
    """

    def __init__(
        self,
        space: Space,
        goal: Goal,
        start: Settings,
        effort: float,
        run: Callable[[Settings, int, int], Sample],
    ) -> None:
        self.best = start
        self.tried = {hash(key_of(start))}
        self._space, self._goal, self._run, self._effort = space, goal, run, effort
        self._samples: dict[bytes, Sample] = {}
        self._losers: set[int] = set()
        # Among many moves, more would win by luck.
        self._errors = 1.0 if len(space.groups) + len(space.counts) <= 12 else 2.0

    def _sample(self, settings: Settings, size: int) -> Sample:
        key = key_of(settings)
        self.tried.add(hash(key))
        known = self._samples.pop(key, None)
        have = 0 if known is None else len(known.cost)
        if known is None or have < size:
            more = self._run(settings, have, size - have)
            pairs = zip(known or more, more, strict=True)
            known = Sample._make(map(np.concatenate, pairs)) if have else more
        self._samples[key] = known
        if len(self._samples) > _SAMPLES_KEPT:
            del self._samples[next(iter(self._samples))]
        return Sample._make(values[:size] for values in known)

    def _sizes(self, *rivals: Settings) -> list[int]:
        """The replications at each stage of a race. The busier of the rivals sets them."""
        most = replications(self._effort, max(actions(x, self._sample(x, 2)) for x in rivals))
        return sorted({max(most // n, min(most, 16)) for n in (16, 4, 1)})

    def _beats(self, candidate: Settings, holder: Settings) -> bool:
        pair = hash((key_of(candidate), key_of(holder)))
        if pair in self._losers or key_of(candidate) == key_of(holder):
            return False
        self._losers.add(pair)
        try:
            wins = self._race(candidate, holder)
        except TooManyActionsError:
            return False
        if wins:
            self._losers.discard(pair)
        return wins

    def _race(self, candidate: Settings, holder: Settings) -> bool:
        sizes = self._sizes(holder, candidate)
        goal, whole = self._goal, self._sample(holder, sizes[-1])
        violation = goal.violation(whole, 1)
        least = _SMALLEST_GAIN * float(goal.values(whole).mean())
        for size in sizes:
            old, new = self._sample(holder, size), self._sample(candidate, size)
            gain, error = estimate(goal.values(old) - goal.values(new))
            reach = math.sqrt(size / sizes[-1])  # by which the error will have shrunk
            # A rare loss that a few replications have not met yet leaves no trace in their error.
            unseen = 3 * float(goal.values(whole).std()) / size
            hopeless = gain + 2.5 * error + unseen < max(least, self._errors * error * reach)
            if goal.violation(new, -3) > violation or (hopeless and not violation):
                return False
        after = goal.violation(new, 1)
        if violation or after:
            return after < violation * 0.999
        return gain > max(least, self._errors * error)

    def _best_of(self, holder: Settings, candidates: Iterable[Settings]) -> Settings:
        leads = holder is self.best
        for candidate in candidates:
            if self._beats(candidate, holder):
                holder = candidate
                self.best = holder if leads else self.best
        return holder

    def _scaled(self, group: IntArray, factor: float, settings: Settings, step: int) -> Settings:
        values = settings.intervals[group] * factor ** max(min(step, 8), -8)
        values = np.maximum(values, self._space.shortest[group])
        return _with(settings, "intervals", group, rounded(values))

    def _follow(self, holder: Settings, move: Callable[[Settings, int], Settings]) -> Settings:
        """Makes a move one way, or else the other, for as long as it gains."""
        for way in (1, -1):
            start, step = holder, way
            while (moved := self._best_of(holder, [move(holder, step)])) is not holder:
                holder, step = moved, 2 * step
            while abs(step) > 1:
                step //= 2
                holder = self._best_of(holder, [move(holder, step), move(holder, -step)])
            if holder is not start:
                break
        return holder

    def _move_counts(self, holder: Settings) -> Settings:
        for count in self._space.counts:
            holder = self._follow(holder, functools.partial(_counted, count))
        return holder

    def _move_intervals(
        self, holder: Settings, groups: Sequence[IntArray], factor: float
    ) -> Settings:
        for group in groups:
            holder = self._follow(holder, functools.partial(self._scaled, group, factor))
        return holder

    def _jump(self, holder: Settings, groups: Sequence[IntArray]) -> Settings:
        for group in groups:
            jumps = [_with(holder, "intervals", group, x[group]) for x in self._space.anchors]
            holder = self._best_of(holder, jumps)
        return holder

    def _fit_calendars(self, holder: Settings) -> Settings:
        """A calendar that divides the horizon saves the PM at its very end."""
        space = self._space
        for group in space.groups:
            dated = group[space.on_calendar[group] & (holder.intervals[group] < space.horizon)]
            cycles = space.horizon / holder.intervals[dated]
            even = [space.horizon / whole(cycles) for whole in (np.floor, np.ceil)]
            holder = self._best_of(holder, [_with(holder, "intervals", dated, x) for x in even])
        return holder

    def _neighbours(self, settings: Settings) -> Iterator[Settings]:
        """Two counts at once: one may pay only with another, or be affordable in place of it."""
        counts = self._space.counts
        for first, second in itertools.combinations(counts[:_MOST_PAIRED], 2):
            for one, two in itertools.product((1, -1, 2, -2), repeat=2):
                if abs(one * two) < 4:
                    yield _counted(second, _counted(first, settings, one), two)

    def _retuned(self, settings: Settings) -> Settings:
        """With other counts, other intervals may be best."""
        groups = self._space.groups[:_MOST_PAIRED]
        settings = self._jump(settings, groups[:1])
        for factor in _STEPS[1:4:2]:
            settings = self._move_intervals(settings, groups, factor)
        return settings

    def run(self) -> None:
        """Searches until no move gains."""
        space = self._space
        self._move_counts(self._jump(self.best, space.groups[:1]))
        for _ in range(_MOST_PASSES):
            start = self.best
            self._jump(self.best, space.groups)
            for factor in _STEPS:
                self._move_counts(self._move_intervals(self.best, space.groups, factor))
            self._best_of(self.best, self._neighbours(self.best))
            for count, step in itertools.product(space.counts[:_MOST_PAIRED], (1, -1)):
                if space.groups and self._is_close(other := _counted(count, self.best, step)):
                    self._best_of(self.best, [self._retuned(other)])
            if self.best is start:
                break
        self._fit_calendars(self.best)
        self._errors = _ERRORS_TO_PART_TWINS
        self._jump(self.best, space.twins)
        for factor in _STEPS[:3]:
            self._move_intervals(self.best, space.twins, factor)

    def _is_close(self, other: Settings) -> bool:
        """Whether other intervals could make up for what these counts lose."""
        if key_of(other) == key_of(self.best):
            return False
        size = self._sizes(self.best)[0]
        old, new = (self._sample(each, size) for each in (self.best, other))
        values = [float(self._goal.values(each).mean()) for each in (old, new)]
        return bool(self._goal.excesses(old)) or values[1] < 1.1 * values[0]


def rounded(intervals: FloatArray) -> FloatArray:
    """To three digits, which is finer than any search can tell apart."""
    return np.array(
        [max(float(f"{x:.3g}"), SMALLEST) if x < LARGEST else math.inf for x in intervals.tolist()]
    )
