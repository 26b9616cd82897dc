"""A simulation as one HTML file."""

from __future__ import annotations

import functools
import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from maintfast._base import _html
from maintfast._base._wording import number
from maintfast.plant import _diagram, _plant, _text
from maintfast.plant._plant import Plant

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

_MOST_ROWS = 200
#: The timeline shows about this many failures and PMs.
_ACTIONS_DRAWN = 150
_SHARES = ("availability", "busy")


class Contents(NamedTuple):
    """What a report shows of a simulation."""

    plant: Plant
    fields: Mapping[str, Any]
    losses: pd.DataFrame
    tables: Mapping[str, pd.DataFrame]
    plot_losses: Callable[[Axes], object]
    plot_curve: Callable[[Axes], object]
    plot_timeline: Callable[..., object]


def _rows(table: pd.DataFrame) -> list[list[str]]:
    names = list(map(str, table.columns))
    header = [str(table.index.name), *(x.replace("_", " ").replace("pm", "PM") for x in names)]
    forms = [_text.percent if name in _SHARES else number for name in names]
    shown = table.iloc[:_MOST_ROWS]
    return [header] + [
        [str(name), *(form(value) for form, value in zip(forms, row, strict=True))]
        for name, row in zip(shown.index, shown.to_numpy(dtype=float).tolist(), strict=True)
    ]


def write(path: str | os.PathLike[str], run: Contents, advice: _text.Advice | None) -> None:
    file = _html.checked_path("path", Path(path) if isinstance(path, os.PathLike) else path)
    fields, plant = run.fields, run.plant
    share = min(_ACTIONS_DRAWN / (fields["failures"] + fields["pms"] + 1), 1)
    timeline = functools.partial(run.plot_timeline, until=max(fields["horizon"] * share, 1e-100))
    height = min(1.6 + 0.25 * len(plant._flat.items), 5)
    across, down = _diagram.inches(plant.layout)
    drawings: dict[str, tuple[Callable[[Axes], object], str, tuple[float, float]]] = {
        "losses": (run.plot_losses, "Lost production by item and cause", (7.5, height)),
        "diagram": (plant.plot, "The block diagram", (max(across, 7.5), down)),
        "curve": (run.plot_curve, "Availability over time", (7.5, 3.0)),
        "timeline": (timeline, "What each item does in one replication", (7.5, height + 0.5)),
    }
    page = _html.render(
        "maintfast.plant",
        "plant.html",
        size=plant._size(),
        horizon=fields["horizon"],
        replications=fields["replications"],
        headline=_text.headline(fields["production"], run.losses),
        doubts=list(filter(None, [_plant.lacks_capacity(plant)])),
        advice=advice,
        figures=_text.figure_rows(fields),
        losses=_text.loss_rows(run.losses),
        tables=[
            (title, _rows(table), max(len(table) - _MOST_ROWS, 0))
            for title, table in run.tables.items()
            if len(table)
        ],
        pictures={
            name: _html.picture(draw, alt=alt, inches=inches)
            for name, (draw, alt, inches) in drawings.items()
        },
    )
    _html.save(file, page)
