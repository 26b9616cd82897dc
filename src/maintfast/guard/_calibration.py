"""A fixed piece of work, against which saved times are measured.

Any change to it must raise ``_baseline.VERSION``.
"""

import numpy as np

_VALUES = np.random.default_rng(0).uniform(1, 2, 4096)
_TABLE = np.arange(65_536.0)
_PICKS = np.random.default_rng(1).integers(len(_TABLE), size=len(_VALUES))


def loop() -> None:
    """A few milliseconds of vector arithmetic, branches, cache reads and interpreted code."""
    scratch = np.empty_like(_VALUES)
    for _ in range(40):
        np.exp(np.log(_VALUES, out=scratch), out=scratch)
        np.cumsum(scratch, out=scratch)
        np.take(_TABLE, _PICKS, out=scratch)
        np.searchsorted(_TABLE[:64], 32 * _VALUES[:512])
        sum(i * i for i in range(400))
