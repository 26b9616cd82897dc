"""What the tests of the limits are written with."""

import contextlib
import math

import numpy as np
import pytest

import maintfast as mf
from tests.limits.harness import MB, capped, caps


def rows_of(section):
    """A decorator that ties a test to a row of this section of docs/limits.md, and caps it."""

    def row(what, **allowance):
        def decorate(test):
            in_child = capped(test, **allowance)
            in_child.row = section, what
            return in_child

        return decorate

    return row


@contextlib.contextmanager
def refused(message, *, memory=32 * MB, seconds=10):
    """The block raises ``ValueError``, with too little room to have done the work first."""
    with pytest.raises(ValueError, match=message), caps(memory, seconds):
        yield


def warns(message):
    return pytest.warns(mf.MaintfastWarning, match=message)


def above(limit):
    return math.nextafter(limit, math.inf)


def below(limit):
    return math.nextafter(limit, -math.inf)


def view(value, *shape):
    """An array of any size that takes no memory."""
    return np.broadcast_to(value, shape)


def assert_range(build, name, least, most):
    """Both ends are accepted, and the next float beyond each is refused by name."""
    for inside, outside in ((least, below(least)), (most, above(most))):
        build(inside)
        with refused(f"{name}.* must be .*at (least|most)"):
            build(outside)
