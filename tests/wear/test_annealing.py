"""The annealing and its shortcuts, against a plain loop that simulates every move in full."""

import math

import numpy as np
import pytest

from maintfast import wear

WORD = 2**64 - 1
SCHEDULE = {"steps": 400, "temperature": 0.1, "cooling": 0.9}


def random_words(rng):
    """The kernel's first stream: xoshiro256++, seeded by SplitMix64."""
    seed = int(np.random.default_rng(rng).integers(2**64, dtype=np.uint64))

    def mixed(k):
        z = (seed + k * 0x9E3779B97F4A7C15) & WORD
        z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9 & WORD
        z = (z ^ z >> 27) * 0x94D049BB133111EB & WORD
        return z ^ z >> 31

    def rotated(word, by):
        return (word << by | word >> 64 - by) & WORD

    a, b, c, d = map(mixed, range(1, 5))
    while True:
        yield (rotated((a + d) & WORD, 23) + a) & WORD
        a, b, c, d = a ^ d ^ b, b ^ c ^ a, c ^ a ^ (b << 17 & WORD), rotated(d ^ b, 45)


def plain_error(rates, gaps, limits):
    rows, columns = (
        [i - 1 if count == limit else i * count // limit for i in range(limit)]
        for count, limit in zip(rates.shape[1:], limits, strict=True)
    )
    table, levels, times, time = rates.tolist(), [1, 1], ([0], [0]), 0
    while len(times[0]) <= len(gaps[0]) or len(times[1]) <= len(gaps[1]):
        row, column, time = rows[levels[0]], columns[levels[1]], time + 1
        for part in (0, 1):
            levels[part] += table[part][row][column]
            if levels[part] >= limits[part]:
                levels[part] = 1
                times[part].append(time)
    return sum(np.sum((np.diff(t)[: len(g)] - g) ** 2) for t, g in zip(times, gaps, strict=True))


def move(rates, part, row, column, by, max_rate):
    rate = rates[part, row, column] + by
    if not 1 <= rate <= max_rate:
        return False
    beyond = rates[part, row:, column:] if by > 0 else rates[part, : row + 1, : column + 1]
    beyond[:] = np.maximum(beyond, rate) if by > 0 else np.minimum(beyond, rate)
    return True


def moved(rates, word, max_rate):
    def pick(shift, count):
        return (word >> shift & 0xFFFF) * count >> 16

    rates, (_, rows, columns) = rates.copy(), rates.shape
    part, row, column, by = word & 1, pick(16, rows), pick(32, columns), (word & 2) - 1
    if move(rates, part, row, column, by, max_rate) and word & 4:
        if word & 8:
            down, across = divmod(pick(48, 25), 5)
            row = min(max(row + down - 2, 0), rows - 1)
            column = min(max(column + across - 2, 0), columns - 1)
            move(rates, part, row, column, -by, max_rate)
        else:
            move(rates, 1 - part, row, column, (word >> 3 & 2) - 1, max_rate)
    return rates


def plain_annealing(gaps, *, limits, bands, max_rate, rng, steps, temperature, cooling):
    words = random_words(rng)
    drawn = [1 + ((next(words) >> 32) * max_rate >> 32) for _ in range(2 * math.prod(bands))]
    best = rates = np.sort(np.sort(np.reshape(drawn, (2, *bands)), axis=2), axis=1)
    least = error = plain_error(rates, gaps, limits)
    for step in range(1, steps + 1):
        trial = moved(rates, next(words), max_rate)
        chance = ((next(words) >> 12) + 0.5) * 2.0**-52
        tried = plain_error(trial, gaps, limits)
        if tried <= error + temperature * (error + 10) * -math.log(chance):
            rates, error = trial, tried
        if error < least:
            best, least = rates, error
        if step % 20 == 0:
            temperature *= cooling
    return least, best


def assert_same_search(seed, records, **search):
    rng = np.random.default_rng(seed)
    lives = (2 * limit // search["max_rate"] + 3 for limit in search["limits"])
    gaps = [rng.integers(1, life, n) for life, n in zip(lives, records, strict=True)]
    search |= SCHEDULE | {"rng": seed}
    fit = wear.fit([each.cumsum() for each in gaps], **search, restarts=1, ensemble_size=1)
    least, best = plain_annealing(gaps, **search)
    assert fit.squared_error == least
    np.testing.assert_array_equal(fit.rates, best)


@pytest.mark.filterwarnings("ignore::maintfast.MaintfastWarning")
@pytest.mark.parametrize(
    ("limits", "bands", "max_rate", "records"),
    [
        ((90, 90), (8, 14), 14, (8, 7)),
        ((90, 90), (6, 19), 14, (8, 7)),
        ((2, 100), (1, 100), 9, (30, 3)),
        ((2000, 1500), (2, 3), 255, (9, 12)),
        ((2000, 1500), (2, 3), 256, (9, 12)),
        ((600, 700), (20, 13), 300, (1, 25)),
        ((2000, 1900), (30, 30), 200, (70, 70)),
    ],
    ids=[
        "the most cells for bytes",
        "too many cells for bytes",
        "one row",
        "the greatest rate for bytes",
        "too great a rate for bytes",
        "cells that share bits",
        "a long history",
    ],
)
def test_reaches_the_same_table_at_the_edges_of_each_shortcut(limits, bands, max_rate, records):
    assert_same_search(1, records, limits=limits, bands=bands, max_rate=max_rate)


@pytest.mark.filterwarnings("ignore::maintfast.MaintfastWarning")
@pytest.mark.parametrize("seed", range(30))
def test_reaches_the_same_table_on_random_searches(seed):
    rng = np.random.default_rng(seed)
    limits = rng.integers(2, 120, 2).tolist()
    bands = [int(rng.integers(1, min(limit, 15) + 1)) for limit in limits]
    max_rate = int(rng.integers(max(limits) // 10 + 1, 30))
    assert_same_search(seed, rng.integers(1, 25, 2), limits=limits, bands=bands, max_rate=max_rate)
