"""Numbers and text as people read them."""

from __future__ import annotations

import re
import sys

#: Control characters but the line feed, Unicode's own line breaks, and what XML does not allow.
_UNSHOWABLE = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff\ufffe\uffff]")


def number(value: float, digits: int = 3) -> str:
    """A number to a few significant digits, with no exponent unless it is extreme."""
    rounded = float(f"{value:.{digits}g}")
    if 1000 <= abs(rounded) < 1e12:
        return f"{rounded:,.0f}"
    if 1e-7 <= abs(rounded) < 1e-4:
        return f"{rounded:.{digits + 6}f}".rstrip("0")
    return f"{rounded:g}"


def visible(text: str) -> str:
    """The text, with each character that cannot be shown written as its escape."""
    return _UNSHOWABLE.sub(lambda found: ascii(found[0])[1:-1], text)


def printable(text: str) -> str:
    """Visible text that standard output can encode. What it cannot is spelled out in ASCII."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    if not "±".encode(encoding, "ignore"):
        text = text.replace("±", "+/-")
    return visible(text).encode(encoding, "backslashreplace").decode(encoding)
