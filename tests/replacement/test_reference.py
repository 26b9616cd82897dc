"""The tables of Niu and Yan (arXiv:2407.17986), and harder cases solved independently."""

import math

import pytest

import maintfast as mf
from maintfast import copulas, replacement
from maintfast.replacement import _demo
from tests.support import reference

TABLES = reference("replacement_tables.csv")
CASES = reference("replacement_cases.json")


def test_the_references_are_complete():
    assert (len(TABLES), len(CASES)) == (210, 35)


@pytest.mark.parametrize("row", TABLES)
def test_meets_the_tables(row):
    count = int(row["components"])
    joins = "survival_copula" if row["structure"] == "series" else "copula"
    system = replacement.System(
        components=[mf.Weibull(shape=row["shape"], scale=row["scale"])] * count,
        structure=row["structure"],
        failure_cost=100,
        preventive_cost=5 * count,
        late_cost=row["late_cost"],
        early_cost=row["early_cost"],
        **{joins: copulas.Gumbel(row["theta"])},
    )
    best = replacement.optimize(system, period=row["period"])
    assert best.age == pytest.approx(row["exact_age"], rel=1e-6)
    assert_rate(best.cost_rate, row["exact_cost_rate"])
    if row["period"]:
        assert best.periods == round(row["exact_age"] / row["period"])


@pytest.mark.parametrize("case", CASES, ids=[case["note"] for case in CASES])
def test_meets_the_harder_cases(case):
    dependence = {}
    if case["theta"] is not None:
        joins = "survival_copula" if case["joins"] == "survival" else "copula"
        dependence[joins] = getattr(copulas, case["copula"])(case["theta"])
    system = replacement.System(
        components=[mf.Weibull(shape=k, scale=s) for k, s in case["weibull_shape_scale"]],
        structure=case["needed"],
        **{name: cost for name, cost in case.items() if name.endswith("_cost")},
        **dependence,
    )
    best = replacement.optimize(system)
    assert best.age == pytest.approx(float(case["age"]), rel=1e-6)
    assert_rate(best.cost_rate, case["cost_rate"])
    assert_rate(replacement.evaluate(system, best.age).cost_rate, case["cost_rate"])
    if "two local minima" in case["note"]:
        assert len(best.local_minima) == 2
        assert best.age in best.local_minima
    if "never" in case["note"]:
        assert (best.local_minima, best.saving, best.preventive_rate) == ((), 0, 0)
        assert best.cost_rate == best.run_to_failure_cost_rate


def assert_rate(rate, rounded):
    """Within 1e-9, plus half the last of the reference's ten digits."""
    half_digit = 0.5 * 10 ** (math.floor(math.log10(rounded)) - 9)
    assert abs(rate - rounded) <= 1e-9 * rounded + half_digit


def test_meets_the_discounted_case():
    system = replacement.System(
        components=mf.Weibull(shape=3.46597396, scale=81.44317),
        failure_cost=11,
        preventive_cost=3,
        discount_rate=0.04,
    )
    assert replacement.optimize(system).age == pytest.approx(59.1975, abs=5e-5)


def test_the_demo_reproduces_its_published_case():
    (line,) = _demo.lines()
    assert line.result == line.published
