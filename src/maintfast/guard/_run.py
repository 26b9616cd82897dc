"""`compare` and `save`."""

from __future__ import annotations

import contextlib
import dataclasses
import os
import shutil
import statistics
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any, TypeAlias

from maintfast._base import _runtime, _validate
from maintfast._base._errors import InputError, InputTypeError, Keyword, Name
from maintfast.guard import _baseline, _builds, _judge, _select
from maintfast.guard._errors import GuardError
from maintfast.guard._measure import Reading, measure
from maintfast.guard._report import Case, Report
from maintfast.guard._session import Side

File: TypeAlias = str | os.PathLike[str]

DEFAULT_BASELINE = Path(".benchmarks", "baseline.json")
MAX_PATHS, MAX_SELECT, MAX_TOLERANCE = 10_000, 1_000, 1_000


def compare(
    paths: File | Sequence[File] = (),
    *,
    against: File | None = None,
    against_python: File | None = None,
    baseline: File | None = None,
    tolerance: float = 10.0,
    select: str = "",
    progress: bool | None = None,
) -> Report:
    """Times benchmarks here and on a reference, in turns, and says which have become slower.

    Give one reference. Without any it is ``HEAD`` where a commit can be used, and otherwise the
    baseline in ``.benchmarks/baseline.json``.

    Parameters
    ----------
    paths : path or list of paths, optional
        Files, folders or ids of pytest-benchmark tests. By default, the built-in cases.
    against : str or path, optional
        A commit of the git repository around the working folder, or a folder that holds a built
        ``maintfast`` package.
    against_python : path, optional
        The Python of another environment.
    baseline : path, optional
        A file from `save`.
    tolerance : float
        The slowdown that is still allowed, in percent.
    select : str
        Which cases to run, as with pytest's ``-k``.
    progress : bool, optional
        Whether to name each step on standard error. By default, on a terminal or in a notebook.

    Raises
    ------
    ValueError
        If no comparison could be made.

    Examples
    --------
    >>> import sys
    >>> from maintfast import guard
    >>> report = guard.compare(against_python=sys.executable, select="gumbel_cdf", tolerance=200)
    >>> report.passed, [case.name for case in report.cases]
    (True, ['copulas.gumbel_cdf'])
    """
    return Guard(Path.cwd(), paths, select, progress).compare(
        against, against_python, baseline, tolerance
    )


def save(
    paths: File | Sequence[File] = (),
    *,
    baseline: File | None = None,
    select: str = "",
    progress: bool | None = None,
) -> Report:
    """Times benchmarks and keeps the times, for `compare` to use later on the same machine.

    Nothing is saved if a case fails.

    Parameters
    ----------
    paths : path or list of paths, optional
        Files, folders or ids of pytest-benchmark tests. By default, the built-in cases.
    baseline : path, optional
        The file to write, by default ``.benchmarks/baseline.json``.
    select : str
        Which cases to run, as with pytest's ``-k``.
    progress : bool, optional
        Whether to name each step on standard error. By default, on a terminal or in a notebook.

    Examples
    --------
    >>> import tempfile
    >>> from maintfast import guard
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     guard.save(baseline=f"{folder}/before.json", select="gumbel_cdf").passed
    True
    """
    return Guard(Path.cwd(), paths, select, progress).save(baseline)


def _text(name: str, value: Any) -> str:
    text = os.fspath(value) if isinstance(value, os.PathLike) else value
    if not isinstance(text, str) or not text:
        error = InputError if isinstance(text, str) else InputTypeError
        raise error(Name(name), f" must name a file or folder, got {_validate.show(value)}")
    return text


def _paths(paths: Any, folder: Path) -> list[str]:
    listed = paths if isinstance(paths, list | tuple) else [paths]
    if len(listed) > MAX_PATHS:
        raise InputError(Name("paths"), f" may have at most {MAX_PATHS:,} entries")
    texts = [_text("paths", each) for each in listed]
    for text in texts:
        if not (folder / text.partition("::")[0]).exists():
            raise GuardError(Name("paths"), f" must exist, and {text} does not")
    # pytest would take these for an option, or for a file of options.
    return [os.path.join(".", text) if text[0] in "-@" else text for text in texts]


class Guard:
    """The benchmarks to run. ``build`` says whether to measure a build of maintfast's checkout.

    With None, it does when the reference is one of its commits.
    """

    def __init__(
        self,
        folder: Path,
        paths: Any,
        select: str,
        progress: bool | None,
        build: bool | None = None,
    ) -> None:
        self._now = Side(folder, _paths(paths, folder))
        self._select = _validate.instance("select", select, str)
        if len(select) > MAX_SELECT:
            raise InputError(Name("select"), f" may have at most {MAX_SELECT:,} characters")
        if not self._now.paths:
            try:
                _select.matches(select, "")
            except (SyntaxError, RecursionError, MemoryError):
                raise GuardError(Name("select"), f" is not an expression: {select!r}") from None
        self._talks = _runtime.someone_is_watching() if progress is None else progress
        _validate.flag("progress", self._talks)
        self._build = build

    def _say(self, text: str) -> None:
        if self._talks:
            print(text, file=sys.stderr)

    def _file(self, baseline: File | None) -> Path:
        if baseline is None:
            return self._now.folder / DEFAULT_BASELINE
        return Path(_text("baseline", baseline)).expanduser()

    def save(self, baseline: File | None) -> Report:
        """As `maintfast.guard.save`."""
        file = self._file(baseline)
        if file.is_dir():
            raise GuardError(Name("baseline"), f" must be a file, and {file} is a folder")
        cases = _judge.survey(self._passes(None, None))
        report = _report(cases, str(file), None)
        if report.passed:
            _baseline.save(file, cases)
        return report

    def compare(
        self, against: File | None, python: File | None, baseline: File | None, tolerance: float
    ) -> Report:
        """As `maintfast.guard.compare`."""
        tolerance = _validate.number("tolerance", tolerance, above=0, maximum=MAX_TOLERANCE)
        given = {"against": against, "against_python": python, "baseline": baseline}
        named = {name: _text(name, x) for name, x in given.items() if x is not None}
        if len(named) > 1:
            first, second, *_ = map(Name, named)
            raise GuardError("give either ", first, " or ", second)
        argument, reference = next(iter(named.items()), None) or self._default()
        with contextlib.ExitStack() as stack:
            before = saved = None
            if argument == "baseline":
                saved = _baseline.load(self._file(reference))
            elif argument == "against":
                before = self._side_of(reference, stack)
            elif found := shutil.which(os.path.expanduser(reference)):
                # Following its link would lead out of a virtual environment.
                before = dataclasses.replace(self._now, python=os.path.abspath(found))
            else:
                raise GuardError(Name(argument), f" must be a Python program, got {reference}")
            cases = _judge.compare(self._passes(before, saved), tolerance / 100)
        return _report(cases, reference, tolerance)

    def _default(self) -> tuple[str, str]:
        root = _builds.repository(self._now.folder)
        if root and (self._now.paths or _builds.is_checkout(root)):
            return "against", "HEAD"
        if self._file(None).exists():
            return "baseline", str(self._file(None))
        raise GuardError(
            "there is nothing to compare with. Save a baseline first, or pass ",
            Keyword("against_python"),
        )

    def _side_of(self, name: str, stack: contextlib.ExitStack) -> Side:
        """The side of a folder, of a commit of maintfast, or of a commit of the user's project."""
        if Path(name, "maintfast", "__init__.py").exists():
            return dataclasses.replace(self._now, build=Path(name).resolve())
        root, commit = _builds.commit_of(self._now.folder, name)
        if _builds.is_checkout(root):
            self._build = self._build is not False
            return dataclasses.replace(self._now, build=_builds.reference(root, commit, self._say))
        if not self._now.paths:
            raise GuardError(
                f"the built-in cases time only maintfast, and {root} is another project. Name "
                "your own benchmarks, or pass ",
                Keyword("against_python"),
            )
        self._now = dataclasses.replace(self._now, project=root)
        return stack.enter_context(_builds.project_at(commit, root, self._now))

    def _passes(self, before: Side | None, saved: dict[str, float] | None) -> _judge.Pass:
        now = self._now
        if self._build:
            self._say("Building the working tree")
            root = _builds.repository(now.folder) or now.folder
            now = dataclasses.replace(now, build=_builds.working_tree(root))

        def one_pass(names: list[str] | None, effort: int) -> dict[str, Reading]:
            self._say(f"Measuring {'all cases' if names is None else f'{len(names)} again'}")
            readings = measure(now, before, self._select, names, effort)
            return readings if saved is None else _baseline.relative_to(saved, readings)

        return one_pass


def _report(cases: list[_judge.Case], reference: str, tolerance: float | None) -> Report:
    if all(case.problem in ("new", "skipped") for case in cases):
        why = next((f":\n{case.details}" for case in cases if case.details), "")
        raise GuardError(f"every case was new or skipped, so nothing was checked{why}")
    found = (
        Case(
            name=case.name,
            verdict=case.problem or ("ok" if tolerance is None else case.verdict(tolerance / 100)),
            seconds=statistics.median(case.seconds) if case.seconds else None,
            change=None if case.problem or tolerance is None else case.ratio - 1,
            passes=len(case.seconds),
            details=case.details,
        )
        for case in cases
    )
    return Report(cases=tuple(found), reference=reference, tolerance=tolerance)
