"""The line that each package contributes to ``maintfast demo``."""

from __future__ import annotations

from typing import NamedTuple


class DemoLine(NamedTuple):
    """A published case, solved now. The command times each line as it is yielded."""

    case: str
    result: str
    published: str
