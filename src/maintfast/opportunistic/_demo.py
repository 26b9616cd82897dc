"""The published case for ``maintfast demo``."""

from __future__ import annotations

from collections.abc import Iterator

from maintfast._base._demo import DemoLine
from maintfast.opportunistic._model import Part, Problem
from maintfast.opportunistic._optimize import optimize

TITLE = "Opportunistic replacement of life-limited parts (Rao and Rao, 2002)"


def lines() -> Iterator[DemoLine]:
    parts = [Part(life=3, cost=1), Part(life=4, cost=2), Part(life=5, cost=3)]
    plan = optimize(Problem(parts=parts, setup_cost=4, horizon=100))
    proof = "proven" if plan.optimal else "not proven"
    yield DemoLine("Lives 3, 4 and 5 over 100 periods", f"cost {plan.cost:g}, {proof}", "cost 315")
