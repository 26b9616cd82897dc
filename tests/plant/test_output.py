"""Plots and the report."""

import io
import itertools
from xml.etree import ElementTree

import pytest

from maintfast import plant as pl
from tests.browser import PHONE
from tests.plant.plants import groups, items, random_plant, site

ODD = ["<script>alert(1)</script>", "$x_{$", "a\x1b\nb" + "c" * 200]


@pytest.fixture(scope="module")
def run():
    return pl.simulate(site(), horizon=30_000, replications=200, rng=1)


def test_losses_are_ranked_bars_that_add_up(run):
    ax = run.plot()
    ranked = run.losses.sum(axis=1).sort_values(ascending=False)
    assert [label.get_text() for label in ax.get_yticklabels()] == ranked.index.tolist()
    assert sum(bar.get_width() for bar in ax.patches) == pytest.approx(100 * (1 - run.production))


def test_the_timeline_draws_each_repair(run):
    bars = {each.get_label(): each for each in run.plot_timeline(replication=3).collections}
    assert len(bars["repair"].get_paths()) == (run.timeline(3)["event"] == "repair_starts").sum()


def test_every_plot_is_labelled_and_takes_axes(run):
    sizes = {"horizon": 900, "replications": 20}
    both = pl.compare(site(), {"now": pl.Policy(), "more": pl.Policy(stocks={"seal": 2})}, **sizes)
    best = pl.optimize(site(), vary=["crews"], **sizes)
    exact = pl.evaluate(pl.Plant(layout=pl.Parallel(members=items("AB"))))
    for plot in (run.plot_availability, both.plot, best.plot, exact.plot):
        ax = plot()
        assert all([ax.get_title(), ax.get_xlabel(), ax.get_ylabel()])
        assert plot(ax) is ax


@pytest.mark.parametrize("plant", [*map(random_plant, range(3)), groups(9, 1)], ids=lambda _: "")
def test_the_diagram_has_a_box_for_each_item_and_none_overlap(plant):
    ax = plant.plot()
    boxes = [patch.get_bbox() for patch in ax.patches if patch.get_fill()]
    labels = {text.get_text().partition("\n")[0] for text in ax.texts}
    assert len(boxes) == len(plant._flat.items)
    assert labels >= {item.name for item in plant._flat.items}
    assert not any(a.overlaps(b) for a, b in itertools.combinations(boxes, 2))


def test_the_diagram_of_a_large_plant_says_what_it_leaves_out():
    assert "977 more" in [text.get_text() for text in groups(1000, 8).plot().texts]


def odd_run():
    plant = pl.Plant(layout=pl.Parallel(members=items(ODD), name=ODD[0] + "!"))
    return plant, pl.simulate(plant, horizon=900, replications=200, rng=1)


def test_odd_names_give_valid_pictures():
    plant, odd = odd_run()
    for plot in (plant.plot, odd.plot, odd.plot_timeline):
        plot().figure.savefig(svg := io.BytesIO(), format="svg")
        assert ElementTree.fromstring(svg.getvalue()).tag.endswith("svg")


def test_the_report_stands_alone_and_keeps_names_as_text(browser, tmp_path):
    odd_run()[1].report(path := tmp_path / "plant.html")
    page = browser.open(path, PHONE)
    assert page.locator(".answer").inner_text().startswith("The plant meets 99.9")
    assert ODD[0] in page.locator("td").all_inner_texts()
    assert page.locator("img").count() == 4
