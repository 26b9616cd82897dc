"""A store gives no other function's rows, and loses none of its own.

The folders in stores_v1 were written by running holders.py with the first release. Never write them
again. Row 4 failed in each.
"""

import dataclasses
import os
import random
import shutil
import subprocess
import sys
import threading
import types
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from scipy import stats

import maintfast as mf
from maintfast import sweep
from tests.sweep import holders
from tests.sweep.holders import DESIGN, Plant, closure
from tests.sweep.support import child_environment, snapshot


@dataclasses.dataclass(slots=True)
class Box:
    content: object


LEAVES = [
    lambda k: k,
    lambda k: 1 + k * 1e-15,
    lambda k: np.r_[np.zeros(2000), k, np.zeros(2000)],
    lambda k: pd.DataFrame({"tag": ["a", f"P{k}"]}),
    lambda k: {"a", "b", "c", str(k)},
    lambda k: mf.Weibull(shape=k, scale=1),
    lambda k: stats.expon(scale=k),
    lambda k: stats.rv_histogram(([1, 1], [0, 1, k]), density=False)(),
    lambda k: np.random.default_rng(k),
    lambda k: {2: np.sin, 3: np.cos}[k],
    lambda k: {2: lambda x: x + 1, 3: lambda x: x - 1}[k],
    lambda k: pd.Timestamp(2020, 1, k),
]
WRAPPERS = [
    lambda x: [threading.Lock(), x],
    lambda x: {"key": x},
    lambda x: types.SimpleNamespace(x=x),
    Box,
    Plant,
    closure,
]


def holding(seed, k):
    """A method, closure or default that holds k somewhere deep inside."""
    draw = random.Random(seed)
    value = LEAVES[seed % len(LEAVES)](k)
    for wrap in draw.choices(WRAPPERS, k=draw.randrange(5)):
        value = wrap(value)

    class Holder:
        def cost(self, x):
            return x

    def by_closure(x):
        return x + (value is None)

    def by_default(x, value=value):
        return x

    holder = Holder()
    holder.value = value
    return draw.choice([holder.cost, by_closure, by_default])


@pytest.mark.parametrize("seed", range(36))
def test_a_function_that_holds_other_values_is_refused_and_an_equal_one_is_not(store, seed):
    sweep.run(holding(seed, 2), DESIGN, workers=1, store=store)
    before = snapshot(store)
    with pytest.raises(ValueError, match="held other values of .* pass key='") as caught:
        sweep.run(holding(seed, 3), DESIGN, workers=1, store=store)
    assert caught.value.argument == "key"
    sweep.run(holding(seed, 2), DESIGN, workers=1, store=store)
    assert snapshot(store) == before


def test_another_process_finds_the_same_hashes():
    program = (
        "from maintfast.sweep._held import Held; from tests.sweep.test_held import holding;"
        "print([Held(holding(seed, 2), ['x']).at_start for seed in range(36)], end='')"
    )
    environment = child_environment() | {"PYTHONHASHSEED": str(os.getpid())}
    printed = subprocess.check_output([sys.executable, "-c", program], env=environment, text=True)
    assert printed == str([sweep._held.Held(holding(n, 2), ["x"]).at_start for n in range(36)])


def test_caches_and_counters_do_not_count_and_the_named_key_overrules(store):
    class Counting(Plant):
        def cost(self, x):
            self.calls += 1
            self.cache[x] = self.k * x
            return self.cache[x]

    plant = Counting(2)
    plant.calls, plant.cache = 0, {}
    for _ in range(2):
        sweep.run(plant.cost, DESIGN, workers=1, store=store)
    plant.k = 3
    with pytest.raises(ValueError, match=r"values of self\.k\. .*key='Counting.cost'"):
        sweep.run(plant.cost, DESIGN, workers=1, store=store)
    sweep.run(plant.cost, DESIGN, workers=1, store=store, key="Counting.cost")
    assert plant.calls == 6


def test_a_store_with_no_good_row_takes_the_mended_function(store):
    with pytest.warns(mf.MaintfastWarning, match="6 of 6"):
        sweep.run(closure(None), DESIGN, workers=1, store=store)
    for _ in range(2):
        assert sweep.run(closure(3), DESIGN, workers=1, store=store).value[0] == 3


@pytest.mark.parametrize("name", holders.CALLS)
def test_the_first_releases_stores_resume_whole(store, name):
    shutil.copytree(Path(__file__).parent / "stores_v1" / name, store)
    function, key = holders.CALLS[name]
    holders.RAN.clear()
    for _ in range(2):
        table = sweep.run(function, DESIGN, workers=1, store=store, key=key)
    assert (holders.RAN, table.value.tolist()) == ([5], [2, 4, 6, 8, 10, 12])
    if other := {"method": Plant(3).cost, "closure": closure(3)}.get(name):
        with pytest.raises(ValueError, match="key="):
            sweep.run(other, DESIGN, workers=1, store=store)


@pytest.mark.parametrize(
    "error", [pa.ArrowNotImplementedError, pa.ArrowInvalid, pa.ArrowTypeError, OSError, KeyError]
)
def test_no_file_is_touched_for_an_error_of_the_reader(store, monkeypatch, error):
    def read(*_, **__):
        raise error("no such codec")

    sweep.run(holders.plain, DESIGN, workers=1, store=store)
    before = snapshot(store)
    monkeypatch.setattr(pq.ParquetFile, "read", read)
    with pytest.raises(OSError, match="cannot read .*left as it is.*no such codec"):
        sweep.run(holders.plain, DESIGN, workers=1, store=store)
    assert snapshot(store) == before
