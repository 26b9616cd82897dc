"""The argument checks and value objects that all packages share."""

import math
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import maintfast as mf
from maintfast._base import _record, _runtime, _validate, _warnings


@pytest.mark.parametrize("value", [2, np.int8(2), np.float32(2), np.array(2.0), Fraction(4, 2)])
def test_any_real_number_becomes_a_float(value):
    clean = _validate.number("x", value)
    assert (type(clean), clean) == (float, 2.0)


@pytest.mark.parametrize("make", [np.array, pd.Series, list])
def test_arrays_are_copied_and_frozen(make):
    given = make([1.0, 2.0])
    clean = _validate.numbers("x", given)
    given[0] = 9
    assert clean.tolist() == [1, 2]
    assert not clean.flags.writeable


def test_an_error_points_at_the_bad_entry():
    with pytest.raises(
        ValueError, match=r"cost\[1, 0\] must be a finite number at least 0, got -3"
    ):
        _validate.numbers("cost", [[1], [-3]], minimum=0)


@pytest.mark.parametrize(
    "value", [np.timedelta64(3, "D"), np.ma.array([1, 2], mask=[0, 1]), [None], range(10**30)]
)
def test_values_that_only_look_like_numbers_are_refused(value):
    with pytest.raises((TypeError, ValueError), match="x (must|may)"):
        _validate.numbers("x", value)


def test_records_compare_by_value():
    def repair(q):
        return mf.availability.KijimaI(q=q)

    for same, other in [([0.1, 0.2], [0.1, 0.3]), (stats.beta(2, 3), stats.beta(2, 4))]:
        assert len({repair(same), repair(same), repair(other)}) == 2
    assert repair(0.5) != mf.availability.KijimaII(q=0.5)


def test_saving_is_defined_at_zero_and_infinity():
    costs, baselines = [1, 0, math.inf, 1], [4, 0, math.inf, math.inf]
    assert _record.saving(costs, baselines).tolist() == [0.75, 0, 0, 1]


def test_a_sweep_worker_defaults_to_one_thread():
    with _runtime.sweep_worker():
        assert (_runtime.thread_count(None), _runtime.thread_count(3)) == (1, 3)
    assert _runtime.thread_count(None) == _runtime.usable_cores()


def test_a_message_never_spells_out_a_huge_value():
    shown = _validate.show([np.broadcast_to(0, (2, 10**12)), 10**5000])
    assert shown == "[an array of shape (2, 1000000000000), an integer of over 100 digits]"


def test_a_gap_near_1_reads_as_100_percent():
    assert [_warnings.percent(x) for x in (0.999, 0.123, 0.00123)] == ["100%", "12%", "0.12%"]
