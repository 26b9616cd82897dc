"""Writes export.csv, the synthetic export of a maintenance system that the tutorial uses.

Sixteen pumps on two sites have three components, each made new by any work on it. The file has
what real exports have: a title, semicolons, days before months, decimal commas, tags that repeat
between sites, order types that need explaining, cancelled orders and second visits.
"""

import datetime
import random
from pathlib import Path
from typing import NamedTuple

FIRST, DAYS = datetime.datetime(2019, 1, 1), 2191
#: The share of the seals' repairs that need a second visit within three days.
SECOND_VISITS = 0.25


class Component(NamedTuple):
    """A Weibull life and the time between PMs in days, and the mean hours and costs of work."""

    shape: float
    scale: float
    pm_every: float
    repair: tuple[float, float]
    pm: tuple[float, float]


COMPONENTS = {
    "Seal": Component(3.2, 330, 540, repair=(20, 5200), pm=(4, 900)),
    "Bearing": Component(2.8, 620, 365, repair=(30, 7500), pm=(8, 1900)),
    "Sensor": Component(1.0, 240, 730, repair=(5, 800), pm=(2, 350)),
}


def orders(rng: random.Random, name: str) -> list[tuple[float, str, str]]:
    """The day, order type and status of each order on one component of one pump."""
    part, found, now = COMPONENTS[name], [], 0.0
    pm_due = part.pm_every * rng.uniform(0.85, 1.15)
    while (now := min(now + rng.weibullvariate(part.scale, part.shape), pm_due)) < DAYS - 5:
        if now == pm_due:
            found.append((now, "ZM02", "Closed"))
            pm_due += part.pm_every * rng.uniform(0.85, 1.15)
            continue
        found.append((now, "ZM01", "Closed"))
        if name == "Seal" and rng.random() < SECOND_VISITS:
            now += rng.uniform(1.5, 3)
            found.append((now, "ZM01", "Closed"))
            pm_due = max(pm_due, now + 2)
    others = [("ZM01", "Cancelled"), ("ZM07", "Closed")]
    return found + [(rng.uniform(0, DAYS - 5), *other) for other in others if rng.random() < 0.5]


def export() -> str:
    """The text of the file, in order of time."""
    rng, rows = random.Random(3), []
    for site in ("North", "South"):
        for number in range(1, 9):
            for name, part in COMPONENTS.items():
                for day, kind, status in orders(rng, name):
                    hours, cost = part.repair if kind == "ZM01" else part.pm
                    size = rng.uniform(0.6, 1.4)
                    start = FIRST + datetime.timedelta(day)
                    finish = start + datetime.timedelta(hours=size * hours)
                    cells = [site, f"P-{number:02}", name, kind, status]
                    cells += [f"{moment:%d.%m.%Y %H:%M}" for moment in (start, finish)]
                    rows.append((day, [*cells, f"{size * cost:.2f}".replace(".", ",")]))
    lines = [";".join([str(410_001 + i), *cells]) for i, (_, cells) in enumerate(sorted(rows))]
    header = "Order;Site;Tag;Component;Order type;Status;Start;Finish;Total cost"
    return "\n".join(["Work orders 2019 to 2024 (synthetic)", "", header, *lines, ""])


if __name__ == "__main__":
    Path(__file__).with_name("export.csv").write_text(export(), encoding="utf-8")
