"""Figures and tables as text, for results, the command and the report."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from maintfast._base._wording import number

if TYPE_CHECKING:
    import pandas as pd

#: The columns of the table of losses, in words.
CAUSES = {
    "repair": "repair",
    "pm": "PM",
    "waiting_for_person": "waiting for a person",
    "waiting_for_part": "waiting for a part",
    "changeover": "changeover",
    "capacity": "lack of capacity",
}


def with_error(value: float, error: float, *, sign: bool = False, unit: str = "") -> str:
    """A figure and its standard error, both to the second digit of the error."""
    plus = "+" if sign else ""
    if not 1e-9 < error < 1e12 or abs(value) > 1e12 * error:
        return f"{value:{plus}.6g}{unit}" + (
            f" ± {error:.2g}" if error > 1e-12 * abs(value) else ""
        )
    places = max(1 - math.floor(math.log10(error)), 0)
    return f"{value:{plus},.{places}f}{unit} ± {error:,.{places}f}"


def percent(share: float) -> str:
    """A share, with enough digits to show what it lacks of 100%."""
    lacks = max(1 - share, 1e-9)
    digits = 1 + math.ceil(-math.log10(lacks)) if share > 0.5 else 3
    return f"{number(100 * share, max(digits, 3))}%"


def setting(value: float) -> str:
    return "no PM" if value == math.inf else number(value, 6)


def aligned(rows: Sequence[Sequence[str]], *, texts: int = 1, indent: int = 2) -> list[str]:
    """Rows as lines. The first `texts` columns hold words, and the rest numbers."""
    rows = [[" ".join(cell.split()) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [
        " " * indent
        + "  ".join(
            cell.ljust(width) if i < texts else cell.rjust(width)
            for i, (cell, width) in enumerate(zip(row, widths, strict=True))
        ).rstrip()
        for row in rows
    ]


def largest_losses(losses: pd.DataFrame, count: int = 10) -> list[tuple[str, str, float]]:
    """The item, the column and the lost production of the largest cells above 0."""
    cells = losses.to_numpy()
    places = (divmod(i, cells.shape[1]) for i in (-cells).argsort(axis=None, kind="stable")[:count])
    return [
        (str(losses.index[row]), str(losses.columns[column]), float(cells[row, column]))
        for row, column in places
        if cells[row, column] > 0
    ]


def loss_rows(losses: pd.DataFrame) -> list[list[str]]:
    """The largest losses in words, under a header."""
    total = float(losses.to_numpy().sum())
    return [["item", "cause", "of the demand", "of the loss"]] + [
        [name, CAUSES[cause], f"{number(100 * lost)}%", f"{100 * lost / total:.1f}%"]
        for name, cause, lost in largest_losses(losses)
    ]


def figure_rows(run: Mapping[str, Any]) -> list[list[str]]:
    """The main fields of a simulation, each with a label."""

    def shown(name: str, scale: float = 1, unit: str = "") -> str:
        return with_error(scale * run[name], scale * run[f"{name}_se"], unit=unit)

    low, _, high = map(percent, run["production_quantiles"])
    return [
        ["production", shown("production", 100, "%")],
        ["in 8 of 10 runs", f"{low} to {high}"],
        ["availability", shown("mean_availability", 100, "%")],
        ["outages", shown("outages")],
        ["failures", shown("failures")],
        ["PMs", shown("pms")],
        ["cost per unit of time", shown("cost_rate")],
    ]


def headline(production: float, losses: pd.DataFrame) -> str:
    """What the plant produces, and its largest loss."""
    sentence = f"The plant meets {percent(production)} of the demand."
    for name, cause, lost in largest_losses(losses, 1):
        share = f"{100 * lost / losses.to_numpy().sum():.0f}%"
        where = CAUSES[cause] if cause == "capacity" else f"{name}, {CAUSES[cause]}"
        sentence += f" The largest loss, {share} of all, is: {where}."
    return sentence


class Advice(NamedTuple):
    """What a search found, in words."""

    sentence: str
    figures: list[list[str]]
    changes: list[list[str]]


def advice(best: Mapping[str, Any], changes: list[list[str]]) -> Advice:
    """From the fields of an optimum, and its changes as rows."""
    what = "cost" if best["objective"] == "cost" else "lost production"
    amount = with_error(100 * abs(best["saving"]), 100 * best["saving_se"], unit="%")
    count = f"{len(changes):,} changes" if len(changes) > 1 else "one change"
    if not best["changed"]:
        sentence = "Keep the plant's own policy: none that was tried is clearly better."
    elif best["saving"] >= 0:
        sentence = f"Make {count}, to save {amount} of the {what}."
    else:
        sentence = f"The limit calls for {count}, which would add {amount} to the {what}."
    sentence += " No policy was found that keeps the limit." * (not best["feasible"])
    sentence += " The search ran out of time." * (not best["converged"])
    figures = [
        ["", "now", "best"],
        [
            "cost per unit of time",
            *(number(best[x], 5) for x in ("baseline_cost_rate", "cost_rate")),
        ],
        ["production", *(percent(best[x]) for x in ("baseline_production", "production"))],
    ]
    return Advice(sentence, figures, [["setting", "of", "now", "best"], *changes] * bool(changes))
