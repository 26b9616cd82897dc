"""Numbers as people read them."""

from __future__ import annotations


def number(value: float, digits: int = 3) -> str:
    """A number to a few significant digits, with no exponent unless it is extreme."""
    rounded = float(f"{value:.{digits}g}")
    if 1000 <= abs(rounded) < 1e12:
        return f"{rounded:,.0f}"
    if 1e-7 <= abs(rounded) < 1e-4:
        return f"{rounded:.{digits + 6}f}".rstrip("0")
    return f"{rounded:g}"
