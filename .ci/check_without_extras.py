"""Checks an install that has no extras: the rest works, and each missing extra is named.

Usage: check_without_extras.py LOG.csv, from an empty folder.
"""

import importlib.util
import io
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import maintfast as mf
from maintfast import availability, records, sweep


def main(path: str) -> None:
    for package in (
        "matplotlib",
        "jinja2",
        "python_calamine",
        "openpyxl",
        "pyarrow",
        "dask",
        "distributed",
    ):
        assert importlib.util.find_spec(package) is None, f"{package} is installed"
    for name in mf.__all__:
        getattr(mf, name)

    log = mf.read_log(path)
    fit = availability.fit(log)
    assert len(fit.to_frame())
    run = partial(sweep.run, lambda x: 2 * x, sweep.grid(x=[1, 2, 3]))
    with ThreadPoolExecutor(2) as pool:
        for options in ({"workers": 1}, {"workers": 2}, {"executor": pool}):
            assert run(**options)["value"].tolist() == [2, 4, 6]

    for call, extra in [
        (log.plot, "plot"),
        (fit.plot, "plot"),
        (partial(records.read_table, io.BytesIO(b"PK\x03\x04")), "files"),
        (partial(records.read_table, io.BytesIO(b"PAR1")), "files"),
        (partial(run, store="store", key="double"), "files"),
    ]:
        try:
            call()
        except ImportError as error:
            message = str(error)
        else:
            message = f"{call} needed no extra"
        assert f"'{extra}' extra" in message, message
        print(message)

    advise = [sys.executable, "-m", "maintfast", "advise", path, "--repair-time=3", "--pm-time=1"]
    subprocess.run([*advise, "--resamples=40"], check=True, stdout=subprocess.DEVNULL)
    refused = subprocess.run([*advise, "--plot=plot.png"], capture_output=True, text=True)
    assert refused.returncode == 2, refused
    assert "'plot' extra" in refused.stderr, refused
    print(refused.stderr, end="")


if __name__ == "__main__":
    main(sys.argv[1])
