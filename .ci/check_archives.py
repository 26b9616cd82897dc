"""Checks that the source package and the wheel hold what git tracks, and nothing else.

Usage: check_archives.py SDIST WHEEL, from the checkout.
"""

import re
import subprocess
import sys
import tarfile
import zipfile


def differences(archive: str, found: set[str], expected: set[str]) -> list[str]:
    print(f"{archive}: {len(found)} files")
    return [f"{archive} lacks {name}" for name in sorted(expected - found)] + [
        f"{archive} should not hold {name}" for name in sorted(found - expected)
    ]


def main(sdist: str, wheel: str) -> str | None:
    tracked = set(subprocess.check_output(["git", "ls-files"], text=True).splitlines())
    with tarfile.open(sdist) as archive:
        sources = {member.name.partition("/")[2] for member in archive if member.isfile()}
    with zipfile.ZipFile(wheel) as archive:
        installed = {
            re.sub(r"\.cpython-.*\.so$", ".so", name)
            for name in archive.namelist()
            if not name.endswith("/") and ".dist-info/" not in name
        }
    package = {name[4:] for name in tracked if re.fullmatch(r"src/.*\.pyi?", name)}
    package |= {f"maintfast/{name}" for name in ("py.typed", "_core.so", "_cython/_kernels.so")}
    faults = differences("the source package", sources, tracked | {"PKG-INFO"})
    return "\n".join(faults + differences("the wheel", installed, package)) or None


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
