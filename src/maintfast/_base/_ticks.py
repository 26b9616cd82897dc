"""Ticks with plain numbers. This module imports Matplotlib, so `_plotting` loads it late."""

from __future__ import annotations

import copy
import re
from collections.abc import Sequence

from matplotlib import ticker
from matplotlib.axis import Axis, XAxis

from maintfast._base._wording import number

#: Between these powers of ten a number is written out, as `number` does.
_POWERS = -7, 12
#: Matplotlib allows a label this many font sizes of width.
_ALLOWED_WIDTH = 3
_DIGIT_WIDTH = 0.64


class _Linear(ticker.ScalarFormatter):
    """No offset and no power of ten, and commas between thousands."""

    def __init__(self) -> None:
        super().__init__(useOffset=False)
        self.set_powerlimits((_POWERS[0] - 1, _POWERS[1]))

    def __call__(self, x: float, pos: int | None = None) -> str:
        text = super().__call__(x, pos)
        return re.sub(r"(?<![.,\d])\d{4,}", lambda whole: f"{int(whole[0]):,}", text)


class _Logarithmic(ticker.LogFormatterSciNotation):
    """Labels the ticks that Matplotlib would."""

    def __call__(self, x: float, pos: int | None = None) -> str:
        text = super().__call__(x, pos)
        return number(x, 6) if text and 10.0 ** _POWERS[0] <= x < 10.0 ** _POWERS[1] else text


class _Spaced(ticker.AutoLocator):
    """Fewer ticks where their labels are too long to stand side by side."""

    def __call__(self) -> Sequence[float]:
        ticks = super().__call__()
        if not isinstance(self.axis, XAxis):
            return ticks
        longest = max(map(len, self.axis.get_major_formatter().format_ticks(list(ticks))))
        room = int(_ALLOWED_WIDTH * self.axis.get_tick_space() / (_DIGIT_WIDTH * longest + 1))
        low, high = self.axis.get_view_interval()
        if sum(min(low, high) <= tick <= max(low, high) for tick in ticks) <= room:
            return ticks
        fewer = copy.copy(self)
        fewer.set_params(nbins=max(room, 2))
        return fewer.tick_values(low, high)


def write_plainly(axis: Axis) -> None:
    """Replaces Matplotlib's default ticks. Names, dates and a user's own ticks stay."""
    formatter = type(axis.get_major_formatter())
    if not axis.isDefault_majfmt:
        return
    if formatter is ticker.ScalarFormatter:
        axis.set_major_formatter(_Linear())
    elif formatter is ticker.LogFormatterSciNotation:
        axis.set_major_formatter(_Logarithmic())
        axis.set_minor_formatter(_Logarithmic(labelOnlyBase=False))
    # As defaults, they still give way to names or dates that are drawn later.
    axis.isDefault_majfmt = True
    if axis.isDefault_majloc and type(axis.get_major_locator()) is ticker.AutoLocator:
        axis.set_major_locator(_Spaced())
        axis.isDefault_majloc = True
