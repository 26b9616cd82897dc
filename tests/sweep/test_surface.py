import math
import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import maintfast as mf
from maintfast import sweep
from tests.support import assert_ctrl_c_stops, reference

FACTORS = ["shape", "q", "repair_time"]


def published(group):
    return pd.DataFrame([r for r in reference("availability_limits.csv") if r["group"] == group])


@pytest.fixture(scope="module")
def surface():
    return sweep.fit_surface(published("design_3_factors"), response="published", factors=FACTORS)


def model_matrix(table, names):
    """The terms, worked out from their names."""
    columns = (table.eval(name.replace("^", "**")) for name in names[1:])
    return np.column_stack([np.ones(len(table)), *columns])


def unexplained(table, names):
    return np.linalg.lstsq(model_matrix(table, names), table.y)[1][0]


def random_table(seed, factors, rows):
    rng = np.random.default_rng(seed)
    return pd.DataFrame(rng.uniform(1, 3, (rows, len(factors) + 1)), columns=[*factors, "y"])


def test_the_published_fit_is_reproduced_to_its_last_digit(surface):
    wanted = reference("surface.json")
    assert list(surface.coefficients.index) == list(wanted["coefficients"])
    assert surface.coefficients.to_dict() == pytest.approx(wanted["coefficients"], abs=5e-6)
    assert surface.s == pytest.approx(wanted["s"], abs=5e-8)
    assert surface.r_squared == pytest.approx(wanted["r_squared"], abs=5e-5)
    assert surface.press == pytest.approx(wanted["press"], abs=5e-8)


@pytest.mark.parametrize("degree", [1, 2, 3])
def test_the_statistics_agree_with_the_textbook_formulas(degree):
    table = random_table(degree, "abc", 40)
    fit = sweep.fit_surface(table, response="y", factors=list("abc"), degree=degree)
    x, y = model_matrix(table, fit.coefficients.index), table.y.to_numpy()
    solution, (sse,), *_ = np.linalg.lstsq(x, y)
    spare = 40 - math.comb(3 + degree, 3)
    errors = np.sqrt(sse / spare * (np.linalg.pinv(x) ** 2).sum(axis=1))
    left_out = [
        y[i] - x[i] @ np.linalg.lstsq(np.delete(x, i, 0), np.delete(y, i))[0] for i in range(40)
    ]
    np.testing.assert_allclose(fit.coefficients, solution, rtol=1e-8)
    np.testing.assert_allclose(fit.coefficients_se, errors, rtol=1e-8)
    np.testing.assert_allclose(fit.p_values, 2 * stats.t.sf(abs(solution / errors), spare), 1e-7)
    np.testing.assert_allclose(fit.predict(table), x @ solution, rtol=1e-9)
    assert fit.press == pytest.approx(np.sum(np.square(left_out)))
    assert fit.r_squared == pytest.approx(1 - sse / (40 * y.var()))


def test_the_anova_agrees_with_nested_fits():
    table = random_table(0, "ab", 12)
    table = pd.concat([table, table[:4].assign(y=[1.0, 2.0, 2.5, 3.0])])
    anova = sweep.fit_surface(table, response="y", factors=["a", "b"]).anova
    names = ["const", "a", "b", "a^2", "b^2", "a*b"]
    total, linear, square, full = (unexplained(table, names[:n]) for n in (1, 3, 5, 6))
    pure = table.groupby("a").y.var().sum()
    wanted = {
        "regression": (5, total - full),
        "linear": (2, total - linear),
        "square": (2, linear - square),
        "interaction": (1, square - full),
        "residual": (10, full),
        "lack_of_fit": (6, full - pure),
        "pure_error": (4, pure),
        "total": (15, total),
    }
    assert list(anova.index) == list(wanted)
    np.testing.assert_allclose(anova[["df", "sum_of_squares"]], list(wanted.values()))
    for source, error in ("regression", "residual"), ("lack_of_fit", "pure_error"):
        (df, squares), (error_df, error_squares) = wanted[source], wanted[error]
        f = squares / df / (error_squares / error_df)
        assert anova.f[source] == pytest.approx(f)
        assert anova.p_value[source] == pytest.approx(stats.f.sf(f, df, error_df))


def test_a_table_of_many_blocks_is_fitted_as_a_whole():
    table = random_table(0, "ab", 100_000)
    fit = sweep.fit_surface(table, response="y", factors=["a", "b"])
    solution, (sse,), *_ = np.linalg.lstsq(model_matrix(table, fit.coefficients.index), table.y)
    np.testing.assert_allclose(fit.coefficients, solution, rtol=1e-7)
    assert fit.s == pytest.approx(math.sqrt(sse / (100_000 - 6)))


@pytest.mark.parametrize(("scale", "shift"), [(1e-6, 0), (1e6, 0), (1, 1e6)])
def test_a_factors_unit_and_origin_change_no_prediction(surface, scale, shift):
    table = published("design_3_factors")
    moved = table.assign(repair_time=table.repair_time * scale + shift)
    fit = sweep.fit_surface(moved, response="published", factors=FACTORS)
    np.testing.assert_allclose(fit.predict(moved), surface.predict(table), rtol=1e-8)
    assert fit.coefficients["repair_time^2"] * scale**2 == pytest.approx(4.0742, abs=5e-5)


def test_validation_gives_the_mean_and_worst_absolute_error(surface):
    table = published("random_no_pm")
    predicted = model_matrix(table, surface.coefficients.index) @ surface.coefficients
    checked = surface.validate(table)
    assert checked.runs == 10
    assert checked.mean_absolute_error == pytest.approx(abs(predicted - table.published).mean())
    assert checked.worst_absolute_error == pytest.approx(abs(predicted - table.published).max())


def test_leaving_the_designs_range_warns(surface):
    assert surface.predict({"shape": [1.125, 3.375], "q": 0.9, "repair_time": 0.1}).shape == (2,)
    with pytest.warns(mf.MaintfastWarning, match=r"range of q \(0.3 to 0.9\)$"):
        surface.predict({"shape": 2, "q": 0.95, "repair_time": 0.1})
    with pytest.warns(mf.MaintfastWarning, match="range of shape"):
        surface.optimize(over="q", shape=4, repair_time=0.1)


@pytest.mark.parametrize(
    ("design", "names"),
    [
        (sweep.grid(a=[0, 1], b=range(5)), r"const, a\^2\. "),
        (sweep.grid(a=[1], b=range(9)), r"a, a\^2, a\*b\. "),
        (sweep.central_composite(fraction=1, **dict.fromkeys("abcd", (0, 1))), r"a\*b, a\*c, a\*d"),
        (
            sweep.latin_hypercube(4, rng=1, a=(0, 1), b=(0, 1)),
            ".* 6 terms need as many runs, got 4",
        ),
    ],
)
def test_terms_that_the_design_cannot_separate_are_named(design, names):
    table = design.assign(y=np.arange(len(design)))
    with pytest.raises(ValueError, match=f"cannot separate the terms {names}"):
        sweep.fit_surface(table, response="y", factors=list(design))


def test_failed_rows_are_left_out_with_a_warning():
    table = random_table(0, "a", 10)
    with pytest.warns(mf.MaintfastWarning, match="2 of 10 rows have no y"):
        fit = sweep.fit_surface(table.assign(y=table.y[2:]), response="y", factors="a")
    assert fit == sweep.fit_surface(table[2:], response="y", factors="a")


def test_a_fit_whose_statistics_are_undefined_says_so():
    table = pd.DataFrame({"a": [0, 1, 2], "y": [1, 2, 5]})
    with pytest.warns(mf.MaintfastWarning, match="none to judge"):
        fit = sweep.fit_surface(table, response="y", factors="a")
    assert fit.coefficients.tolist() == pytest.approx([1, 0, 1])
    assert (math.isnan(fit.s), fit.press) == (True, math.inf)
    with pytest.warns(mf.MaintfastWarning, match="same in every run"):
        fit = sweep.fit_surface(table.assign(y=0.1), response="y", factors="a", degree=1)
    assert fit.coefficients.tolist() == [0.1, 0]


def test_the_optimum_of_a_known_quadratic_is_found():
    table = sweep.grid(a=range(5), b=range(5))
    table["y"] = 7 - (table.a - 1.5) ** 2 - (table.b - table.a) ** 2
    fit = sweep.fit_surface(table, response="y", factors=["a", "b"])
    best = fit.optimize()
    assert best.settings == pytest.approx({"a": 1.5, "b": 1.5})
    assert (best.value, best.at_bound, best.optimal) == (pytest.approx(7), False, True)
    assert fit.optimize(over="a", b=3.5).settings == pytest.approx({"a": 2.5})
    worst = fit.optimize(maximize=False)
    assert (worst.settings, worst.at_bound) == ({"a": 4, "b": 0}, True)
    assert list(worst.to_frame()) == ["a", "b", "value", "at_bound", "optimal"]


@pytest.mark.parametrize("degree", [1, 2, 4])
@pytest.mark.parametrize("over", ["b", "ca", "abc"])
def test_no_point_of_a_fine_grid_beats_the_optimum(degree, over):
    for seed in range(4):
        table = random_table(seed, "abc", 50)
        fit = sweep.fit_surface(table, response="y", factors=list("abc"), degree=degree)
        fixed = {name: 1.7 for name in "abc" if name not in over}
        mesh = sweep.grid(**{n: np.linspace(*fit.ranges[n], 25) for n in over}, **fixed)
        sign = (-1) ** seed
        best = fit.optimize(over=list(over), maximize=sign > 0, **fixed)
        assert sign * best.value >= (sign * fit.predict(mesh)).max() - 1e-9
        assert best.value == pytest.approx(fit.predict({**best.settings, **fixed})[0])
        assert best.optimal == (degree <= 2 or len(over) == 1)


def test_results_pickle_print_and_plot(surface):
    best = surface.optimize(over=["q", "shape"], repair_time=0.1)
    checked = surface.validate(published("random_no_pm"))
    for result in surface, best, checked:
        assert pickle.loads(pickle.dumps(result)) == result
        ax = result.plot()
        assert all([ax.get_title(), ax.get_xlabel(), ax.get_ylabel()])
    assert "shape*repair_time" in repr(surface)
    assert surface.to_frame().coefficient.equals(surface.coefficients)
    assert best.plot().lines[0].get_xydata().tolist() == [list(best.settings.values())]
    x, y = surface.plot(over="q", shape=2).lines[0].get_data()
    np.testing.assert_allclose(y, surface.predict({"q": x, "shape": 2, "repair_time": 0.1}))


def test_a_users_text_is_not_read_as_mathematics():
    table = random_table(0, ["$a^$", "b"], 10).rename(columns={"y": "$^$"})
    ax = sweep.fit_surface(table, response="$^$", factors=["$a^$", "b"]).plot()
    ax.figure.canvas.draw()
    assert ax.get_xlabel() == r"\$a^\$"


def test_ctrl_c_stops_a_large_fit():
    table = random_table(0, "abcdefgh", 200_000)
    assert_ctrl_c_stops(
        lambda: sweep.fit_surface(table, response="y", factors=list("abcdefgh"), degree=4)
    )
