"""The second pair of gears of arXiv:1907.08689, solved now."""

from __future__ import annotations

from collections.abc import Iterator

from maintfast._base._demo import DemoLine
from maintfast.wear._model import Problem
from maintfast.wear._optimize import optimize

TITLE = "Two gears that wear each other"

_RATES = (
    (
        (1, 1, 1, 3, 5, 5, 8, 8, 8, 10),
        (2, 3, 5, 5, 6, 7, 8, 8, 8, 10),
        (2, 4, 5, 6, 6, 7, 9, 10, 11, 11),
        (2, 4, 5, 7, 9, 9, 10, 10, 11, 11),
        (2, 7, 7, 7, 10, 10, 10, 10, 12, 12),
        (2, 7, 7, 8, 10, 11, 11, 11, 12, 13),
        (5, 7, 7, 10, 10, 13, 13, 13, 13, 13),
        (9, 10, 12, 12, 12, 13, 14, 14, 14, 14),
        (9, 12, 12, 12, 12, 13, 14, 14, 14, 14),
        (12, 12, 12, 13, 13, 14, 14, 14, 14, 14),
    ),
    (
        (1, 1, 1, 1, 1, 4, 6, 7, 8, 10),
        (1, 2, 2, 3, 7, 8, 8, 8, 8, 13),
        (1, 2, 2, 3, 7, 9, 9, 10, 12, 13),
        (3, 3, 3, 4, 7, 12, 12, 12, 13, 13),
        (3, 3, 4, 4, 8, 12, 12, 12, 13, 13),
        (3, 3, 4, 7, 8, 12, 12, 12, 13, 13),
        (3, 4, 6, 8, 8, 12, 12, 12, 14, 14),
        (3, 7, 10, 11, 12, 12, 12, 12, 14, 14),
        (9, 10, 10, 11, 12, 12, 13, 13, 14, 14),
        (10, 10, 10, 12, 12, 12, 13, 14, 14, 14),
    ),
)


def lines() -> Iterator[DemoLine]:
    gears = Problem(rates=_RATES, limits=(90, 90), costs=(100, 300), joint_cost=400)
    best = optimize(gears, discount_factor=0.95, progress=False)
    yield DemoLine("cost per period of the best policy", f"{best.cost_rate:.2f}", "16.7")
