"""What the guard found, as a table, JSON and JUnit XML."""

from __future__ import annotations

import json
import re
from dataclasses import field
from typing import TYPE_CHECKING
from xml.etree import ElementTree

from maintfast._base._display import LISTED, Listing
from maintfast._base._record import Result, record
from maintfast.guard import _plot

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

FAILING = ("slower", "failed")
_HEADERS = ("benchmark", "time", "change", "passes", "verdict")
#: What XML 1.0 cannot hold even escaped, and what would steer a terminal.
_UNPRINTABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def printable(text: str) -> str:
    """Text with its control characters spelled out."""
    return _UNPRINTABLE.sub(lambda match: ascii(match[0])[1:-1], text)


@record
class Case(Result):
    """What the guard found for one benchmark.

    Attributes
    ----------
    name : str
        A built-in case's name, or pytest's id of a test.
    verdict : str
        ``ok``, ``faster``, ``slower``, ``failed`` (a wrong answer or an error), ``new`` (the
        reference cannot run it) or ``skipped``.
    seconds : float or None
        The time of one call.
    change : float or None
        The time over the reference's, less 1. So 0.25 is 25% slower.
    passes : int
        How often it was measured, each time in new processes.
    details : str
        Why it failed, was skipped or is new.
    """

    name: str
    verdict: str
    seconds: float | None
    change: float | None
    passes: int
    details: str = field(repr=False)

    def _label(self) -> str:
        return printable(self.name.removeprefix("bench/test_").replace(".py::test_", "."))


@record
class Report(Result):
    """The outcome of `compare` or `save`. It prints as a table.

    Attributes
    ----------
    cases : tuple of Case
    reference : str
        What the cases were compared with, or the file that they were to be saved to.
    tolerance : float or None
        The slowdown that was allowed, in percent. None after `save`.
    """

    cases: tuple[Case, ...]
    reference: str
    tolerance: float | None

    @property
    def passed(self) -> bool:
        """Whether no case is slower and none failed."""
        return not self._count(*FAILING)

    def _count(self, *verdicts: str) -> int:
        return sum(case.verdict in verdicts for case in self.cases)

    def to_frame(self) -> pd.DataFrame:
        """One row per case."""
        import pandas as pd

        table = pd.DataFrame([case._fields() for case in self.cases])
        return table.astype({"seconds": float, "change": float})

    def to_json(self) -> str:
        """An object with ``passed``, ``reference``, ``tolerance`` and a list of ``cases``."""
        cases = [case._fields() for case in self.cases]
        return json.dumps({"passed": self.passed, **self._fields(), "cases": cases}, indent=2)

    def to_junit(self) -> str:
        """JUnit XML, in which slower and failed cases are failures, and new ones are skipped."""
        counts = {
            "tests": str(len(self.cases)),
            "failures": str(self._count(*FAILING)),
            "errors": "0",
            "skipped": str(self._count("new", "skipped")),
        }
        root = ElementTree.Element("testsuites", counts)
        suite = ElementTree.SubElement(root, "testsuite", counts, name="maintfast guard")
        for case in self.cases:
            names = {"classname": "maintfast.guard", "name": printable(case.name)}
            test = ElementTree.SubElement(suite, "testcase", names, time=f"{case.seconds or 0:.6f}")
            message = case.verdict
            if case.change is not None:
                message += f": {case.change:+.1%} against {self.reference}"
            if case.verdict in ("ok", "faster"):
                ElementTree.SubElement(test, "system-out").text = printable(message)
                continue
            tag = "failure" if case.verdict in FAILING else "skipped"
            note = ElementTree.SubElement(test, tag, message=printable(message))
            note.text = printable(case.details)
        ElementTree.indent(root)
        # In ASCII, so that it is right in whatever encoding it is saved.
        text: bytes = ElementTree.tostring(root, "us-ascii")
        return f'<?xml version="1.0" encoding="utf-8"?>\n{text.decode()}\n'

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draws each case's change beside the tolerance or, after `save`, its time."""
        rows = [
            (case._label(), 100 * figure, case.verdict)
            for case in self.cases
            if (figure := 10 * (case.seconds or 0) if self.tolerance is None else case.change)
            is not None
        ]
        return _plot.bars(rows, self.tolerance, ax)

    def _cells(self, case: Case) -> tuple[str, ...]:
        verdict = "" if self.tolerance is None and case.verdict == "ok" else case.verdict
        return (
            case._label(),
            "" if case.seconds is None else f"{1000 * case.seconds:.2f} ms",
            "" if case.change is None else f"{case.change:+.1%}",
            str(case.passes),
            verdict.upper() if verdict in FAILING else verdict,
        )

    def _rows(self) -> dict[str, str]:
        return {"passed": str(self.passed), "outcome": self._conclusion()}

    def _doubts(self) -> set[str]:
        return set() if self.passed else {"outcome"}

    def _listing(self) -> Listing:
        """The failing cases first, and then the largest slowdowns."""
        cases = sorted(self.cases, key=lambda x: (x.verdict not in FAILING, -(x.change or 0)))
        return Listing(_HEADERS, [self._cells(case) for case in cases[:LISTED]], len(cases))

    def __repr__(self) -> str:
        rows = [_HEADERS, *map(self._cells, self.cases)]
        width = max(len(row[0]) for row in rows)
        lines = (f"{r[0]:<{width}}  {r[1]:>10}  {r[2]:>7}  {r[3]:>6}  {r[4]}" for r in rows)
        return "\n".join([*map(str.rstrip, lines), "", printable(self._conclusion())])

    def _conclusion(self) -> str:
        timed = self._count("ok", "faster", "slower")
        if self.tolerance is None:
            return f"Saved {timed} cases to {self.reference}" if self.passed else "Nothing saved"
        return (
            f"Compared {timed} of {len(self.cases)} with {self.reference}: "
            f"{self._count('slower')} slower by over {self.tolerance:g}%, "
            f"{self._count('failed')} failed"
        )
