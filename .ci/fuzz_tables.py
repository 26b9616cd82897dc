"""Fuzzes the table reader, guided by its coverage. Needs maintfast[test] and atheris.

Usage: fuzz_tables.py CORPUS_FOLDER [libFuzzer options, such as -max_total_time=180]
An input's first byte chooses the call, and the rest is the file. What starts as the XML of a sheet
is put into a workbook first, since checksums would stop every change to a packed one. A hang or a
crash is a fault, and so is any warning or error but the reader's own.
"""

import datetime
import gc
import importlib
import inspect
import io
import pkgutil
import sys
import traceback
import warnings
import zipfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import atheris

from maintfast import MaintfastWarning, opportunistic, records
from maintfast.records import read_log, read_table

sys.path.append(str(Path(__file__).parents[1]))
from tests.records import saving

CALLS = [
    read_table,
    read_log,
    partial(read_table, numbers=["cost"], decimal=","),
    partial(read_table, header_row=2, separator=";", dayfirst=True),
    partial(read_log, gaps=True, start=1, end=1e6),
    partial(read_log, dayfirst=False, start="2020-01-01", end="2030-01-01", time_unit="hours"),
    partial(read_log, time="время", labels={"отказ": "failure", "": "pm", "x": "ignore"}),
    partial(read_log, units=["P1", "P2", "P3"], end=1e9, dates=False, encoding="utf-16"),
    partial(read_log, sheet="*"),
    partial(opportunistic.Problem.from_table, setup_cost=1, horizon=10),
]
TABLES = [
    "unit|time|event\nP1|10.5|failure\nP1|20|pm\nP2|1e2|failure\nP2|130|end\n",
    "Plant 3\n\nAsset|Date|Type\nP1|13/02/2024 1:30 pm|repair\nP2|1 March 2024|planned\n",
    "id|date\nP1|2024-01-31T10:00:00.5+01:00\nP1|2024-02-03 04:05 UTC\n",
    "pump|date|failed\nP1|45322|fail\nP1|45400.5|end\nP2|45323|start\n",
    'part|life (h)|cost\n-|[h]|EUR\nPümpe|"1.200,5"|€ 3\n"a\nb"|900 h|"1 000"\nTotal||1003\n',
    "unit|время|event\nP1|5|отказ\nP1|7|\nP2|9|x\nP2|12|отказ\n",
    "sep=;\nname;life;cost;age\nA;13;8,5;n/a\nname;life;cost;age\nB;19;18;2\n",
]
DIALECTS = [
    (",", "\n", "utf-8"),
    (";", "\r\n", "cp1252"),
    ("\t", "\r\n", "utf-16"),
    ("|", "\r", "utf-8-sig"),
    (";", "\n", "cp1251"),
    (",", "\n", "utf-16-be"),
]
SHEETS = {
    "Log": [
        ["Unit", "Hours", "Date"],
        ["P1", 10.5, datetime.datetime(2024, 1, 31)],
        [None, datetime.timedelta(hours=30), "=1+2"],
        ["P2", 7, "#REF!"],
    ]
}
MERGES = [(1, 0, 2, 0)]


def parts_of(save: Callable[..., io.BytesIO]) -> dict[str, bytes]:
    with zipfile.ZipFile(save(SHEETS, MERGES)) as book:
        return {name: book.read(name) for name in book.namelist() if "theme" not in name}


#: How a part starts, its name, and the workbook that it goes into.
PARTS = [
    (b"<worksheet", "xl/worksheets/sheet1.xml", parts_of(saving.xlsx)),
    (b"<?xml", "content.xml", parts_of(saving.ods)),
]


def file_of(data: bytes) -> io.BytesIO:
    for start, name, parts in PARTS:
        if data.startswith(start):
            return saving.zipped(parts | {name: data})
    return io.BytesIO(data)


def read(data: bytes) -> None:
    if not data:
        return
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        warnings.simplefilter("ignore", MaintfastWarning)
        try:
            str(CALLS[data[0] % len(CALLS)](file_of(data[1:])))
        except (ValueError, TypeError) as error:
            last = traceback.extract_tb(error.__traceback__)[-1]
            if "maintfast" not in Path(last.filename).parts or not last.line.startswith("raise "):
                raise


def write_seeds(corpus: Path) -> None:
    corpus.mkdir(parents=True, exist_ok=True)
    files = [save(SHEETS, MERGES).getvalue() for save in (saving.xls, saving.web_page)]
    for i, data in enumerate(files + [parts[name] for _, name, parts in PARTS]):
        for call in range(len(CALLS)):
            (corpus / f"book-{i}-{call}").write_bytes(bytes([call]) + data)
    for i, table in enumerate(TABLES):
        for j, (separator, line_end, encoding) in enumerate(DIALECTS):
            text = table.replace("|", separator).replace("\n", line_end)
            for call in range(len(CALLS)):
                seed = bytes([call]) + text.encode(encoding, "replace")
                (corpus / f"seed-{i}-{j}-{call}").write_bytes(seed)


def instrument() -> None:
    """Atheris's import hook would skip the modules of an editable install, and so run blind."""
    for module in pkgutil.iter_modules(records.__path__, "maintfast.records."):
        importlib.import_module(module.name)  # some are otherwise loaded on first use
    for function in filter(inspect.isfunction, gc.get_objects()):
        if Path(function.__code__.co_filename).parent.parts[-2:] == ("maintfast", "records"):
            atheris.instrument_func(function)


if __name__ == "__main__":
    instrument()
    write_seeds(Path(sys.argv[1]))
    atheris.Setup([sys.argv[0], "-timeout=20", "-max_len=6000", *sys.argv[1:]], read)
    atheris.Fuzz()
