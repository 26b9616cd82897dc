"""Checks that no vector kernel can leak its instructions into code for other processors.

Usage: check_vector_objects.py BUILD_FOLDER. See cpp/common/vector_math.hpp for the two rules.
"""

import re
import subprocess
import sys
from pathlib import Path


def faults(path: Path, instruction_set: str) -> list[str]:
    symbols = subprocess.check_output(["nm", "-C", "--defined-only", path], text=True)
    found = []
    for line in symbols.splitlines():
        _, kind, name = line.split(maxsplit=2)
        shared_code = kind in "TW" and f"::{instruction_set}::" not in name
        if shared_code or "_GLOBAL__sub_I" in name:
            found.append(f"{instruction_set} {path.name}: {name}")
    return found


def main() -> str | None:
    objects = sorted(Path(sys.argv[1]).glob("CMakeFiles/vector_*.dir/**/*.o"))
    if not objects:
        return f"no vector objects in {sys.argv[1]}"
    found = [
        fault
        for path in objects
        for fault in faults(path, re.findall(r"vector_(\w+)\.dir", str(path))[-1])
    ]
    print(f"{len(objects)} vector objects checked")
    return "\n".join(found) or None


if __name__ == "__main__":
    sys.exit(main())
