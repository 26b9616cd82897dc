"""Gets a commit or the working tree ready to run, installing nothing."""

from __future__ import annotations

import contextlib
import dataclasses
import importlib.metadata
import os
import shutil
import subprocess
import sys
import tempfile
import tomllib
import zipfile
from collections.abc import Callable, Iterator
from pathlib import Path

from maintfast._base._errors import Name
from maintfast.guard._errors import GuardError
from maintfast.guard._session import Side

_TEST_FILES = ("test_*.py", "*_test.py", "bench_*.py", "conftest.py")


def _run(*command: str | Path, cwd: Path) -> str:
    done = subprocess.run(command, cwd=cwd, capture_output=True, encoding="utf-8", errors="replace")
    if done.returncode:
        output = (done.stdout + done.stderr)[-4000:]
        raise GuardError(f"{' '.join(map(str, command))} failed:\n{output}")
    return done.stdout.strip()


def _has_build_tools(source: Path) -> bool:
    settings = tomllib.loads((source / "pyproject.toml").read_text("utf-8"))
    try:
        from packaging.requirements import Requirement

        return all(
            importlib.metadata.version(wanted.name) in wanted.specifier
            for wanted in map(Requirement, settings["build-system"]["requires"])
        )
    except ImportError:  # Also that of a package with no metadata.
        return False


def _build(source: Path, target: Path, *options: str) -> Path:
    """Unpacks the source's wheel as ``target``, which exists only once it is whole."""
    target.parent.mkdir(parents=True, exist_ok=True)
    if _has_build_tools(source):  # Their paths then stay the same, so a rebuild is quick.
        options = "--no-build-isolation", *options
    with tempfile.TemporaryDirectory(dir=target.parent) as name:
        pip = sys.executable, "-m", "pip", "--disable-pip-version-check"
        _run(*pip, "wheel", "--no-deps", "--wheel-dir", name, *options, ".", cwd=source)
        with zipfile.ZipFile(next(Path(name).glob("*.whl"))) as wheel:
            wheel.extractall(Path(name, "unpacked"))
        shutil.rmtree(target, ignore_errors=True)
        Path(name, "unpacked").rename(target)
    return target


def _folder(root: Path) -> Path:
    return root / ".benchmarks" / sys.implementation.cache_tag


def working_tree(root: Path) -> Path:
    """A build of the sources as they are now, so that a stale one is never measured."""
    objects = _folder(root) / "objects"
    return _build(root, _folder(root) / "working-tree", f"--config-settings=build-dir={objects}")


def repository(folder: Path) -> Path | None:
    """The root of the git repository that a folder is in, if it has a commit."""
    try:
        return Path(_run("git", "rev-parse", "--show-toplevel", "HEAD", cwd=folder).splitlines()[0])
    except (GuardError, OSError):  # git may not be installed
        return None


def is_checkout(root: Path) -> bool:
    """Whether this is maintfast's own source."""
    return (root / "src" / "maintfast" / "__init__.py").exists()


def commit_of(folder: Path, name: str) -> tuple[Path, str]:
    """The root of the folder's repository, and the hash of one of its commits."""
    with contextlib.suppress(ValueError):
        if root := repository(folder):
            verify = "git", "rev-parse", "--verify", "--end-of-options"
            return root, _run(*verify, f"{name}^{{commit}}", cwd=root)
    raise GuardError(
        Name("against"), f" {name} is neither a commit nor a folder with maintfast in it"
    )


@contextlib.contextmanager
def _exported(root: Path, commit: str) -> Iterator[Path]:
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        archive, source = Path(scratch, "source.zip"), Path(scratch, "source").resolve()
        _run("git", "archive", "--output", archive, commit, cwd=root)
        shutil.unpack_archive(archive, source)
        yield source


def reference(root: Path, commit: str, say: Callable[[str], None]) -> Path:
    """The build of a commit of maintfast, which is kept."""
    target = _folder(root) / commit
    if target.exists():
        return target
    say(f"Building commit {commit[:10]}")
    with _exported(root, commit) as source:
        return _build(source, target)


@contextlib.contextmanager
def project_at(commit: str, root: Path, now: Side) -> Iterator[Side]:
    """A user's project as it was, with today's benchmarks, so that both sides do the same work."""
    root = root.resolve()
    with _exported(root, commit) as copy:
        paths = []
        for text in now.paths:
            name, mark, test = text.partition("::")
            path = (now.folder / name).resolve()
            if not path.is_relative_to(root):
                raise GuardError(f"{name} is outside the repository {root}")
            files = {path} if path.is_file() else set(_test_files(path))
            above = (each for each in path.parents if each.is_relative_to(root))
            for file in files.union(*(folder.glob("conftest.py") for folder in above)):
                target = copy / file.relative_to(root)
                target.parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(file, target)
            paths.append(f"{copy / path.relative_to(root)}{mark}{test}")
        folder = copy / now.folder.resolve().relative_to(root)
        folder.mkdir(parents=True, exist_ok=True)
        yield dataclasses.replace(now, folder=folder, paths=paths, project=copy)


def _test_files(top: Path) -> Iterator[Path]:
    for folder, inner, names in os.walk(top):
        inner[:] = [name for name in inner if name[0] != "." and name != "site-packages"]
        files = (Path(folder, name) for name in names)
        yield from (file for file in files if any(map(file.match, _TEST_FILES)))
