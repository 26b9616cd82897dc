"""Fixtures and settings for all tests."""

import hypothesis
import matplotlib
import pytest
from matplotlib import pyplot

from maintfast._core import common

matplotlib.use("Agg")
hypothesis.settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=50,
    suppress_health_check=[hypothesis.HealthCheck.too_slow],
)
hypothesis.settings.load_profile("seeded")


@pytest.fixture(params=common.available_instruction_sets())
def instruction_set(request):
    """Runs the test once on each instruction set that this processor has."""
    common.use_instruction_set(request.param)
    yield request.param
    common.use_instruction_set("")


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    pyplot.close("all")
