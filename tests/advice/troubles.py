"""More synthetic plants whose best PM is known, with troubles that scenarios.py does not have."""

import dataclasses
import math
from dataclasses import dataclass

import numpy as np

from tests.advice.scenarios import Bathtub, Kind, Weibull


@dataclass(frozen=True, kw_only=True)
class NewReporting(Kind):
    """Until a new system came in, halfway through the log, only some failures were written down."""

    reported: float = 0.4

    def records(self, life, rng):
        rows = super().records(life, rng)
        early = [row[2] == "corrective" and row[0] < self.days / 2 for row in rows]
        return [
            x for x, old in zip(rows, early, strict=True) if not old or rng.random() < self.reported
        ]


@dataclass(frozen=True, kw_only=True)
class HarmfulPm(Kind):
    """Some PMs cause a failure within three days, whose repair leaves the age as it is."""

    harm: float = 0.5

    def records(self, life, rng):
        rows = super().records(life, rng)
        pms = [row[0] for row in rows if row[2] == "preventive" and rng.random() < self.harm]
        caused = [time + rng.uniform(0.01, 3) for time in pms]
        return sorted(rows + [(x, x, "corrective") for x in caused if x < self.days])

    def simulate_truth(self, units=20_000, seed=0):
        dearer = dataclasses.replace(self, pm_time=self.pm_time + self.harm * self.repair_time)
        return Kind.simulate_truth(dearer, units, seed)


@dataclass(frozen=True, kw_only=True)
class Scrapped(Kind):
    """Some units were scrapped along the way, and the bare work orders do not say so."""

    scrapped: float = 0.4

    def records(self, life, rng):
        last = rng.uniform(0.3, 0.9) * self.days if rng.random() < self.scrapped else math.inf
        return [row for row in super().records(life, rng) if row[0] < last]


@dataclass(frozen=True, kw_only=True)
class FalseStarts(Kind):
    """The start rows are the day that the records began, when the units were long in service."""

    def records(self, life, rng):
        past = 2000.0
        older = dataclasses.replace(self, days=past + self.days, stagger=0.1)
        rows = [(a - past, b - past, kind) for a, b, kind in Kind.records(older, life, rng)]
        return [(0.0, 0.0, "start"), *(row for row in rows if row[0] > 0)]


@dataclass(frozen=True, kw_only=True)
class WeeklyEntry(Kind):
    """Orders are typed in at the end of each week, and carry that date."""

    def records(self, life, rng):
        first, *rows, last = super().records(life, rng)
        dated = ((7 * np.ceil(time / 7), kind) for time, _, kind in rows)
        return [first, *((time, time, kind) for time, kind in dated if time < last[0]), last]


TROUBLES = {
    # The jump looks like wear-out under minimal repair. Best: no PM.
    "new_reporting": NewReporting(lives=(Weibull(1, 60),), pm_time=0.1, stagger=0),
    # Without the failures that it causes, PM would save about 40%. Best: no PM.
    "harmful_pm": HarmfulPm(lives=(Weibull(2, 200),), pm_time=0.1, pm_every=150, units=60),
    # Neither reading of the ends is right. Best: no PM.
    "scrapped": Scrapped(
        lives=(Weibull(1, 250),), pm_time=0.1, units=200, stagger=0, start_and_end=False
    ),
    # Imperfect repair, with no row for when a unit was new.
    "no_starts": Kind(lives=(Weibull(2.5, 200),), q=0.5, units=50, start_and_end=False),
    # The first runs are short and look like a constant hazard.
    "false_starts": FalseStarts(lives=(Weibull(3, 300),), pm_time=0.15, units=200, days=700),
    # No gap is under a week, which looks like wear-out. Best: no PM.
    "weekly_entry": WeeklyEntry(lives=(Weibull(1, 40),), pm_time=0.05, units=25),
    # PM comes so often that nothing in the log wears out, and yet a longer interval pays.
    "hidden_wear_out": Kind(
        lives=(Bathtub(Weibull(1, 1500), Weibull(8, 400)),), pm_time=0.1, pm_every=90, units=150
    ),
}
