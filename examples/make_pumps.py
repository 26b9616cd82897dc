"""Writes pumps.csv, the synthetic maintenance log that the docs use, and its twin orders.csv.

Twelve pumps have a Weibull life of shape 2.4 and scale 220 days. A repair leaves 60% of the
virtual age (Kijima II, q = 0.6), and a PM, about once a year, makes a pump as good as new.
"""

import datetime
import math
import random
from pathlib import Path

SHAPE, SCALE, Q = 2.4, 220, 0.6
FIRST_DAY, LAST_DAY = datetime.date(2019, 1, 7), datetime.date(2023, 12, 31)


def history(rng: random.Random, days: int) -> list[tuple[int, str]]:
    """One pump's events, by its age in whole days."""
    events, now, age, pm_due = [(0, "installed")], 0, 0.0, 0
    while True:
        if pm_due <= now:
            pm_due, age = now + 300 + int(130 * rng.random()), 0.0
        hazard = (age / SCALE) ** SHAPE - math.log(1 - rng.random())
        run = math.ceil(SCALE * hazard ** (1 / SHAPE) - age)
        failed = now + run < pm_due
        now, age = min(now + run, pm_due), Q * (age + run)
        if now >= days:
            return [*events, (days, "end")]
        events.append((now, "corrective" if failed else "preventive"))


def log() -> str:
    """The text of the file, in date order as an export would be."""
    rng, rows = random.Random(1), []
    for number in range(101, 113):
        installed = FIRST_DAY + datetime.timedelta(int(500 * rng.random()))
        for day, event in history(rng, (LAST_DAY - installed).days):
            rows.append(f"{installed + datetime.timedelta(day)},P-{number},{event}\n")
    return "Date,Asset,Type\n" + "".join(sorted(rows))


def orders() -> str:
    """The same log with codes in place of two of its words."""
    return log().replace("corrective", "PM01").replace("preventive", "PM02")


if __name__ == "__main__":
    Path(__file__).with_name("pumps.csv").write_text(log(), encoding="utf-8")
    Path(__file__).with_name("orders.csv").write_text(orders(), encoding="utf-8")
