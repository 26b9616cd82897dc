"""The check of Ctrl-C neither hangs nor blames a call for a signal that Python dropped."""

import contextlib
import gc
import time

import pytest

from tests.support import assert_ctrl_c_stops, posix_only


def test_a_callback_of_the_collector_cannot_swallow_ctrl_c(request):
    def linger(phase, info):
        time.sleep(0.05)

    def allocate():
        kept, end = [], time.monotonic() + 20
        while time.monotonic() < end:
            kept.append([[] for _ in range(1000)])
            time.sleep(0.001)

    gc.callbacks.append(linger)
    request.addfinalizer(lambda: gc.callbacks.remove(linger))
    assert_ctrl_c_stops(allocate)
    assert gc.isenabled()


@posix_only
def test_a_call_that_swallows_ctrl_c_fails_the_check():
    def deaf_once():
        with contextlib.suppress(KeyboardInterrupt):
            time.sleep(20)
        time.sleep(20)

    with pytest.raises(AssertionError, match="took inf s"):
        assert_ctrl_c_stops(deaf_once, again=2)
