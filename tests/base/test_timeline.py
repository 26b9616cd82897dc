"""The timeline that plans are drawn on."""

import itertools

import numpy as np
import pytest
from matplotlib import pyplot

from maintfast._base._timeline import timeline


def draw(names, ax=None):
    rows = np.arange(len(names))
    actions = {"PM": (rows, rows % 7), "replace": ([0], [9.0]), "unused": ([], [])}
    return timeline(
        ax, names=names, actions=actions, stops=[2, 9], end=10, title="Plan", item="Part"
    )


def test_each_kind_of_action_has_its_own_marker_and_legend_entry():
    ax = draw(["a", "b"])
    assert [text.get_text() for text in ax.get_legend().get_texts()] == ["PM", "replace", "unused"]
    assert len({line.get_marker() for line in ax.lines}) == 3
    assert ax.lines[1].get_xydata().tolist() == [[9, 0]]
    assert [segment[0, 0] for segment in ax.collections[0].get_segments()] == [2, 9]


@pytest.mark.parametrize(("rows", "named"), [(1, 1), (100, 100), (1000, 100)])
def test_names_never_overlap(rows, named):
    ax = draw([f"part {row}" for row in range(rows)])
    ax.figure.canvas.draw()
    boxes = [label.get_window_extent() for label in ax.get_yticklabels()]
    assert len(boxes) >= named
    assert all(upper.y0 >= lower.y1 - 1 for upper, lower in itertools.pairwise(boxes))


def test_the_users_figure_keeps_its_size():
    figure, ax = pyplot.subplots(figsize=(4, 3))
    assert draw(list(range(100)), ax) is ax
    assert figure.get_size_inches().tolist() == [4, 3]


def test_names_are_not_read_as_mathematics():
    ax = draw([r"$\bad{$", "x" * 500])
    ax.figure.canvas.draw()
    assert [label.get_text() for label in ax.get_yticklabels()] == [r"\$\bad{\$", "x" * 27 + "…"]
