"""Fixtures and settings for all tests."""

import importlib.util
import os
import shutil

import hypothesis
import matplotlib
import pytest
from matplotlib import pyplot

from maintfast._core import common
from tests.browser import Browser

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


@pytest.fixture(scope="module")
def browser():
    """Headless Chromium. Without it the test is skipped, unless MAINTFAST_NEED_BROWSER is set."""
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if not (program and importlib.util.find_spec("playwright")):
        give_up = pytest.fail if os.environ.get("MAINTFAST_NEED_BROWSER") else pytest.skip
        give_up("needs Chromium and the 'browser' extra")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=program)
        yield Browser(chromium)
        chromium.close()
