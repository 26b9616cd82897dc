"""Functions that hold values, for this release and the first. See test_held.py."""

import functools

import maintfast as mf

DESIGN = mf.sweep.grid(x=range(1, 7))
RAN = []
#: The rows that raise. A store does not look at globals.
BROKEN = set()


def plain(x, k=2):
    RAN.append(x)
    return k * x / (x not in BROKEN)


class Plant:
    def __init__(self, k):
        self.k = k

    def cost(self, x):
        return plain(x, self.k)


def closure(k):
    def cost(x):
        return plain(x, k)

    return cost


CALLS = {
    "plain": (plain, None),
    "method": (Plant(2).cost, None),
    "closure": (closure(2), None),
    "partial": (functools.partial(plain, k=2), "twice"),
}

if __name__ == "__main__":
    BROKEN.add(5)
    for name, (function, key) in CALLS.items():
        mf.sweep.run(function, DESIGN, rng=1, workers=1, store=name, key=key)
