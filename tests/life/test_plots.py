"""What the plots draw."""

import numpy as np
import pytest

from maintfast import life
from tests.fit_support import assert_is_labelled
from tests.life.support import TRUTHS, lifetimes


def legend_of(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


@pytest.mark.parametrize("family", TRUTHS)
def test_the_fit_is_straight_on_its_own_paper_and_the_points_follow_it(family):
    fit = life.fit(**lifetimes(family, 1000, 1, late=True), family=family)
    ax = fit.plot_probability()
    ages, shares = ax.lines[0].get_data()
    assert shares == pytest.approx(fit.life.cdf(ages), abs=1.63 / np.sqrt(500))  # Kolmogorov's 1%
    line = ax.lines[1].get_xydata()
    x, y = ax.transData.transform(line[(line[:, 1] > 1e-9) & (line[:, 1] < 0.9999)]).T
    assert (np.ptp(np.diff(y) / np.diff(x)) < 1e-4) == (family != "bathtub")
    assert legend_of(ax)[2] == "95% bounds"
    assert legend_of(ax)[3].startswith(f"B10 life {fit.quantile(0.1).value:.3g} (")
    assert min(len(ax.get_xticks()), len(ax.get_yticks())) >= 4


def test_inspections_are_drawn_at_turnbulls_estimate():
    """With one inspection per unit, that pools the ages at which the share failed would fall."""
    times, failed = [10, 20, 30, 40] * 2, [True] * 4 + [False] * 4
    fit = life.fit(times, failed, counts=[1, 5, 3, 8, 9, 5, 7, 2], after=0)
    ax = fit.plot()
    assert ax.lines[0].get_ydata() == pytest.approx([0, 0.1, 0.4, 0.4, 0.8, 0.8], abs=1e-4)
    assert legend_of(ax)[0] == "Data (Turnbull)"
    assert fit.plot_probability().lines[0].get_xdata().tolist() == [10, 20, 40]


def test_with_covariates_the_data_are_brought_to_the_average_unit():
    data, x = lifetimes("weibull", 1000, 2), np.linspace(-2, 2, 1000)
    fit = life.fit(data["times"] * np.exp(x), data["failed"], covariates={"x": x + 5})
    ax = fit.plot_probability()
    ages, shares = ax.lines[0].get_data()
    assert shares == pytest.approx(fit.life_at(x=5).cdf(ages), abs=1.63 / np.sqrt(500))
    assert_is_labelled(ax)


def test_modes_keep_their_names_and_an_estimate_shows_its_bounds():
    fit = life.fit_modes([3, 9, 6, 12, 10], ["_a", "$b$", "_a", "$b$", "_a"])
    ax = fit.plot()
    assert [text.split(":")[0] for text in legend_of(ax)[:3]] == ["Whole unit", "_a", r"\$b\$"]
    assert_is_labelled(ax)
    found = fit.fits["_a"].survival([[2, 4], [6, 8]])
    assert found.to_frame()["age"].tolist() == [2, 4, 6, 8]
    ends = [segment[:, 1] for segment in found.plot().collections[0].get_segments()]
    assert np.array(ends) == pytest.approx(np.column_stack([found.low.ravel(), found.high.ravel()]))
