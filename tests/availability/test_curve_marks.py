"""The quick ways in which the kernel marks the curve and dates the next PM."""

import math

import numpy as np
import pytest

import maintfast as mf
from maintfast import availability as av
from maintfast._base._runtime import Job
from maintfast.availability import _kernel
from tests.availability.units import unit

SCALES = [1e-6, 1, 1e6]


@pytest.mark.parametrize("scale", SCALES)
@pytest.mark.parametrize("trigger", ["virtual_age", "run_time", "usage", "calendar"])
def test_marking_starts_alone_gives_the_curve_of_marking_both_ends(trigger, scale, instruction_set):
    """Over 250,000 points take the general way. Durations are in steps of the coarse curve."""
    rng = np.random.default_rng(1)
    steps = [0.05, 0.5, 1, 3 - 1e-3, 3 + 1e-3, 999.5, 1000, 1e5, *rng.uniform(0, 30, 4)]
    for repair, pm in zip(steps, rng.permutation(steps), strict=True):
        case = unit(
            life=mf.Weibull(shape=rng.uniform(0.7, 5), scale=scale),
            repair_time=repair * scale / 100,
            pm=av.PM(time=pm * scale / 100, trigger=trigger, q=rng.choice([0, 0.3])),
        )
        coarse, fine = (
            av.simulate(case, 0.7 * scale, horizon=10 * scale, replications=20, points=n, rng=1)
            for n in (1000, 251_000)
        )
        np.testing.assert_array_equal(coarse.availability, fine.availability[250::251])


@pytest.mark.parametrize("scale", SCALES)
@pytest.mark.parametrize("intervals", [0, 0.3, 1 - 1e-6, 1, 2, 2.5, 7])
def test_the_next_calendar_pm_is_the_first_after_this_one_ends(intervals, scale, instruction_set):
    pm = av.PM(time=0.1 * intervals * scale, trigger="calendar")
    sturdy = unit(life=mf.Exponential(scale=1e30), pm=pm)
    run = av.simulate(sturdy, 0.1 * scale, horizon=100.05 * scale, replications=2, points=10)
    assert run.pms == len(range(1, 1001, math.floor(intervals) + 1))


@pytest.mark.parametrize("points", [1, 300, 777, 50_000])
@pytest.mark.parametrize("replications", [2, 65, 128, 1000, 1536, 1537])
def test_the_batches_add_up_to_the_curve(replications, points, instruction_set):
    """In small runs several batches share a block, and count their segments as they go."""
    case = unit(repair_time=mf.Exponential(scale=0.2), pm=av.PM(time=0.1, trigger="usage"))
    job = Job("", threads=2, progress=False)
    run = _kernel.simulate(_kernel.pack(case, 0.7), 9.0, points, replications, 1, job)
    segments = run.batch_segments.reshape(len(run.batch_sizes), -1)
    edges = run.segment_edges
    expected = np.add.reduceat(run.availability, edges[:-1]) / np.diff(edges)
    assert np.average(segments, axis=0, weights=run.batch_sizes) == pytest.approx(expected)
    first = int(run.batch_sizes[0])
    alone = _kernel.simulate(_kernel.pack(case, 0.7), 9.0, points, first, 1, job).availability
    assert segments[0] == pytest.approx(np.add.reduceat(alone, edges[:-1]) / np.diff(edges))
