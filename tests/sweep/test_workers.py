"""Workers give what one process gives, and a row that kills its worker harms no other."""

import importlib
import multiprocessing
import os
import random
import signal
import subprocess
import sys
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor

import numpy as np
import pytest
from pandas.testing import assert_frame_equal

import maintfast as mf
from maintfast import sweep

DESIGN = sweep.grid(x=range(1, 7))
SETTINGS = "LATE = {0}\nBY_NAME = {0}\ndef late(): return LATE\n"
MODEL = """
import functools, threading
import numpy as np
import plant_settings
K, RATES, TABLE, LOCK, BASE = {0}, {{"a": {0}}}, np.full(3, {0}), threading.Lock(), object()
def helper(x, power={0}): return x * {0} + power
def doubled(function):
    @functools.wraps(function)
    def wrapper(x): return 2 * function(x)
    return wrapper
@doubled
def wrapped(x): return x + {0}
class Pump:
    size = {0}
    def cost(self): return self.size * {0}
    @property
    def flow(self): return {0}
PUMP = Pump()
def f(x):
    from plant_settings import late
    with LOCK:
        parts = K, RATES["a"], TABLE[1], helper(x), wrapped(x), PUMP.cost(), PUMP.flow, late()
    return repr([*parts, getattr(plant_settings, "BY_" + "NAME"), {0}])
def is_base(x): return x is BASE
"""


@pytest.fixture
def write(tmp_path, monkeypatch):
    """Writes a module that this process and its workers can import."""
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("PYTHONDONTWRITEBYTECODE", "1")
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def write(name, text):
        (tmp_path / f"{name}.py").write_text(text)
        importlib.invalidate_caches()

    yield write
    for path in tmp_path.glob("*.py"):
        sys.modules.pop(path.stem, None)


def test_whatever_is_done_to_the_modules_workers_give_what_one_process_gives(write):
    write("plant_settings", SETTINGS.format(1))
    write("plant_model", MODEL.format(1))
    model, settings = map(importlib.import_module, ["plant_model", "plant_settings"])
    changes = [
        lambda k: setattr(model, "K", k),
        lambda k: model.RATES.update(a=k),
        lambda k: model.TABLE.fill(k),
        lambda k: setattr(model, "helper", lambda x: x - k),
        lambda k: setattr(model.helper, "__defaults__", (k,) * bool(model.helper.__defaults__)),
        lambda k: setattr(model.Pump, "size", k),
        lambda k: setattr(model.Pump, "cost", lambda self: -k),
        lambda k: setattr(model.PUMP, "size", k),
        lambda k: setattr(settings, "LATE", k),
        lambda k: setattr(settings, "BY_NAME", k),
        lambda k: write("plant_model", MODEL.format(k)),
        lambda k: write("plant_settings", SETTINGS.format(k)),
        lambda k: None,
    ] * 2
    random.Random(1).shuffle(changes)
    for k, change in enumerate(changes, 2):
        change(k)
        function = model.f if k % 2 else lambda x: model.f(x)
        table = sweep.run(function, DESIGN, workers=2)
        assert_frame_equal(table, sweep.run(function, DESIGN, workers=1))
    marked = sweep.grid(x=[model.BASE, 1])
    assert sweep.run(model.is_base, marked, workers=2).value.tolist() == [True, False]


def test_a_module_that_only_workers_import_is_read_again_after_an_edit(write):
    def row(x):
        import only_there

        return only_there.K * x

    for k in (2, 90):
        write("only_there", f"K = {k}")
        assert sweep.run(row, DESIGN, workers=2).value.tolist() == (k * DESIGN.x).tolist()


def test_edited_code_that_cannot_be_sent_is_refused_by_its_module(write):
    text = "import functools\n@functools.cache\ndef g(x): return {} * x\ndef f(x): return g(x)"
    write("cached_model", text.format(2))
    model = importlib.import_module("cached_model")
    write("cached_model", text.format(70))
    with pytest.raises(ValueError, match="module 'cached_model' is not what workers import: g"):
        sweep.run(model.f, DESIGN, workers=2)


def test_an_executor_keeps_its_own_data_with_a_warning_and_a_crash_names_the_row(write):
    write("their_model", "K = 400\ndef f(x): return K * x")
    model = importlib.import_module("their_model")
    with ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("spawn")) as executor:
        assert sweep.run(model.f, DESIGN, executor=executor).value[0] == 400
        model.K = 5
        with pytest.warns(mf.MaintfastWarning, match="their_model.K"):
            sweep.run(model.f, DESIGN, executor=executor)
        with pytest.raises(BrokenExecutor, match=r"running row 4 \(x=5\)$"):
            sweep.run(lambda x: x == 5 and os._exit(3), DESIGN, executor=executor)


SCRIPT = """
import enum, multiprocessing
from concurrent.futures import ProcessPoolExecutor
class Mode(enum.Enum):
    A = 1
    B = 2
class Pump: pass
FIRST = Pump()
def f(mode, pump): return mode is Mode.A and isinstance(pump, Pump) and pump is FIRST
if __name__ == "__main__":
    from maintfast import sweep
    design = sweep.grid(mode=list(Mode), pump=[FIRST, Pump()])
    for method in {"fork", "spawn"} & set(multiprocessing.get_all_start_methods()):
        with ProcessPoolExecutor(2, mp_context=multiprocessing.get_context(method)) as executor:
            executor.submit(int).result()
            print(sweep.run(f, design, executor=executor).value.tolist())
"""


def test_the_classes_and_objects_of_a_script_stay_themselves(tmp_path):
    (tmp_path / "script.py").write_text(SCRIPT)
    printed = subprocess.check_output([sys.executable, tmp_path / "script.py"], text=True)
    assert set(printed.splitlines()) == {"[True, False, False, False]"}


def test_workers_treat_floating_point_errors_as_the_caller_does():
    with np.errstate(divide="raise"), pytest.warns(mf.MaintfastWarning, match="FloatingPoint"):
        table = sweep.run(lambda x: np.float64(1) / (x - 1), DESIGN, workers=2)
    assert table.exception.notna().tolist() == [True] + [False] * 5


@pytest.mark.parametrize(("vectorized", "size", "count"), [(False, 3000, 2), (True, 4, 1)])
def test_only_the_rows_that_crash_fail(vectorized, size, count):
    deadly = sorted(random.Random(size).sample(range(size), count))

    def row(x):
        if np.isin(x, deadly).any():
            os._exit(3)
        return 2 * x

    with pytest.warns(mf.MaintfastWarning, match=f"row {deadly[0]}, .*killed its worker"):
        table = sweep.run(row, sweep.grid(x=range(size)), workers=2, vectorized=vectorized)
    assert table.exception.dropna().index.tolist() == deadly
    assert table.value.drop(deadly).tolist() == [2 * x for x in range(size) if x not in deadly]


def test_the_only_row_left_runs_in_a_worker(store):
    def row(x):
        return os.getpid()

    with pytest.warns(mf.MaintfastWarning):
        sweep.run(lambda x: 1 // (x - 5), DESIGN, workers=1, store=store, key="row")
    assert sweep.run(row, DESIGN, workers=2, store=store).value[4] not in (-1, 0, os.getpid())
    assert sweep.run(row, DESIGN[:1]).value[0] != os.getpid()


@pytest.mark.parametrize("workers", [1, 2])
def test_a_row_that_exits_fails_alone(workers):
    with pytest.warns(mf.MaintfastWarning, match="1 of 6 rows failed.*row 4.*SystemExit: 3"):
        sweep.run(lambda x: x == 5 and sys.exit(3), DESIGN, workers=workers)


def test_a_signals_handler_still_ends_the_program():
    before = signal.signal(signal.SIGTERM, lambda *_: sys.exit(9))
    try:
        with pytest.raises(SystemExit):
            sweep.run(lambda x: signal.raise_signal(signal.SIGTERM), DESIGN, workers=1)
    finally:
        signal.signal(signal.SIGTERM, before)
