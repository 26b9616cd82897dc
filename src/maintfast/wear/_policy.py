"""A policy: one action for each pair of levels."""

from __future__ import annotations

from dataclasses import field
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from maintfast._base import _validate
from maintfast._base._cells import first_few
from maintfast._base._display import LISTED, Listing
from maintfast._base._record import Result, record
from maintfast._base._types import IntArray
from maintfast._base._validate import read_only
from maintfast.wear import _plot
from maintfast.wear._model import whole_numbers

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Actions: TypeAlias = NDArray[np.int8]


def replace_at_limit(limits: tuple[int, int]) -> Actions:
    policy = np.zeros(limits, dtype=np.int8)
    policy[-1, :] |= 1
    policy[:, -1] |= 2
    return read_only(policy)


def checked_policy(policy: Any, limits: tuple[int, int]) -> Actions:
    if policy is None:
        return replace_at_limit(limits)
    if isinstance(policy, PolicyResult):
        policy = policy.policy
    actions = whole_numbers("policy", policy, minimum=0, maximum=3).astype(np.int8)
    if actions.shape != limits:
        raise ValueError(f"policy must have the shape of the limits, {limits}, got {actions.shape}")
    left_in = replace_at_limit(limits) & ~actions
    if left_in.any():
        i, j = np.argwhere(left_in)[0]
        raise ValueError(
            f"policy must replace a part at its limit, but has action {actions[i, j]} "
            f"at levels ({i + 1}, {j + 1})"
        )
    return read_only(actions)


def _stretches(chosen: NDArray[np.bool_]) -> str:
    """The chosen levels, such as "12, 40 to 90"."""
    runs = np.flatnonzero(np.diff(chosen, prepend=False, append=False)).reshape(-1, 2).tolist()
    return first_few(
        [f"{end:,}" if end == at + 1 else f"{at + 1:,} to {end:,}" for at, end in runs]
    )


@record
class PolicyResult(Result):
    """A result that holds a policy."""

    policy: Actions = field(repr=False)
    if TYPE_CHECKING:
        # Each subclass has it, in its own place among the fields.
        cost_rate: float

    def action(self, i: int, j: int) -> int:
        """What to do at levels ``(i, j)``: 0 go on, 1 replace part 1, 2 part 2, 3 both."""
        i = _validate.integer("i", i, minimum=1, maximum=self.policy.shape[0])
        j = _validate.integer("j", j, minimum=1, maximum=self.policy.shape[1])
        return int(self.policy[i - 1, j - 1])

    @cached_property
    def thresholds(self) -> tuple[IntArray, IntArray] | None:
        """The level from which each part is replaced, for each level of the other.

        ``thresholds[0][j - 1]`` is the least ``i`` with action 1 or 3, and ``thresholds[1][i - 1]``
        the least ``j`` with action 2 or 3. It is None if the policy replaces a part at one level
        and keeps it at a higher one.
        """
        first, second = (self.policy & 1) != 0, (self.policy.T & 2) != 0
        if np.any(first[:-1] > first[1:]) or np.any(second[:-1] > second[1:]):
            return None
        return read_only(first.argmax(axis=0) + 1), read_only(second.argmax(axis=0) + 1)

    def _listing(self) -> Listing:
        """The levels at which each part is replaced, at a few levels of the other."""
        first, second = self.policy & 1, self.policy.T & 2
        rows = [
            [f"part {part}", f"{other:,}", _stretches(replaced[:, other - 1] != 0)]
            for part, replaced in ((1, first), (2, second))
            for other in np.unique(np.linspace(1, replaced.shape[1], LISTED // 2).astype(int))
        ]
        return Listing(["replace", "with the other at level", "at its own levels"], rows, len(rows))

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draws the action at each pair of levels, in four colours."""
        return _plot.policy_map(self.policy, self.cost_rate, ax)
