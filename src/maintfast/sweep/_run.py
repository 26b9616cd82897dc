"""`run` and `load`."""

from __future__ import annotations

import contextlib
import functools
import inspect
import math
import os
from collections.abc import Callable, Collection
from typing import TYPE_CHECKING, Any

import numpy as np

from maintfast._base import _platform, _runtime, _validate
from maintfast._base._types import Seed
from maintfast._base._warnings import warn
from maintfast.sweep import _dispatch, _identity, _pool, _rows, _store
from maintfast.sweep._held import Held
from maintfast.sweep._limits import check_design_size
from maintfast.sweep._relay import Relay
from maintfast.sweep._rows import EXCEPTION, Array, Rows
from maintfast.sweep._worker import Function, Report

if TYPE_CHECKING:
    import pandas as pd

MAX_LOCAL_WORKERS = 1024
MAX_EXECUTOR_WORKERS = 100_000


def run(
    function: Callable[..., Any],
    design: pd.DataFrame,
    *,
    workers: int | None = None,
    executor: Any = None,
    store: str | os.PathLike[str] | None = None,
    key: str | None = None,
    vectorized: bool = False,
    rng: Seed = None,
    progress: bool | None = None,
) -> pd.DataFrame:
    """Calls ``function(**row)`` for each row of a design.

    Parameters
    ----------
    function : callable
        It returns a number (the column ``value``), a dict of numbers, text and booleans, or a
        maintfast result (its scalar fields). If it has a parameter ``rng``, it gets a
        ``numpy.random.Generator`` that depends only on the seed and the row's position.
        Inside it, maintfast's calls default to one thread.
    design : pandas.DataFrame
        One row per run, and one column per argument.
    workers : int, optional
        The number of processes, by default one per usable core. With 1, the rows run in the
        calling process. Otherwise a row that kills its process fails like one that raises.
        With ``executor``, it says how many workers to keep busy there.
    executor : dask.distributed.Client or concurrent.futures.Executor, optional
        Where to run the rows instead. It is left open.
    store : path, optional
        A folder in which finished rows are kept, about once a second. The same call then runs
        only the rows that are missing or that failed. A store made with another design, seed or
        function, or in use by another run, is refused with a ``ValueError``. A function is known
        by its name and by what its object, closure and defaults hold, but not by its code.
    key : str, optional
        All that the store is to know the function by. A lambda needs one.
    vectorized : bool
        Pass many rows at once, as one array of shape (rows,) per column. The function returns
        arrays of that shape, must treat each row on its own, and may not take ``rng``.
    rng : int or numpy.random.Generator, optional
        The seed. With None, a resumed sweep uses its store's.
    progress
        Whether to show a progress bar. By default, a long call does on a terminal or in a notebook.

    Returns
    -------
    pandas.DataFrame
        The design, with its index and order, and a column per output. An output named like a
        column of the design gets the suffix ``_result``. If any row raised, a last column
        ``exception`` holds the messages.

    Warns
    -----
    MaintfastWarning
        If any row raised. The rows' own warnings are given too, once each.

    Examples
    --------
    >>> from maintfast import sweep
    >>> def cost(interval):
    ...     return 100 / interval + interval
    >>> sweep.run(cost, sweep.grid(interval=[5, 10, 20]), workers=1)
       interval  value
    0         5   25.0
    1        10   20.0
    2        20   25.0
    """
    if not callable(function):
        raise TypeError(f"function must be callable, got {_validate.show(function)}")
    columns = _design_columns(design)
    vectorized = _validate.flag("vectorized", vectorized)
    takes_rng = _takes_rng(function, columns, vectorized)
    if executor is not None:
        _dispatch.check_executor(executor)
    if workers is not None:
        most = MAX_LOCAL_WORKERS if executor is None else MAX_EXECUTOR_WORKERS
        workers = _validate.integer("workers", workers, minimum=1, maximum=most)
    if key is not None and not _validate.instance("key", key, str):
        raise ValueError("key must not be empty")
    job = _runtime.Job("Sweeping", threads=None, progress=progress)
    # Raw bits, which NumPy promises to keep the same from release to release.
    high, low = _runtime.generator(rng).bit_generator.random_raw(2).tolist()
    seed = high << 64 | low

    with contextlib.ExitStack() as stack:
        kept = None
        if store is not None:
            folder, name = _store.folder_of(store), key or _identity.function_name(function)
            held = None if key else Held(function, columns)
            kept = stack.enter_context(
                _store.opened(
                    folder,
                    function=name,
                    held=held,
                    design=columns,
                    seed=seed,
                    any_seed=rng is None,
                )
            )
            seed = kept.seed
        tally = _Tally(len(design), kept, stack.enter_context(job))
        portable = Function(
            function, columns, seed=seed if takes_rng else None, vectorized=vectorized
        )
        chunks = _dispatch.Chunks(portable, columns, tally.missing())
        if executor is not None:
            _dispatch.run_on(executor, workers, chunks, tally.receive)
        elif most := _local_workers(portable, workers, chunks.left):
            with _pool.local_pool(least := min(most, chunks.left), most) as pool:
                _dispatch.run_on_pool(pool, least, chunks, tally.receive)
        else:
            _dispatch.run_here(chunks, tally.receive)

    rows = _rows.merge(tally.parts())
    table = _table(design.copy(), rows)
    if tally.unlike:
        warn(
            "the workers' modules are not as in this process, so the table may differ from that "
            f"of workers=1: see {', '.join(sorted(tally.unlike)[:10])}. Pass such values in the "
            "design, or start the executor again after an edit"
        )
    tally.warnings.repeat()
    if len(failed := rows.failed()):
        warn(
            f"{len(failed):,} of {len(design):,} rows failed: see the column {EXCEPTION!r}. "
            f"The first, row {failed[0]}, raised {rows.columns[EXCEPTION].values[0]}"
        )
    return table


def load(store: str | os.PathLike[str]) -> pd.DataFrame:
    """The rows that a store holds, even while its sweep is running. It changes nothing.

    Parameters
    ----------
    store : path
        A folder written by `run`.

    Returns
    -------
    pandas.DataFrame
        The table that `run` returns, less the unfinished rows, indexed by position in the design.
        Objects in the design, such as distributions, come back as text.

    Warns
    -----
    MaintfastWarning
        If a file is damaged. Its rows are left out.

    Examples
    --------
    >>> import tempfile
    >>> from maintfast import sweep
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     design = sweep.grid(x=[2, 3])
    ...     table = sweep.run(lambda x: x**2, design, store=folder, key="square", workers=1)
    ...     sweep.load(folder).value.tolist()
    [4, 9]
    """
    import pandas as pd

    design, rows = _store.read(_store.folder_of(store))
    count = len(rows.positions)
    gapless = count == 0 or rows.positions[-1] == count - 1
    index = pd.RangeIndex(count) if gapless else pd.Index(rows.positions)
    return _table(pd.DataFrame(design, index=index, copy=False), rows)


class _Tally:
    """Takes the workers' reports to the store and the progress bar."""

    def __init__(self, size: int, store: _store.Store | None, job: _runtime.Job) -> None:
        self._size = size
        self._store = store
        self._job = job
        self._parts: list[Rows] = []
        self._done = sum(len(rows.positions) for rows in self.parts())
        self.warnings = Relay()
        self.unlike: set[str] = set()

    def parts(self) -> list[Rows]:
        return self._parts if self._store is None else self._store.parts()

    def missing(self) -> Array:
        missing = np.ones(self._size, bool)
        for rows in self.parts():
            missing[rows.positions] = False
        return np.flatnonzero(missing)

    def receive(self, report: Report | None) -> None:
        if report is not None:
            (self._parts.append if self._store is None else self._store.add)(report.rows)
            if report.interruption is not None:
                raise report.interruption
            self._done += len(report.rows.positions)
            self.warnings.extend(report.warnings)
            self.unlike.update(report.unlike)
        if self._store is not None:
            self._store.write_if_due()
        self._job.report(self._done / self._size)


def _design_columns(design: pd.DataFrame) -> dict[str, Array]:
    import pandas as pd

    _validate.instance("design", design, pd.DataFrame)
    if design.empty:
        raise ValueError(f"design must have rows and columns, got shape {design.shape}")
    check_design_size(*design.shape)
    columns = {}
    for label, column in design.items():
        name = _validate.instance("the name of a design's column", label, str)
        if name in columns:
            raise ValueError(f"design has two columns named {name!r}")
        if name in (EXCEPTION, _rows.POSITION):
            raise ValueError(f"design may have no column named {name!r}: sweeps use that name")
        values = column.to_numpy()
        columns[name] = values if values.dtype.kind not in "mM" else column.to_numpy(dtype=object)
    return columns


def _takes_rng(function: Callable[..., Any], columns: Collection[str], vectorized: bool) -> bool:
    """Whether to pass ``rng``. It refuses a function that no row could call."""
    try:
        declared = inspect.signature(function).parameters
        # A decorator may supply some of the arguments itself.
        outermost = inspect.signature(function, follow_wrapped=False)
    except (TypeError, ValueError):  # Compiled functions often have no signature.
        return False
    already_given = isinstance(function, functools.partial) and "rng" in function.keywords
    takes_rng = "rng" in {*declared, *outermost.parameters} and not already_given
    if takes_rng and vectorized:
        raise ValueError(
            "a vectorized function may not take rng, because its random numbers would depend on "
            "how the rows are cut into chunks"
        )
    if takes_rng and "rng" in columns:
        raise ValueError("design may have no column named 'rng': the sweep passes that argument")
    try:
        outermost.bind(**dict.fromkeys([*columns, *["rng"] * takes_rng]))
    except TypeError as error:
        raise TypeError(
            f"function does not fit the design's columns {_validate.show(list(columns))}: {error}"
        ) from None
    return takes_rng


def _local_workers(function: Function, workers: int | None, rows: int) -> int:
    """The most processes to use, or 0 to run the rows in this one, which a crash would end."""
    if workers == 1 or not rows:
        return 0
    import multiprocessing

    import joblib

    # A daemon may not start processes, and a row of another sweep has one core.
    nested = multiprocessing.current_process().daemon or _runtime.in_sweep_worker()
    workers = workers or (1 if nested else min(_runtime.usable_cores(), int(joblib.cpu_count())))
    if nested and min(workers, rows) == 1:
        return 0
    try:
        function.prepare(own_workers=True)
    except TypeError:
        if min(workers, rows) == 1:
            return 0
        raise
    return min(workers, _platform.MAX_PROCESSES)


def _table(design: pd.DataFrame, rows: Rows) -> pd.DataFrame:
    """The design with the outputs beside it."""
    import pandas as pd

    outputs: dict[str, Any] = {}
    for name, column in rows.columns.items():
        values, missing = rows.spread(name, column.values.dtype)
        if missing is None or values.dtype == _rows.TEXT:
            outputs[name] = values
        elif values.dtype == _rows.BOOL:
            outputs[name] = pd.arrays.BooleanArray(values, missing)
        elif values.dtype == _rows.INTEGER and max(-int(values.min()), values.max()) > 2**53:
            outputs[name] = pd.arrays.IntegerArray(values, missing)
        else:
            outputs[name] = np.where(missing, math.nan, values)
    if not outputs:
        return design
    return pd.concat([design, pd.DataFrame(outputs, index=design.index, copy=False)], axis=1)
