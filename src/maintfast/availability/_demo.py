"""The published availability study, for ``maintfast demo``."""

from __future__ import annotations

from collections.abc import Iterator

from maintfast._base._demo import DemoLine
from maintfast.availability import KijimaII, Unit, simulate
from maintfast.distributions import Weibull

TITLE = "Limiting availability under Kijima II repair (153,664 replications of 50,000 points each)"

# Weibull shape, q, repair time and the published limit.
_STUDY = (
    (1.5, 0.4, 0.05, 0.9322),
    (1.5, 0.4, 0.15, 0.8210),
    (1.5, 0.8, 0.05, 0.9009),
    (1.5, 0.8, 0.15, 0.7518),
    (3.0, 0.4, 0.05, 0.9179),
    (3.0, 0.4, 0.15, 0.7885),
    (3.0, 0.8, 0.05, 0.8309),
    (3.0, 0.8, 0.15, 0.6209),
)


def lines() -> Iterator[DemoLine]:
    for seed, (shape, q, repair_time, published) in enumerate(_STUDY):
        life = Weibull(shape=shape, scale=1)
        unit = Unit(life=life, repair=KijimaII(q=q), repair_time=repair_time)
        run = simulate(unit, horizon=200, rng=seed)
        yield DemoLine(
            f"shape {shape}, q {q}, repair time {repair_time}",
            f"{run.limiting_availability:.6f} +/- {run.limiting_availability_se:.6f}",
            f"{published:.4f}",
        )
