"""Each reading is the log that a patient clerk would write out."""

import numpy as np
import pytest

from maintfast.advice import _practice
from maintfast.advice._readings import Reading
from maintfast.records import Log


def log_of(*histories, end):
    """Each history is a list of times, where a negative one is a PM."""
    times = np.concatenate(histories)
    return Log(
        units=[f"U{i}" for i in range(len(histories))],
        offsets=np.cumsum([0, *map(len, histories)]),
        times=np.abs(times),
        failed=times > 0,
        entry=np.zeros(len(histories)),
        end=end,
    )


def merged_by_hand(history, end, window):
    """Drops each failure within the window of a failure, and stops the clock in the windows."""
    kept, paused, previous, open_window = [], 0.0, 0.0, False
    for time in [*history, -end]:
        gap = abs(time) - previous
        paused += min(gap, window) * open_window
        if not (time > 0 and open_window and gap <= window):
            kept.append(np.copysign(abs(time) - paused, time))
        previous, open_window = abs(time), time > 0
    return kept[:-1], -kept[-1]


@pytest.mark.parametrize("seed", range(20))
def test_merging_and_pausing_match_a_loop(seed):
    rng = np.random.default_rng(seed)
    histories = [
        np.cumsum(rng.choice([3, 40, 1e6], size) * rng.random(size))
        * rng.choice([1, 1, 1, -1], size)
        for size in rng.integers(0, 12, 6)
    ]
    end = [np.abs(each).max(initial=0) + rng.choice([0, 2, 1e5]) for each in histories]
    plain = Reading.plain(log_of(*histories, end=end))
    windows, dropped = plain.windows(plain.log.failed, 5.0)
    found = plain.without(dropped, windows).log
    kept, ends = zip(*map(merged_by_hand, histories, end, [5.0] * 6), strict=True)
    assert np.where(found.failed, 1, -1) * found.times == pytest.approx(
        np.concatenate(kept), abs=1e-7
    )
    assert found.end == pytest.approx(ends, abs=1e-7)


def test_only_open_units_run_on_to_the_last_date():
    plain = Reading.plain(log_of([10, 30], [20], [5], end=[30, 20, 8]))
    assert plain.to_last_date(np.array([True, True, False]), 50).log.end.tolist() == [50, 50, 8]


def test_todays_interval_allows_for_the_cycles_that_are_still_open():
    """The closed cycles alone have a median of 100, but four more have outlasted that."""
    log = log_of([-90], [-100], [-300], [50], [], [], [], end=[95, 101, 310, 250, 250, 250, 250])
    assert _practice.present_interval(log) == 300
    assert _practice.present_interval(log_of([50], end=[60])) is None
