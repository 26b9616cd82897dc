"""Several things in one cell of a listing."""

from __future__ import annotations

from collections.abc import Sequence

_WIDEST = 40


def first_few(texts: Sequence[str]) -> str:
    """As many of the texts as fit a cell, and a count of the rest. The first is always shown."""
    shown, width = 0, 0
    for text in texts:
        width += len(text) + len(", ")
        if shown and width > _WIDEST:
            break
        shown += 1
    cell = ", ".join(" ".join(text.split()) for text in texts[:shown])
    return cell if shown == len(texts) else f"{cell} and {len(texts) - shown:,} more"
