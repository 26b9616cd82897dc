"""Other logs that the same fleet might have given, for the bootstrap."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from maintfast.availability import Fit, KijimaII
from maintfast.records import Log

#: With fewer units, drawing among them shows too little of the variation.
MIN_UNITS_TO_DRAW = 20
#: About how many events are simulated in one batch.
_BATCH_EVENTS = 5_000_000


def draws_units(log: Log) -> bool:
    """Whether the bootstrap draws whole units, which does not rely on the model being right."""
    failures = np.diff(np.concatenate([[0], np.cumsum(log.failed)])[log.offsets])
    return bool(np.count_nonzero(failures) >= MIN_UNITS_TO_DRAW)


def logs(log: Log, fit: Fit, count: int, rng: np.random.Generator) -> Iterator[Log]:
    """Logs of units drawn with replacement, or for a small fleet, simulated from the fit."""
    if draws_units(log):
        yield from (_drawn(log, rng) for _ in range(count))
        return
    batch = max(_BATCH_EVENTS // (log.times.size + len(log.units)), 1)
    for done in range(0, count, batch):
        yield from _simulated(log, fit, min(batch, count - done), rng)


def _drawn(log: Log, rng: np.random.Generator) -> Log:
    chosen = rng.integers(len(log.units), size=len(log.units))
    sizes = np.diff(log.offsets)[chosen]
    offsets = np.concatenate([[0], np.cumsum(sizes)])
    events = np.repeat(log.offsets[chosen] - offsets[:-1], sizes) + np.arange(offsets[-1])
    return Log(
        units=log.units,
        offsets=offsets,
        times=log.times[events],
        failed=log.failed[events],
        entry=log.entry[chosen],
        end=log.end[chosen],
    )


def _simulated(log: Log, fit: Fit, count: int, rng: np.random.Generator) -> Iterator[Log]:
    """Logs with the same PMs, entries and ends, and new failures. All histories step together."""
    units, shape, scale = len(log.units), fit.life.shape, fit.life.scale
    # Each unit's stops are its PMs and then its end.
    pms_before = np.concatenate([[0], np.cumsum(~log.failed)])[log.offsets]
    stops = np.insert(log.times[~log.failed], pms_before[1:], log.end)
    stop = np.tile(pms_before[:-1] + np.arange(units), count)
    last_stop = np.tile(pms_before[1:] + np.arange(units), count)
    entry, end = np.tile(log.entry, count), np.tile(log.end, count)
    history, now, age = np.arange(count * units), entry, entry
    steps = []
    for _ in range(10 * int(np.diff(log.offsets).max()) + 100):
        with np.errstate(divide="ignore", over="ignore"):
            draws = np.log(rng.standard_exponential(history.size))
            run = scale * np.exp(np.logaddexp(shape * np.log(age / scale), draws) / shape) - age
        failure = np.maximum(now + run, np.nextafter(now, np.inf))
        failed = failure < stops[stop]
        run, now = np.minimum(failure, stops[stop]) - now, np.minimum(failure, stops[stop])
        repaired = fit.q * (age + run) if isinstance(fit.repair, KijimaII) else age + fit.q * run
        age = np.where(failed, repaired, fit.pm_q * (age + run))
        going = failed | (stop < last_stop[history])
        history, now, age, stop = history[going], now[going], age[going], (stop + ~failed)[going]
        steps.append((history, now, failed[going]))
        if not history.size:
            break
    end[history] = now  # A history that runs away is watched no further, which biases nothing.
    owners, times, failures = map(np.concatenate, zip(*steps, strict=True))
    order = np.argsort(owners, kind="stable")
    offsets = np.searchsorted(owners[order], np.arange(count * units + 1))
    for first in range(0, count * units, units):
        events = order[offsets[first] : offsets[first + units]]
        yield Log(
            units=log.units,
            offsets=offsets[first : first + units + 1] - offsets[first],
            times=times[events],
            failed=failures[events],
            entry=log.entry,
            end=end[first : first + units],
        )
