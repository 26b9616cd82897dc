"""What the command prints of a simulation and of a search: text, or the fields of its JSON."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from maintfast._base._wording import number
from maintfast.plant import _text
from maintfast.plant._optimize import Optimum
from maintfast.plant._simulate import Simulation

if TYPE_CHECKING:
    import pandas as pd


def text(run: Simulation, best: Optimum | None, doubts: Sequence[str]) -> str:
    """The answer first, and then the figures that it rests on."""
    losses = run.losses
    lines = [_text.headline(run.production, losses)]
    lines += [f"Warning: {doubt.rstrip('.')}." for doubt in doubts]
    if best is not None:
        advice = best._advice()
        lines += ["", advice.sentence, *_text.aligned(advice.changes, texts=2)]
        lines += [""] * bool(advice.changes) + _text.aligned(advice.figures)
    lines += [
        "",
        f"Figures for {run._plant._size()}, over a time of {number(run.horizon, 6)}",
        *_text.aligned(_text.figure_rows(run._shown_fields()), texts=2),
        f"  These are means of {run.replications:,} runs, with standard errors.",
    ]
    if len(rows := _text.loss_rows(losses)) > 1:
        lines += ["", "Largest losses", *_text.aligned(rows, texts=2)]
    return "\n".join(lines)


def _records(table: pd.DataFrame) -> list[dict[Any, Any]]:
    return table.rename_axis("name").reset_index().to_dict("records")


def fields(run: Simulation, best: Optimum | None, doubts: Sequence[str]) -> dict[str, Any]:
    """The results' own fields, by their names. An interval of None is no PM."""
    found = run._columns() | {"production_quantiles": run.production_quantiles.tolist()}
    every = _text.largest_losses(losses := run.losses, losses.size)
    found["losses"] = [{"item": x, "cause": cause, "lost": lost} for x, cause, lost in every]
    found |= {name: _records(getattr(run, name)) for name in ("items", "crews", "spares")}
    if best is not None:
        policy = best.policy._fields()
        policy["intervals"] = {
            name: None if x == math.inf else x for name, x in policy["intervals"].items()
        }
        found["optimum"] = {"policy": policy} | best._columns()
        if not math.isfinite(best.saving):
            found["optimum"]["saving"] = None
    return found | {"warnings": list(doubts)}
