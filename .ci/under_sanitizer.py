"""The pytest plugin of .ci/sanitize."""

import math
from pathlib import Path

import pytest


def pytest_sessionstart() -> None:
    from maintfast import _core
    from maintfast._cython import _kernels
    from tests.support import assert_ctrl_c_stops

    for module in (_core, _kernels):
        if b"san_init" not in Path(module.__file__).read_bytes():
            raise pytest.UsageError(f"{module.__file__} was not built with a sanitizer")
    # An interrupted kernel must unwind cleanly here. How soon is for the ordinary build to show.
    assert_ctrl_c_stops.__kwdefaults__["within"] = math.inf
