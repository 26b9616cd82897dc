"""Fits by failure mode."""

import math
import pickle

import numpy as np
import pandas as pd
import pytest

import maintfast as mf
from maintfast import life

TIMES = np.array([3, 9, 6, 7, 12, 10, 14, 13])
MODES = ["seal", "shaft", "seal", None, "shaft", "seal", None, "seal"]


@pytest.mark.parametrize("missing", [None, math.nan, pd.NA, ""])
def test_each_mode_is_fitted_with_the_others_as_censoring(missing):
    fit = life.fit_modes(TIMES, [mode or missing for mode in MODES], entry=1, counts=2)
    assert list(fit.fits) == list(fit.to_frame()["mode"]) == ["seal", "shaft"]
    for mode, each in fit.fits.items():
        assert each == life.fit(TIMES, [x == mode for x in MODES], entry=1, counts=2)
    assert fit.life.sf(8) == pytest.approx(math.prod(x.life.sf(8) for x in fit.fits.values()))
    assert pickle.loads(pickle.dumps(fit)) == fit


def test_a_mode_with_no_best_fit_is_named_and_can_take_its_own_shape_or_family():
    modes = [*MODES[:6], "motor", "seal"]
    with pytest.raises(ValueError, match="for 'motor'.*no unit failed before the longest.*shape="):
        life.fit_modes(TIMES, modes)
    fits = life.fit_modes(TIMES, modes, family={"seal": "lognormal"}, shape={"motor": 2}).fits
    assert [each.family for each in fits.values()] == ["lognormal", "weibull", "weibull"]
    assert vars(fits["motor"].life) == pytest.approx({"shape": 2, "scale": np.hypot.reduce(TIMES)})
    with pytest.raises(ValueError, match="shape must have keys among the modes"):
        life.fit_modes(TIMES, modes, shape={"moter": 2})


def test_a_label_for_survivors_is_noticed():
    modes = np.array([mode or "Censored" for mode in MODES])
    with pytest.warns(mf.MaintfastWarning, match="'Censored' is fitted as a mode.*failed="):
        life.fit_modes(TIMES, modes)
    assert life.fit_modes(TIMES, modes, failed=modes != "Censored") == life.fit_modes(TIMES, MODES)
    with pytest.raises(ValueError, match=r"modes\[3\] is missing, but that unit failed"):
        life.fit_modes(TIMES, MODES, failed=True)
