import os
import sys

import pytest

from maintfast._base import _platform, _runtime


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no control groups")
@pytest.mark.parametrize(
    ("groups", "files", "threads"),
    [
        ("0::/", {"cpu.max": "200000 100000"}, 2),
        ("0::/", {"cpu.max": "max 100000"}, 64),
        ("0::/", {"cpu.max": "10000 100000"}, 1),
        ("0::/", {"cpu.max": "9000000 100000"}, 64),
        ("0::/a/b", {"a/cpu.max": "250000 100000", "a/b/cpu.max": "800000 100000"}, 3),
        (
            "4:cpu,cpuacct:/docker/1",
            {"cpu/cpu.cfs_quota_us": "400000", "cpu/cpu.cfs_period_us": "100000"},
            4,
        ),
        ("1:cpu:/", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, 64),
        ("nonsense", {"cpu.max": "1 0"}, 64),
    ],
)
def test_default_threads_heed_a_quota(tmp_path, monkeypatch, request, groups, files, threads):
    for name, text in {**files, "own": groups}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    monkeypatch.setattr(_platform, "_GROUPS", str(tmp_path))
    monkeypatch.setattr(_platform, "_OWN_GROUPS", str(tmp_path / "own"))
    monkeypatch.setattr(_platform, "_allowed_cores", lambda: 64)
    _platform._quota.cache_clear()
    request.addfinalizer(_platform._quota.cache_clear)
    assert (_runtime.thread_count(None), _runtime.thread_count(9)) == (threads, 9)


def test_a_lock_has_one_holder_at_a_time(tmp_path):
    first, second = (os.open(tmp_path / "lock", os.O_RDWR | os.O_CREAT) for _ in range(2))
    assert (_platform.try_lock(first), _platform.try_lock(second)) == (True, False)
    assert (tmp_path / "lock").read_bytes() == b""
    _platform.unlock(first)
    assert _platform.try_lock(second)
    _platform.unlock(second)


def test_only_windows_waits_for_a_file_that_is_open(monkeypatch):
    refusals = [PermissionError()] * 3

    def replace():
        if refusals:
            raise refusals.pop()
        return "done"

    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", "linux")
        with pytest.raises(PermissionError):
            _platform.patiently(replace)
        patch.setattr(sys, "platform", "win32")
        assert _platform.patiently(replace) == "done"
