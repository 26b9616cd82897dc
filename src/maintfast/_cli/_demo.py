"""Solves a published case of each model, and prints each result beside the published one."""

from __future__ import annotations

import argparse
import importlib
import time

_PACKAGES = (
    "availability",
    "replacement",
    "scheduling",
    "opportunistic",
    "wear",
    "inspection",
    "plant",
)
_LAYOUT = "  {:<42} {:<34} {:<30} {:>9}"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """This command takes none."""


def run(arguments: argparse.Namespace) -> None:
    print(_LAYOUT.format("case", "result", "published", "time"))
    for package in _PACKAGES:
        demo = importlib.import_module(f"maintfast.{package}._demo")
        print(f"\n{demo.TITLE}")
        started = time.perf_counter()
        for line in demo.lines():
            milliseconds = 1000 * (time.perf_counter() - started)
            print(_LAYOUT.format(*line, f"{milliseconds:.1f} ms"), flush=True)
            started = time.perf_counter()
