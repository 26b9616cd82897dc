"""The settings of the genetic algorithm."""

from __future__ import annotations

from maintfast._base import _validate
from maintfast._base._record import Record, record

MAX_PLANS = 100_000
MAX_GENERATIONS = 1_000_000


@record
class Genetic(Record):
    """Settings for ``optimize(problem, method="genetic", genetic=...)``.

    Each generation adds children of parents drawn at random, then keeps the cheapest
    ``population`` plans of parents and children together.

    Parameters
    ----------
    population : int, default 128
    generations : int, default 1,000
        The most generations to run.
    crossovers, mutations : int, default 64 and 192
        The children of each generation that are made from two parents, and by changing one.
    patience : int or None, default 150
        Stop after this many generations without a better plan. None runs them all.
    by_stops : bool, default True
        Keep stops whole: start from evenly spaced stops, cut all components at one time in a
        crossover, and let a mutation shift, drop or repeat stops as well as change one action.
        Otherwise, start from random actions, cut the components' rows laid end to end at one
        point, and change one action.
    drop_duplicates : bool, default True
        Keep only one of the plans that cost the same.
    polish : bool, default True
        Now and then, improve the best plan by local search over its stops.
    """

    population: int = 128
    generations: int = 1000
    crossovers: int = 64
    mutations: int = 192
    patience: int | None = 150
    by_stops: bool = True
    drop_duplicates: bool = True
    polish: bool = True

    def __post_init__(self) -> None:
        self._check(_validate.integer, "population", minimum=2, maximum=MAX_PLANS)
        self._check(_validate.integer, "generations", minimum=1, maximum=MAX_GENERATIONS)
        self._check(_validate.integer, "crossovers", "mutations", minimum=0, maximum=MAX_PLANS)
        if self.patience is not None:
            self._check(_validate.integer, "patience", minimum=1, maximum=MAX_GENERATIONS)
        self._check(_validate.flag, "by_stops", "drop_duplicates", "polish")
        if self.crossovers + self.mutations == 0:
            raise ValueError("crossovers and mutations must not both be 0")

    @classmethod
    def published(cls, *, generations: int = 1000) -> Genetic:
        """The published algorithm: 1,000 plans, 950 one-point crossovers and 50 changed genes."""
        return cls(
            population=1000,
            generations=generations,
            crossovers=950,
            mutations=50,
            patience=None,
            by_stops=False,
            drop_duplicates=False,
            polish=False,
        )
