"""The folder store_v1 was written by the first release. Never write it again: every later release
must open it. It holds rows 0 to 5 of 8, and row 3 failed.
"""

import hashlib
import json
import shutil
import struct
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import maintfast as mf
from maintfast import sweep
from tests.sweep.support import snapshot

FIXTURE = Path(__file__).parent / "store_v1"
DESIGN = sweep.grid(
    n=[1, 2], x=[0.5, 1e-3], name=["pump", "Kühler"], on=True, life=mf.Weibull(shape=2, scale=10)
)
#: The seed that rng=1 gives.
SEED = 0x8306BDF37922E4FFF35196BBC152A866


def model(n, x, name, on, life, rng):
    return {
        "bits": int(rng.bit_generator.random_raw() >> 40),
        "x": n * x,
        "tag": name * n,
        "ok": on,
    }


def bits(position):
    """The documented rule for a row's stream."""
    digest = hashlib.shake_128(f"{SEED:032x}:{position}".encode()).digest(32)

    class Words(np.random.bit_generator.ISeedSequence):
        def generate_state(self, n_words, dtype):
            return np.array(struct.unpack("<4Q", digest), np.uint64)

    return np.random.PCG64(Words()).random_raw() >> 40


def test_a_store_of_version_1_loads():
    before = snapshot(FIXTURE)
    table = sweep.load(FIXTURE)
    assert snapshot(FIXTURE) == before
    assert list(table) == [*DESIGN, "bits", "x_result", "tag", "ok", "exception"]
    assert table.iloc[5, :-1].tolist() == [
        *(2, 0.5, "Kühler", True, "Weibull(shape=2.0, scale=10.0)"),
        *(bits(5), 1.0, "KühlerKühler", True),
    ]
    assert table.exception.dropna().to_dict() == {3: "RuntimeError: out of order"}
    assert pd.read_parquet(FIXTURE).sort_index().bits.equals(table.bits)


@pytest.mark.parametrize("seed", [1, None])
def test_a_store_of_version_1_resumes_with_the_same_streams(store, seed):
    shutil.copytree(FIXTURE, store)
    ran = []

    def counted(rng, **row):
        ran.append(model(rng=rng, **row))
        return ran[-1]

    table = sweep.run(counted, DESIGN, rng=seed, workers=1, store=store, key="model")
    assert [row["bits"] for row in ran] == [bits(3), bits(6), bits(7)]
    assert table.bits.tolist() == [bits(position) for position in range(8)]
    assert table.tag.tolist() == [name * n for name, n in zip(DESIGN.name, DESIGN.n, strict=True)]


def test_a_new_store_has_the_manifest_of_version_1(store):
    sweep.run(model, DESIGN, rng=1, workers=1, store=store)
    new, old = (json.loads((each / "_manifest.json").read_text()) for each in (store, FIXTURE))
    assert new == old
    assert old["format_version"] == 1


def test_unknown_keys_and_files_are_left_alone(store):
    shutil.copytree(FIXTURE, store)
    manifest = store / "_manifest.json"
    manifest.write_text(json.dumps({**json.loads(manifest.read_text()), "added": "later"}))
    (store / "_notes.txt").write_text("mine")
    assert len(sweep.run(model, DESIGN, workers=1, store=store)) == 8
    assert "later" in manifest.read_text()
    assert (store / "_notes.txt").read_text() == "mine"
