"""The gallery draws every plot, and all keep to one style."""

import contextlib
import inspect
import itertools
import re
from unittest import mock

import numpy as np
import pytest
from matplotlib import colors, pyplot
from matplotlib.text import Text

from maintfast._base import _plotting
from tests.public_api import public_objects
from tests.test_docs import GALLERY, blocks

BLOCKS = [text for language, text in blocks(GALLERY) if language == "python"]
LINES = [line for text in BLOCKS if ".plot" in (line := text.splitlines()[-1])]
PLOTS = {
    member
    for name, member in public_objects()
    if name.rpartition(".")[2].startswith("plot") and inspect.isfunction(member)
}
EXPONENT = re.compile(r"\de[+−-]?\d|\^\{")
DEFAULT_CYCLE = {colors.to_hex(name) for name in colors.TABLEAU_COLORS if name != "tab:gray"}
MEANINGS = {
    r"Failures?$": _plotting.FAILURE,
    r"PM$": _plotting.PM,
    r"(Best|Advi[cs]e)\b": _plotting.BEST,
}


@pytest.fixture(scope="module")
def gallery():
    """The axes that each line draws, and the plot methods that were called."""
    drawn, called, names = {}, set(), {}

    def noting(method):
        return lambda *args, **keywords: (called.add(method), method(*args, **keywords))[1]

    with contextlib.ExitStack() as patches:
        for method in PLOTS:
            where = f"{method.__module__}.{method.__qualname__}"
            patches.enter_context(mock.patch(where, noting(method)))
        for text in BLOCKS:
            exec(text, names)
            if pyplot.get_fignums():
                pyplot.gcf().draw_without_rendering()
                drawn[text.splitlines()[-1]] = pyplot.gcf().axes[0]
                pyplot.close()
    return drawn, called


@pytest.fixture(params=LINES)
def ax(request, gallery):
    return gallery[0][request.param]


def ticks(axis):
    """The labels that are in view."""
    low, high = sorted(axis.get_view_interval())
    pairs = zip(axis.get_majorticklocs(), axis.get_majorticklabels(), strict=False)
    return [label for place, label in pairs if low <= place <= high and label.get_text()]


def overlap(labels):
    boxes = [label.get_window_extent() for label in labels]
    return any(a.overlaps(b) for a, b in itertools.pairwise(boxes))


def colours(artist):
    """Those that an artist is drawn in."""
    getters = ["get_color"] if hasattr(artist, "get_xydata") else ["get_facecolor", "get_edgecolor"]
    found = [getattr(artist, name)() for name in getters if hasattr(artist, name)]
    return {colors.to_hex(x) for each in found for x in colors.to_rgba_array(each) if x[3]}


def test_the_gallery_draws_every_plot(gallery):
    assert len(set(LINES)) == len(LINES)
    assert [f"{x.__module__}.{x.__qualname__}" for x in PLOTS - gallery[1]] == []


def test_numbers_are_plain(ax):
    texts = [text.get_text() for text in ax.figure.findobj(Text) if text.get_visible()]
    assert list(filter(EXPONENT.search, texts)) == []
    for each in ax.figure.axes:
        for axis in (each.xaxis, each.yaxis):
            assert axis.get_offset_text().get_text() == ""
            assert not any(re.fullmatch(r"\d{4,}", label.get_text()) for label in ticks(axis))


def test_a_plot_has_a_title_and_fits_its_figure(ax):
    assert ax.get_title()
    assert not ax.axison or not (overlap(ticks(ax.xaxis)) or overlap(ticks(ax.yaxis)))
    page = ax.figure.bbox.padded(2)
    for part in filter(None, [ax.title, ax.get_legend()]):
        assert all(page.contains(*corner) for corner in part.get_window_extent().corners())


def test_colours_keep_their_meaning(ax):
    assert DEFAULT_CYCLE.isdisjoint(set().union(*map(colours, ax.get_children())))
    for handle, label in zip(*ax.get_legend_handles_labels(), strict=True):
        for pattern, colour in MEANINGS.items():
            if re.match(pattern, label):
                artist = handle[0] if isinstance(handle, tuple) else handle
                assert colour.lower() in colours(artist), label


@pytest.mark.parametrize(
    ("ends", "scale", "expected"),
    [
        ((0, 1.75e6), "linear", "1,000,000"),
        ((0, 8e9), "linear", "4,000,000,000"),
        ((-3000, 3000), "linear", "−2,000"),
        ((0.999990, 0.999999), "linear", "0.999994"),
        ((0, 4e-6), "linear", "0.000002"),
        ((100, 1e6), "log", "10,000"),
    ],
)
def test_ticks_are_written_out_and_stand_apart(ends, scale, expected):
    ax = _plotting.axes(None)
    ax.set(xscale=scale, xlim=ends)
    _plotting.finish(ax, "", "", "").figure.draw_without_rendering()
    assert expected in [label.get_text() for label in ticks(ax.xaxis)]
    assert not overlap(ticks(ax.xaxis))


def test_names_dates_and_a_users_own_ticks_stay():
    own = pyplot.subplots()[1]
    own.xaxis.set_major_formatter("{x:g} h")
    named, dated = _plotting.axes(None), _plotting.axes(None)
    named.bar(["Up", "Down"], [1, 2])
    dated.plot(np.array(["2020", "2028"], "datetime64[D]"), [1, 2])
    for each, expected in ((_plotting.axes(own), "1 h"), (named, "Down"), (dated, "2024")):
        assert expected in [x.get_text() for x in ticks(_plotting.finish(each, "", "", "").xaxis)]
