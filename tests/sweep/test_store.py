import errno
import json
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from pandas.testing import assert_frame_equal
from scipy import stats

import maintfast as mf
from maintfast import sweep
from maintfast.sweep import _store
from tests.support import WINDOWS, posix_only
from tests.sweep.support import (
    child_environment,
    chunks,
    expected,
    logged,
    noisy,
    rows_in,
    snapshot,
    take_log,
    wait_until,
)

DESIGN = sweep.grid(x=range(40))


def resume(store, log, **options):
    """Finishes the sweep, checks its table, and returns the rows that had to run."""
    take_log(log)
    table = sweep.run(logged(log), DESIGN, store=store, **{"rng": 1, "workers": 1, **options})
    assert_frame_equal(table, expected(40), check_exact=True)
    assert_frame_equal(sweep.load(store), table, check_exact=True)
    assert_frame_equal(pd.read_parquet(store).sort_index().drop(columns="exception"), table)
    return take_log(log)


def all_but(kept):
    return sorted(set(range(40)) - set(kept))


def test_a_finished_sweep_runs_nothing_and_changes_nothing(store, log):
    assert resume(store, log, workers=2) == list(range(40))
    before = snapshot(store)
    assert resume(store, log) == []
    assert snapshot(store) == before


def test_ctrl_c_keeps_every_finished_row_and_no_seed_means_the_stored_one(store, log):
    def row(x, rng):
        if x == 25:
            raise KeyboardInterrupt
        return noisy(x, rng)

    with pytest.raises(KeyboardInterrupt, match="holds 25 of 40 rows"):
        sweep.run(row, DESIGN, rng=1, workers=1, store=store)
    assert_frame_equal(sweep.load(store), expected(25))
    assert resume(store, log, rng=None) == list(range(25, 40))


def test_failed_rows_are_stored_and_then_run_again(store, log, small_chunks):
    def row(x, rng):
        if x % 7 == 0:
            raise OSError("no licence")
        return noisy(x, rng)

    with pytest.warns(mf.MaintfastWarning, match="6 of 40"):
        table = sweep.run(row, DESIGN, rng=1, workers=1, store=store)
    assert_frame_equal(sweep.load(store), table)
    # The first file held only a failed row, and pandas takes the columns from that file.
    assert pd.read_parquet(store).y.count() == 34
    assert resume(store, log) == list(range(0, 40, 7))


def test_finished_rows_are_written_while_the_others_are_still_running(store):
    def row(x):
        if x == 2:
            wait_until(lambda: len(rows_in(*chunks(store))) == 2)
        return x

    table = sweep.run(row, DESIGN[:3], workers=2, store=store)
    assert table.value.tolist() == [0, 1, 2]


KILLED_SWEEP = """
import os, sys, time
from maintfast import sweep
from maintfast.sweep import _dispatch, _store
from tests.support import WINDOWS, posix_only
from tests.sweep.support import logged

store, log, moment, count, workers = sys.argv[1:]
_store.SECONDS_BETWEEN_WRITES, _dispatch.MAX_CHUNK_ROWS = 0, 4
calls, original = 0, getattr(os, moment)

def pause(*arguments):
    global calls
    calls += 1
    if calls == int(count):
        print("paused", flush=True)
        time.sleep(3600)
    return original(*arguments)

setattr(os, moment, pause)
sweep.run(logged(log), sweep.grid(x=range(40)), rng=1, workers=int(workers), store=store)
"""


@pytest.mark.parametrize(
    ("moment", "count", "workers", "files"),
    [
        pytest.param("fsync", 1, 1, 0, id="while writing the manifest"),
        pytest.param("fsync", 2, 1, 0, id="before the first row"),
        pytest.param("replace", 4, 1, 2, id="while writing a chunk"),
        # Windows syncs no folder after each file.
        pytest.param("fsync", 7 if WINDOWS else 12, 2, 5, id="with two workers running"),
    ],
)
def test_after_sigkill_only_the_unwritten_rows_run(store, log, moment, count, workers, files):
    command = [sys.executable, "-c", KILLED_SWEEP, *map(str, (store, log, moment, count, workers))]
    with subprocess.Popen(command, stdout=subprocess.PIPE, env=child_environment()) as process:
        try:
            assert process.stdout.readline().strip() == b"paused"
            before = snapshot(store)
            with pytest.raises(ValueError, match="in use by another run"):
                sweep.run(logged(log), DESIGN, rng=1, store=store)
            assert snapshot(store) == before
            children = psutil.Process(process.pid).children()
        finally:
            process.kill()
    assert process.returncode == (1 if WINDOWS else -signal.SIGKILL)
    wait_until(lambda: not any(map(_is_alive, children)))
    assert len(chunks(store)) == files
    kept = rows_in(*chunks(store))
    assert resume(store, log) == all_but(kept)
    assert not (store / ".unfinished").exists()


def _is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def _flip_a_value(content):
    at = content.index(np.float64(expected(40).y[3]).tobytes()[:4])
    return content[:at] + bytes([content[at] ^ 1]) + content[at + 1 :]


@pytest.mark.parametrize(
    "damage", [lambda x: x[: len(x) // 2], lambda x: x[:-1], lambda x: b"", _flip_a_value]
)
def test_only_a_damaged_chunks_rows_run_again(store, log, small_chunks, damage):
    resume(store, log)
    victim = next(file for file in chunks(store) if 3 in rows_in(file))
    lost = rows_in(victim)
    victim.write_bytes(damage(victim.read_bytes()))
    before = snapshot(store)
    with pytest.warns(mf.MaintfastWarning, match=f"damaged.*{victim.name}"):
        assert sweep.load(store).index.tolist() == all_but(lost)
    assert snapshot(store) == before
    assert resume(store, log) == lost
    (kept,) = store.glob("_damaged-*")
    assert kept.read_bytes() == before[victim.name][0]


def test_a_copied_chunk_does_not_double_its_rows(store, log, small_chunks):
    resume(store, log)
    shutil.copy(chunks(store)[1], store / "chunk-000000099.parquet")
    assert_frame_equal(sweep.load(store), expected(40))
    assert resume(store, log) == []


def test_a_write_that_fails_stops_the_sweep_and_spoils_nothing(store, log, small_chunks):
    """A limit on file size makes the system cut a write short, as a full disk does."""
    resource = pytest.importorskip("resource")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)

    def row(x, rng):
        if x == 20:
            resource.setrlimit(resource.RLIMIT_FSIZE, (500, limits[1]))
        return noisy(x, rng)

    try:
        with pytest.raises(OSError, match="The same call runs the rest") as caught:
            sweep.run(row, DESIGN, rng=1, workers=1, store=store)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert caught.value.errno == errno.EFBIG
    assert not (store / ".unfinished").exists()
    kept = rows_in(*chunks(store))
    assert 17 <= len(kept) <= 20
    assert resume(store, log) == all_but(kept)


def test_a_chunk_that_cannot_be_read_just_now_is_not_thrown_away(store, log, monkeypatch):
    resume(store, log)
    before, read = snapshot(store), Path.read_bytes

    def failing(path):
        if path.suffix == ".parquet":
            raise OSError(errno.EIO, "Input/output error")
        return read(path)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "read_bytes", failing)
        with pytest.raises(OSError, match="Input/output"):
            resume(store, log)
    assert snapshot(store) == before


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"design": DESIGN[:39]}, "another design"),
        ({"design": DESIGN[::-1]}, "another design"),
        ({"design": DESIGN.astype(float)}, "another design"),
        ({"rng": 2}, "another seed"),
        ({"key": "second try"}, "another function"),
        ({"function": logged(None)}, "another function: 'noisy', not 'row'"),
    ],
)
def test_a_store_of_another_sweep_is_refused_and_left_as_it_was(store, change, reason):
    call = {"function": noisy, "design": DESIGN, "rng": 1, "workers": 1, "store": store}
    sweep.run(**call)
    (store / "_lock").unlink()
    chunks(store)[0].write_bytes(b"damaged")
    before = snapshot(store)
    with pytest.raises(ValueError, match=reason):
        sweep.run(**{**call, **change})
    assert snapshot(store) == before


def test_a_chunk_of_another_sweep_is_refused(store, log, tmp_path):
    resume(store, log)
    sweep.run(logged(log), DESIGN, rng=2, workers=1, store=tmp_path / "other")
    shutil.copy(chunks(tmp_path / "other")[0], chunks(store)[-1])
    before = snapshot(store)
    with pytest.raises(ValueError, match="belongs to another sweep"):
        resume(store, log)
    assert snapshot(store) == before


@pytest.mark.parametrize(
    ("edit", "reason"),
    [
        (lambda m: json.dumps({**m, "format_version": 2}), "version 2.*upgrade maintfast"),
        (lambda m: json.dumps({**m, "rows": "many"}), "damaged"),
        (lambda m: json.dumps(m)[:30], "damaged"),
        (lambda m: "[]", "damaged"),
    ],
)
def test_a_manifest_that_is_not_understood_is_refused(store, log, edit, reason):
    resume(store, log)
    manifest = store / "_manifest.json"
    manifest.write_text(edit(json.loads(manifest.read_text())))
    before = snapshot(store)
    for call in lambda: resume(store, log), lambda: sweep.load(store):
        with pytest.raises(ValueError, match=reason):
            call()
    assert snapshot(store) == before


def test_a_folder_of_other_files_is_refused(tmp_path):
    (tmp_path / "thesis.tex").write_text("keep")
    with pytest.raises(ValueError, match="neither empty nor a sweep's store"):
        sweep.run(noisy, DESIGN, store=tmp_path)
    assert os.listdir(tmp_path) == ["thesis.tex"]


def test_a_store_is_locked_against_its_own_process_but_can_be_loaded(store):
    def row(x):
        with pytest.raises(ValueError, match="in use"):
            sweep.run(row, DESIGN[:2], workers=1, store=store)
        return len(sweep.load(store))

    assert sweep.run(row, DESIGN[:2], workers=1, store=store).value.tolist() == [0, 1]


@posix_only
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_forked_child_does_not_keep_the_store_locked(store):
    def row(x):
        if not (pid := os.fork()):
            store.with_name("forked").touch()
            time.sleep(600)
            os._exit(0)
        return pid

    table = sweep.run(row, DESIGN[:1], workers=1, store=store)
    try:
        wait_until(store.with_name("forked").exists)
        assert_frame_equal(sweep.run(row, DESIGN[:1], store=store), table)
    finally:
        os.kill(table.value[0], signal.SIGKILL)
        os.waitpid(table.value[0], 0)


def test_a_lambda_needs_a_key(store):
    with pytest.raises(ValueError, match="pass key="):
        sweep.run(lambda x: x, DESIGN, store=store)
    assert not store.exists()
    sweep.run(lambda x: x, DESIGN, store=store, key="identity", workers=1)
    assert sweep.run(lambda x: -1, DESIGN, store=store, key="identity").value[5] == 5


def test_objects_in_a_design_are_told_apart_by_value(store):
    def mean(life):
        return life.mean()

    def lives(scale):
        return sweep.grid(life=[mf.Exponential(scale=2), stats.expon(scale=scale)])

    sweep.run(mean, lives(3), store=store, workers=1)
    assert sweep.run(mean, lives(3), store=store).value.tolist() == [2, 3]
    assert sweep.load(store).life.tolist() == ["Exponential(scale=2.0)", "expon(scale=3)"]
    with pytest.raises(ValueError, match="another design"):
        sweep.run(mean, lives(3 + 1e-15), store=store)
    with pytest.raises(TypeError, match="cannot record .* column 'life'"):
        sweep.run(mean, sweep.grid(life=[object()]), store=store)


VALUES = st.one_of(
    st.none(), st.booleans(), st.integers(-(2**53), 2**53), st.floats(), st.text(max_size=2)
)
OUTCOMES = st.one_of(st.just("fail"), st.dictionaries(st.sampled_from("abx"), VALUES))


@pytest.mark.filterwarnings("ignore:.*rows failed")
@settings(max_examples=30, suppress_health_check=list(HealthCheck))
@given(st.lists(OUTCOMES, min_size=1, max_size=9), st.integers(0, 8))
def test_the_table_does_not_depend_on_how_unlike_rows_were_cut_up(monkeypatch, outcomes, lost):
    def row(x):
        return dict(outcomes[x])

    design = DESIGN[: len(outcomes)]
    table = sweep.run(row, design, workers=1)
    monkeypatch.setattr(_store, "SECONDS_BETWEEN_WRITES", 0)
    with tempfile.TemporaryDirectory() as name, monkeypatch.context() as patch:
        patch.setattr("maintfast.sweep._dispatch.MAX_CHUNK_ROWS", 2)
        store = Path(name)
        assert_frame_equal(sweep.run(row, design, workers=1, store=store), table, check_exact=True)
        chunks(store)[lost % len(chunks(store))].unlink()
        assert_frame_equal(sweep.run(row, design, workers=1, store=store), table, check_exact=True)
        assert_frame_equal(sweep.load(store), table, check_exact=True)
        read = pd.read_parquet(store).sort_index()
    assert read[list(table)].isna().equals(table.isna())
