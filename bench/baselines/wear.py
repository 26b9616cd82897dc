"""Rivals for `maintfast.wear`: QuantEcon's `DiscreteDP`, and the annealing loop in Numba."""

import numba
import numpy as np
from scipy import sparse


def bands_of_levels(limit, count):
    """The band of each level from 0 to the limit, for fewer bands than levels."""
    return np.minimum(np.arange(limit + 1) * count // limit, count - 1)


def discrete_dp(problem, discount_factor):
    """The problem as feasible state-action pairs with a sparse transition matrix."""
    from quantecon.markov import DiscreteDP

    (height, width), rates = problem.limits, problem.rates
    i, j, action = np.indices((height, width, 4)).reshape(3, -1) + np.array([[1], [1], [0]])
    feasible = ((i < height) | (action & 1 > 0)) & ((j < width) | (action & 2 > 0))
    i, j, action = i[feasible], j[feasible], action[feasible]
    state = (i - 1) * width + j - 1
    i, j = np.where(action & 1, 1, i), np.where(action & 2, 1, j)
    rows, columns = bands_of_levels(height, rates.shape[1]), bands_of_levels(width, rates.shape[2])
    rise = rates[:, rows[i], columns[j]]
    target = (np.minimum(i + rise[0], height) - 1) * width + np.minimum(j + rise[1], width) - 1
    moves = sparse.csr_matrix(
        (np.ones(state.size), target, np.arange(state.size + 1)), (state.size, height * width)
    )
    rewards = -np.array([0, *problem.costs, problem.joint_cost])[action]
    return DiscreteDP(rewards, moves, discount_factor, state, action)


# The loop below draws the same random numbers and makes the same moves as `wear.fit`, so one seed
# gives both the same table. Unsigned indices spare Numba its checks for negative ones.
U = np.uint64
inline = numba.njit(inline="always", error_model="numpy")


@inline
def _rotate(word, by):
    return (word << U(by)) | (word >> U(64 - by))


@inline
def _bits(state):
    a, b, c, d = state[0], state[1], state[2], state[3]
    result = _rotate(a + d, 23) + a
    c ^= a
    d ^= b
    state[0], state[1], state[2], state[3] = a ^ d, b ^ c, c ^ (b << U(17)), _rotate(d, 45)
    return result


@inline
def _pick(bits, shift, count):
    return np.int64((bits >> U(shift)) & U(0xFFFF)) * count >> 16


@inline
def _move(table, changes, count, part, row, column, by, bands, max_rate):
    """Lists the changed entries after the first ``count``, and returns the new count."""
    old = table[U(2 * (row * bands + column) + part)]
    if not 1 <= old + by <= max_rate:
        return count
    end = bands if by > 0 else -1
    while row != end:
        c = column
        while c != end and table[U(2 * (row * bands + c) + part)] == old:
            entry = 2 * (row * bands + c) + part
            table[U(entry)] += by
            changes[U(count), 0], changes[U(count), 1] = entry, by
            count += 1
            c += by
        if c == column:
            break
        row += by
    return count


@inline
def _error(table, rows, columns, first, second, visited, ceiling, shortcuts):
    height, width = rows.size - 1, columns.size - 1
    i = j = 1
    time = last_first = last_second = done_first = done_second = 0
    error = 0.0
    if shortcuts:
        visited[:] = False
    while (done_first < first.size or done_second < second.size) and error <= ceiling:
        while i < height and j < width:
            cell = rows[U(i)] + columns[U(j)]
            if shortcuts:
                visited[cell] = True
            i += table[U(2) * cell]
            j += table[U(2) * cell + U(1)]
            time += 1
        if i >= height:
            i = 1
            if done_first < first.size:
                error += (time - last_first - first[U(done_first)]) ** 2
                last_first, done_first = time, done_first + 1
        if j >= width:
            j = 1
            if done_second < second.size:
                error += (time - last_second - second[U(done_second)]) ** 2
                last_second, done_second = time, done_second + 1
    return error


@numba.njit(error_model="numpy")
def _anneal(state, table, rows, columns, first, second, bands, max_rate, schedule, shortcuts):
    steps, temperature, cooling, interval = schedule
    changes = np.empty((2 * bands * bands, 2), np.int64)
    held, trial = np.zeros(bands * bands, np.bool_), np.zeros(bands * bands, np.bool_)
    least = error = _error(table, rows, columns, first, second, held, np.inf, True)
    best = table.copy()
    step, until_cooling = 0, interval
    while step < steps and least > 0:
        bits = _bits(state)
        flags = np.int64(bits & U(31))
        part, by = flags & 1, (flags & 2) - 1
        row, column = _pick(bits, 16, bands), _pick(bits, 32, bands)
        count = _move(table, changes, 0, part, row, column, by, bands, max_rate)
        if count and flags & 4:
            if flags & 8:
                offset = _pick(bits, 48, 25)
                row = min(max(row + offset // 5 - 2, 0), bands - 1)
                column = min(max(column + offset % 5 - 2, 0), bands - 1)
                by = -by
            else:
                part, by = 1 - part, (flags >> 3 & 2) - 1
            count = _move(table, changes, count, part, row, column, by, bands, max_rate)

        disturbed = count > 0 and not shortcuts
        for k in range(count):
            disturbed |= held[U(changes[k, 0] >> 1)]
        draw = _bits(state)
        if disturbed:
            uniform = (np.int64(draw >> U(12)) + 0.5) * 2.0**-52
            ceiling = error + temperature * (error + 10) * -np.log(uniform)
            if shortcuts:
                tried = _error(table, rows, columns, first, second, trial, ceiling, True)
            else:
                tried = _error(table, rows, columns, first, second, trial, np.inf, False)
            if tried > ceiling:
                for k in range(count):
                    table[U(changes[k, 0])] -= changes[k, 1]
            else:
                error = tried
                if shortcuts:
                    for k in range(held.size):
                        held[k] = trial[k]
                if error < least:
                    least, best = error, table.copy()
        step, until_cooling = step + 1, until_cooling - 1
        if until_cooling == 0:
            temperature, until_cooling = temperature * cooling, interval
    return least, best, step


@numba.njit
def _start(seed, count, max_rate):
    """The generator's state, by SplitMix64, after it has drawn ``count`` rates."""
    state = seed + np.arange(1, 5).astype(U) * U(0x9E3779B97F4A7C15)
    state = (state ^ (state >> U(30))) * U(0xBF58476D1CE4E5B9)
    state = (state ^ (state >> U(27))) * U(0x94D049BB133111EB)
    state ^= state >> U(31)
    rates = np.empty(count, np.int32)
    for k in range(count):
        rates[k] = U(1) + ((_bits(state) >> U(32)) * U(max_rate) >> U(32))
    return state, rates


def anneal(times, *, limits, bands, max_rate, steps, temperature, cooling, rng, shortcuts):
    """One restart. Returns the least error, its rates and the steps made.

    Without ``shortcuts``, each move is scored by a whole simulation. With them, a move that touches
    no visited cell is not simulated, and a simulation stops once its move is sure to be refused.
    """
    seed = np.random.default_rng(rng).integers(2**64, dtype=U)
    state, rates = _start(seed, 2 * bands * bands, max_rate)
    table = np.sort(np.sort(rates.reshape(2, bands, bands), axis=2), axis=1)
    rows, columns = (bands_of_levels(limit, bands).astype(np.uint32) for limit in limits)
    gaps = (np.diff(each, prepend=0.0) for each in times)
    least, best, made = _anneal(
        state,
        table.transpose(1, 2, 0).flatten(),
        rows * np.uint32(bands),
        columns,
        *gaps,
        bands,
        max_rate,
        (steps, temperature, cooling, 20),
        shortcuts,
    )
    return least, best.reshape(bands, bands, 2).transpose(2, 0, 1), made
