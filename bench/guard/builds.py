"""Builds a commit or the working tree into a folder under .benchmarks, installing nothing."""

import importlib.metadata
import shutil
import subprocess
import sys
import tempfile
import tomllib
import zipfile
from pathlib import Path

from packaging.requirements import Requirement

from bench.guard import GuardError


def _run(*command, cwd):
    done = subprocess.run(command, cwd=cwd, capture_output=True, text=True, errors="replace")
    if done.returncode:
        output = (done.stdout + done.stderr)[-4000:]
        raise GuardError(f"{' '.join(map(str, command))} failed:\n{output}")
    return done.stdout.strip()


def _has_build_tools(source):
    settings = tomllib.loads((source / "pyproject.toml").read_text())
    try:
        return all(
            importlib.metadata.version(wanted.name) in wanted.specifier
            for wanted in map(Requirement, settings["build-system"]["requires"])
        )
    except importlib.metadata.PackageNotFoundError:
        return False


def _build(source, target, *options):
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


def _folder(root):
    return root / ".benchmarks" / sys.implementation.cache_tag


def working_tree(root):
    """A build of the sources as they are now, so that a stale one is never measured."""
    print("Building the working tree", file=sys.stderr)
    objects = _folder(root) / "objects"
    return _build(root, _folder(root) / "working-tree", f"--config-settings=build-dir={objects}")


def reference(root, name):
    """A folder that holds a built maintfast, as it is, or else a commit's build, which is kept."""
    if Path(name, "maintfast", "__init__.py").exists():
        return Path(name).resolve()
    try:
        verify = "git", "rev-parse", "--verify", "--end-of-options"
        commit = _run(*verify, f"{name}^{{commit}}", cwd=root)
    except GuardError:
        raise GuardError(f"{name} is neither a commit nor a folder with maintfast in it") from None
    target = _folder(root) / commit
    if target.exists():
        return target
    print(f"Building {name} ({commit[:10]})", file=sys.stderr)
    with tempfile.TemporaryDirectory() as scratch:
        archive, source = Path(scratch, "source.zip"), Path(scratch, "source")
        _run("git", "archive", "--output", archive, commit, cwd=root)
        shutil.unpack_archive(archive, source)
        return _build(source, target)
