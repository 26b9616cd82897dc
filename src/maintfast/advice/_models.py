"""Fitted models of one family and one kind of repair, side by side as a fleet."""

from __future__ import annotations

import dataclasses
import math
from typing import Any, NamedTuple

import numpy as np

from maintfast import availability as av
from maintfast._base._types import BoolArray, IntArray, Numbers
from maintfast.distributions import Weibull
from maintfast.distributions._coarse import Coarse
from maintfast.distributions._tabulated import LogLogistic


class Models(NamedTuple):
    """Each parameter is a number for one model, or an array with an entry per model."""

    life: Any
    repair: Any
    pm_q: Numbers
    #: Past this age, `rough` lets no hazard fall.
    held: float = math.inf

    @classmethod
    def of(cls, fit: av.Fit) -> Models:
        """The estimates of a fit."""
        return cls(fit.life, fit.repair, fit.pm_q)

    @classmethod
    def around(cls, fit: av.Fit, count: int, rng: np.random.Generator) -> Models:
        """The estimates of a fit, and then this many models drawn from its likelihood."""
        drawn = cls(*fit._draws(count, rng)) if count else cls.of(fit)

        def joined(first: float, rest: Numbers) -> Numbers:
            return np.append(first, np.broadcast_to(rest, count))

        life = {k: joined(x, getattr(drawn.life, k)) for k, x in fit.life._fields().items()}
        repair = type(fit.repair)(q=joined(fit.q, drawn.repair.q))
        return cls(dataclasses.replace(fit.life, **life), repair, joined(fit.pm_q, drawn.pm_q))

    def only(self, chosen: BoolArray | IntArray) -> Models:
        """Some of a fleet."""
        life = {name: x[chosen] for name, x in self.life._fields().items()}
        repair = type(self.repair)(q=self.repair.q[chosen])
        return Models(dataclasses.replace(self.life, **life), repair, self.pm_q[chosen], self.held)

    def rough(self) -> Any:
        """The fleet's life, with no full table for each member."""
        if isinstance(self.life, Weibull):
            return self.life
        return Coarse(life=self.life, held=self.held)

    def settle(self, failures: int) -> Numbers:
        """Whether the virtual age levels off without PM, and soon or within so many failures."""
        q = self.repair.q
        soon = (
            q == 0 if isinstance(self.repair, av.KijimaI) else (1 - q) * max(failures, 30) >= 2.999
        )
        if isinstance(self.life, LogLogistic):
            # A run multiplies a great age by shape / (shape - 1), which a repair must well undo.
            soon &= q + 1 / self.life.shape < 0.9
        return soon
