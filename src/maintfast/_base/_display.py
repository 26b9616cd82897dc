"""A problem or a result as a short table, in text and for a notebook."""

from __future__ import annotations

import html
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from maintfast._base._wording import visible

#: The most rows of a listing that are shown.
LISTED = 10
_LONGEST_CELL = 600
_CELL = "text-align:left;white-space:pre-wrap"
_UNWRAPPED = "text-align:left;white-space:pre"
#: Bold type and a word mark a doubt too, for readers who see no colour.
_DOUBT = ";font-weight:bold;color:#D55E00"


class Listing(NamedTuple):
    """The first rows of a table, such as a plan's stops, out of ``total``."""

    headers: Sequence[str]
    rows: Sequence[Sequence[str]]
    total: int
    #: Where the other rows are.
    source: str = "to_frame()"

    def _rest(self) -> str:
        more = self.total - len(self.rows)
        return f"... and {more:,} more; see {self.source}" if more > 0 else ""


def aligned(rows: Sequence[Sequence[str]], indent: int = 2) -> list[str]:
    """Rows of cells as lines with even columns."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [" " * indent + "  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]


def as_text(title: str, rows: Mapping[str, str], listing: Listing | None) -> str:
    """A title, a line per field, and then the listing."""
    lines = [title, *aligned(list(rows.items()))]
    if listing and listing.rows:
        lines += [""] * bool(rows) + aligned([listing.headers, *listing.rows])
        lines += [f"  {rest}"] if (rest := listing._rest()) else []
    return "\n".join(lines)


def as_html(
    title: str,
    rows: Mapping[str, str],
    doubts: Collection[str],
    listing: Listing | None,
    body: str = "",
) -> str:
    """The same as tables, with the rows named in ``doubts`` marked, under any aligned text."""
    lines = [f'<div><table><caption style="{_UNWRAPPED}"><b>{_escaped(title)}</b></caption>']
    if body:
        style = f"{_UNWRAPPED};font-family:monospace"
        lines.append(f'<tr><td colspan="2" style="{style}">{_escaped(body)}</td></tr>')
    for name, text in rows.items():
        doubt = name in doubts
        cells = _cell("th", name, doubt), _cell("td", text, doubt, " (in doubt)" * doubt)
        lines.append(f"<tr>{''.join(cells)}</tr>")
    lines.append("</table>")
    if listing and listing.rows:
        table = [("th", listing.headers), *(("td", row) for row in listing.rows)]
        cells_of = ("".join(_cell(tag, text) for text in row) for tag, row in table)
        lines += [
            "<table>",
            *(f"<tr>{each}</tr>" for each in cells_of),
            "</table>",
            listing._rest(),
        ]
    return "\n".join([*lines, "</div>"])


def _cell(tag: str, text: str, doubt: bool = False, mark: str = "") -> str:
    text = text if len(text) <= _LONGEST_CELL else f"{text[:_LONGEST_CELL]}..."
    return f'<{tag} style="{_CELL}{_DOUBT * doubt}">{_escaped(text)}{mark}</{tag}>'


def _escaped(text: str) -> str:
    """A notebook would set whatever lies between two dollar signs of one element as mathematics."""
    return html.escape(visible(text)).replace("$", "<span>$</span>")
