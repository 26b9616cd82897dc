"""Reports as one HTML file that works offline. Jinja2 escapes whatever goes into them."""

from __future__ import annotations

import base64
import io
import os
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from maintfast._base import _plotting, _wording
from maintfast._base._errors import InputError, InputTypeError, Name
from maintfast._base._optional import require
from maintfast._base._validate import show

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Picture(NamedTuple):
    """A plot for the ``figure`` macro of ``parts.html``."""

    source: str
    alt: str


def picture(
    draw: Callable[[Axes], object], *, alt: str, inches: tuple[float, float] = (6.4, 3.6)
) -> Picture:
    """What ``draw`` puts on new axes. As the source of an image, an SVG can run no script."""
    matplotlib = require("matplotlib", extra="plot", purpose="A report")
    figures = require("matplotlib.figure", extra="plot", purpose="A report")
    figure = figures.Figure(figsize=inches, layout="constrained")
    draw(figure.subplots())
    svg = io.BytesIO()
    # With a fixed salt and no date, the same result gives the same file.
    with matplotlib.rc_context({"svg.hashsalt": "maintfast"}):
        figure.savefig(svg, format="svg", metadata={"Date": None})
    return Picture("data:image/svg+xml;base64," + base64.b64encode(svg.getvalue()).decode(), alt)


def render(package: str, template: str, **context: object) -> str:
    """A template from the ``_templates`` folder of a package. It extends ``page.html``."""
    jinja2 = require("jinja2", extra="plot", purpose="A report")
    folders = [jinja2.PackageLoader(each, "_templates") for each in (package, __package__)]
    environment = jinja2.Environment(
        loader=jinja2.ChoiceLoader(folders),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["number"] = _wording.number
    page: str = environment.get_template(template).render(colours=_plotting, **context)
    return page


def writable(name: str, path: object, endings: Sequence[str]) -> Path:
    """Where a file will go. It finds out before the work is done whether it can be written."""
    if not isinstance(path, str | os.PathLike):
        raise InputTypeError(Name(name), f" must be a path, got {show(path)}")
    clean = Path(path)
    if clean.suffix.lower() not in endings:
        raise InputError(Name(name), f" must end in {' or '.join(endings)}, got {show(str(path))}")
    if not clean.parent.is_dir():
        raise InputError(Name(name), f" is in a folder that does not exist: {str(clean.parent)!r}")
    return clean


def checked_path(name: str, path: object) -> Path:
    """The same for a report, which also needs an extra."""
    clean = writable(name, path, (".html", ".htm"))
    for module in ("jinja2", "matplotlib"):
        require(module, extra="plot", purpose="A report")
    return clean


def save(path: Path, page: str) -> None:
    """Writes a page, even one whose names hold characters that UTF-8 cannot."""
    path.write_text(page, encoding="utf-8", errors="backslashreplace")
