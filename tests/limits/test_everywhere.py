"""The limits that all packages share."""

import numpy as np
import pytest
from scipy import stats

import maintfast as mf
from maintfast import availability as av
from maintfast import distributions
from maintfast._core import common
from maintfast.distributions import _lives
from tests.availability.units import unit
from tests.limits.harness import MB
from tests.limits.support import above, assert_range, refused, rows_of, view
from tests.replacement.systems import system

row = rows_of("Everywhere")


@row("Any finite number")
def test_no_number_may_be_larger_than_1e100():
    assert av.evaluate(unit(repair_cost=1e100)).cost_rate > 1e99
    for cost in (above(1e100), [1, above(1e100)], 10**400):
        with refused(r"repair_cost.* must be at most 1e\+100"):
            unit(repair_cost=cost)


@row("Entries of one array or nested list", memory=400 * MB)
def test_an_argument_is_measured_before_it_is_copied():
    assert av.KijimaI(q=view(0.5, 20_000_000)).q.size == 20_000_000
    for value in (view(0.5, 20_000_001), range(20_000_001), [[0.5] * 4000] * 5001):
        with refused("q may have at most 20,000,000 entries"):
            av.KijimaI(q=value)
    assert av.evaluate(unit(repair_time=view(0.5, *[1] * 32))).availability.ndim == 32
    with refused("repair_time may have at most 32 dimensions"):
        unit(repair_time=view(0.5, *[1] * 33))


@row("Numbers in a seed for `rng`")
def test_a_seed_has_at_most_10000_numbers():
    life = mf.Exponential(scale=1)
    assert life.rvs(rng=range(10_000)) == np.random.default_rng(range(10_000)).exponential()
    with refused("rng may have at most 10,000 entries"):
        life.rvs(rng=range(10_001))


@row("Members of a fleet")
def test_a_fleet_has_at_most_ten_million_members():
    costs = view(1.0, 10_000, 1)
    assert unit(repair_time=view(1.0, 1000), repair_cost=costs)._shape == (10_000, 1000)
    with refused("a fleet may have at most 10,000,000 members"):
        unit(repair_time=view(1.0, 1001), repair_cost=costs)
    with refused("a fleet may have at most 10,000,000 members"):
        mf.Weibull(shape=view(1.0, 1001), scale=costs)
    with refused("a fleet may have at most 10,000,000 members"):
        unit(life=stats.chi(view(3.0, 1001), scale=costs))


@row("`threads`", memory=10_000 * MB)  # each thread maps a stack, of which it touches little
def test_threads_go_up_to_1024():
    fleet = unit(repair_time=np.linspace(0.1, 1, 2048))
    assert av.evaluate(fleet, threads=1024) == av.evaluate(fleet, threads=1)
    with refused("threads must be a whole number from 1 to 1,024"):
        av.evaluate(fleet, threads=1025)


@row("A distribution's `scale`")
def test_a_scale_lies_within_100_powers_of_ten():
    for build in (
        lambda x: mf.Exponential(scale=x),
        lambda x: mf.Weibull(shape=1, scale=x),
        lambda x: mf.Gamma(shape=1, scale=x),
        lambda x: unit(life=stats.expon(scale=x)).life,
    ):
        assert_range(build, "scale", 1e-100, 1e100)
        assert [build(x).sf(x) for x in (1e-100, 1e100)] == pytest.approx([np.exp(-1)] * 2)


@row("Weibull or gamma `shape`")
def test_a_shape_lies_between_a_hundredth_and_a_million():
    for family in (mf.Weibull, mf.Gamma):
        assert_range(lambda x, family=family: family(shape=x, scale=1), "shape", 0.01, 1e6)
        ends = family(shape=[0.01, 1e6], scale=1)
        assert ends.cdf(ends.ppf(0.3)) == pytest.approx(0.3)


@row("Lognormal `mu` and `sigma`")
def test_a_lognormal_has_bounded_parameters():
    assert_range(lambda x: mf.Lognormal(mu=x, sigma=1), "mu", -230, 230)
    assert_range(lambda x: mf.Lognormal(mu=0, sigma=x), "sigma", 1e-6, 20)
    corners = mf.Lognormal(mu=[[-230], [230]], sigma=[1e-6, 20])
    assert corners.cdf(corners.ppf(0.3)) == pytest.approx(0.3)


@row("Draws in one call of `rvs`")
def test_one_call_draws_at_most_a_billion():
    """At the limit the result takes 8 GB, so that side is shown on a lowered limit."""
    life = mf.Weibull(shape=2, scale=1)
    for size in (10**9 + 1, (10**5, 10**4 + 1)):
        with refused("size must be a whole number from 0 to 1,000,000,000"):
            life.rvs(size)
    distributions._MAX_DRAWS = 1000
    assert life.rvs((10, 100), rng=1).shape == (10, 100)


@row("Values in one call of a distribution's `sf`, `ppf` and the like")
def test_one_call_gives_at_most_100_million_values():
    """The limit takes gigabytes, so that side is shown on a lowered limit."""
    life, fleet = mf.Exponential(scale=1), mf.Exponential(scale=view(1.0, 10_001, 1))
    for name in ("sf", "cdf", "pdf", "ppf", "hazard", "cumulative_hazard"):
        for each, count in [(life, 10**8 + 1), (fleet, 10_000)]:
            with refused("at most 100,000,000"):
                getattr(each, name)(view(0.5, count))
    distributions._MAX_VALUES = 20_002
    assert (fleet.hazard([1, 2]) == 1).sum() == 20_002


@row("Distinct shapes in one frozen SciPy distribution")
def test_a_scipy_fleet_has_at_most_1000_shapes():
    """Each table takes a moment, so the limit itself is met only once it is lowered."""
    with refused("at most 1,000 distinct shapes"):
        unit(life=stats.chi(np.linspace(2, 3, 1001)))
    _lives.MAX_TABLES = 3
    assert av.evaluate(unit(life=stats.chi([2, 3, 4, 2, 3]))).converged.all()


@row("The tables of all SciPy distributions in one call")
def test_the_tables_of_one_call_fit_in_two_gigabytes():
    """The limit takes minutes to fill, so it is lowered."""
    assert _lives.MAX_TABLE_BYTES == 2 * 10**9
    lives = [stats.chi(3), stats.chi(4), stats.chi(5)]
    _lives.MAX_TABLE_BYTES = _lives.pack(lives[:2]).tables.nbytes
    assert system(lives[:2]).sf(1) == pytest.approx(lives[0].sf(1) * lives[1].sf(1))
    with refused("the hazard tables of one call may take at most .* bytes"):
        system(lives).sf(1)


@row("The table of a SciPy distribution")
@pytest.mark.parametrize(
    ("name", "shapes", "end"),
    [("rayleigh", (), 2.0**16), ("fisk", (3,), 2.0**33), ("lomax", (0.5,), 2.0**102)],
    ids=["hazard", "medians", "long tail"],
)
def test_a_table_ends_and_is_continued_as_a_weibull(name, shapes, end):
    """Each end is the first power of two past the limit."""
    life = getattr(stats, name)(*shapes)
    packed = _lives.pack([life], vector=True)
    ages = end * 2.0 ** np.array([-1, 0, 4, 8, 12])
    scalar = common.cumulative_hazard(packed, ages)
    exact = np.log1p(ages**3) if name == "fisk" else -life.logsf(ages)
    assert scalar[:2] == pytest.approx(exact[:2], rel=1e-8)
    growth = np.diff(np.log(scalar[1:]))
    assert growth.min() > 0
    assert growth == pytest.approx(growth[0], rel=1e-6)
    assert common.vector_cumulative_hazard(packed, ages)[1:] == pytest.approx(scalar[1], rel=1e-6)
