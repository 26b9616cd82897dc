"""The harness fails what it should, so that a pass under it means something."""

import os
import signal
import warnings

import numpy as np
import pytest

from maintfast import wear
from tests.limits.harness import MB, capped, process_status
from tests.limits.support import refused


@capped(memory=64 * MB)
def hog():
    np.ones(100 * MB, np.int8)


@capped(memory=64 * MB)
def hog_in_a_kernel():
    wear.simulate(wear.Problem(rates=[[[1]]] * 2, limits=(9, 9), costs=(1, 1)), periods=10**7)


@capped
def refuse_too_late():
    with refused("too large"):
        raise ValueError(f"{np.ones(100 * MB, np.int8).size} is too large")


@capped
def never_refuse():
    with refused("too large"):
        pass


@capped(seconds=0.1)
def spin():
    while True:
        pass


@capped
def crash():
    os.kill(os.getpid(), signal.SIGSEGV)


@capped
def warn():
    warnings.warn("in doubt", stacklevel=1)


@capped
def claim_too_much():
    assert 1 + 1 == 3


@pytest.mark.parametrize(
    ("case", "report"),
    [
        (hog, "MemoryError"),
        (hog_in_a_kernel, "MemoryError"),
        (refuse_too_late, "MemoryError"),
        (never_refuse, "DID NOT RAISE"),
        (spin, "(?s)SIGXCPU.* in spin"),
        (crash, "SIGSEGV"),
        (warn, "UserWarning: in doubt"),
        (claim_too_much, "AssertionError"),
    ],
)
def test_a_case_that_misbehaves_fails(case, report):
    with pytest.raises(pytest.fail.Exception, match=report):
        case()


@capped(memory=64 * MB)
def test_a_case_may_use_the_memory_that_it_was_given():
    assert np.ones(50 * MB, np.int8).all()


@capped
def test_children_are_forked_from_a_single_thread():
    assert len(os.listdir(f"/proc/{os.getppid()}/task")) == process_status("Threads") == 1
