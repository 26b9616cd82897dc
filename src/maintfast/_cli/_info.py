"""Prints the version, the instruction set in use and the number of threads."""

from __future__ import annotations

import argparse

import maintfast
from maintfast._base import _runtime
from maintfast.distributions import _kernel


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """This command takes none."""


def run(arguments: argparse.Namespace) -> None:
    in_use, available = _kernel.instruction_set(), _kernel.available_instruction_sets()
    print(f"maintfast {maintfast.__version__}")
    print(f"instruction set: {in_use} (this processor has {', '.join(available)})")
    print(f"threads: {_runtime.thread_count(None)}")
