import contextlib
import os
import re
import time
from pathlib import Path

import pytest
from pandas.testing import assert_frame_equal

from maintfast import sweep
from maintfast._base import _runtime
from tests.sweep.support import expected, logged, noisy, take_log

dask = pytest.importorskip("dask")
distributed = pytest.importorskip("distributed")

DESIGN = sweep.grid(x=range(60))
LOOPBACK = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "dashboard": False}


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    """Two worker processes. The first loss of a worker fails the chunks that it held."""
    settings = {
        "distributed.scheduler.allowed-failures": 0,
        # On a busy machine, a worker can take longer to start again than the defaults allow.
        "distributed.deploy.lost-worker-timeout": "1h",
        "distributed.comm.timeouts.connect": "5m",
        "temporary-directory": str(tmp_path_factory.mktemp("dask")),
    }
    with (
        dask.config.set(settings),
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs=LOOPBACK,
            silence_logs=50,
        ) as cluster,
        distributed.Client(cluster, timeout=300) as client,
    ):
        yield client


def test_the_cluster_listens_on_the_loopback_address_only(client):
    import psutil

    processes = [psutil.Process(pid) for pid in {os.getpid(), *client.run(os.getpid).values()}]
    sockets = [each for process in processes for each in process.net_connections()]
    assert {each.laddr.ip for each in sockets if each.status == "LISTEN"} == {"127.0.0.1"}


def test_a_cluster_gives_the_same_table_as_one_worker(client):
    def model(x, rng):
        time.sleep(0.002)
        return {**noisy(x, rng), "pid": os.getpid(), "threads": _runtime.thread_count(None)}

    table = sweep.run(model, DESIGN, rng=1, executor=client)
    assert set(table.pop("pid")) <= set(client.run(os.getpid).values())
    assert set(table.pop("threads")) == {1}
    assert_frame_equal(table, expected(60), check_exact=True)


def test_a_cluster_runs_vectorized_chunks(client):
    table = sweep.run(lambda x: x**2, DESIGN, vectorized=True, executor=client)
    assert table.value.tolist() == [x**2 for x in range(60)]


def _killing_its_worker(log, fuse):
    fuse.touch()
    row = logged(log)

    def model(x, rng):
        if x == 45 and fuse.exists():
            fuse.unlink()
            os._exit(9)
        return row(x, rng)

    return model


def test_after_a_killed_worker_fails_a_sweep_only_the_lost_rows_run(client, store, log, tmp_path):
    model = _killing_its_worker(log, tmp_path / "fuse")
    with pytest.raises(distributed.KilledWorker):
        sweep.run(model, DESIGN, rng=1, executor=client, store=store)
    kept = set(sweep.load(store).x)
    assert 0 < len(kept) < 60

    # A new log, because a chunk of the failed sweep may still be running.
    second_log = tmp_path / "second.log"
    table = sweep.run(logged(second_log), DESIGN, rng=1, executor=client, store=store, key="model")
    assert_frame_equal(table, expected(60), check_exact=True)
    assert take_log(second_log) == sorted(set(range(60)) - kept)


def test_where_dask_retries_a_killed_worker_costs_only_its_chunks(
    client, store, log, tmp_path, small_chunks, monkeypatch
):
    monkeypatch.setattr(client.cluster.scheduler, "allowed_failures", 3)
    model = _killing_its_worker(log, tmp_path / "fuse")
    table = sweep.run(model, DESIGN, rng=1, executor=client, store=store)
    assert not (tmp_path / "fuse").exists()
    assert_frame_equal(table, expected(60), check_exact=True)
    assert len(take_log(log)) <= 60 + 4 * 4  # Four chunks of four rows are in flight.
    assert_frame_equal(sweep.run(model, DESIGN, executor=client, store=store), table)
    assert take_log(log) == []


def test_the_manuals_example_gives_the_local_table(client, tmp_path, monkeypatch):
    """It runs on this file's cluster, which listens on loopback only."""
    manual = (Path(__file__).parents[2] / "docs" / "sweep.md").read_text("utf-8")
    (example,) = re.findall(r"```py\n(.*?)```", manual, re.DOTALL)
    names = {"__name__": "__main__", "sweep": sweep, "limit": noisy, "design": DESIGN}
    address = contextlib.nullcontext(client.scheduler.address)
    monkeypatch.setattr("dask.distributed.LocalCluster", lambda threads_per_worker: address)
    monkeypatch.chdir(tmp_path)
    exec(example, names)
    assert_frame_equal(names["table"], sweep.run(noisy, DESIGN, rng=1, workers=1))
