"""Prints requirements from pyproject.toml, one a line.

Usage: requirements.py [--lowest] GROUP...
A group is `build`, `run` or an extra. With --lowest, each is pinned to its floor.
"""

import sys
import tomllib
from pathlib import Path


def main() -> None:
    settings = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())
    groups = {
        "build": settings["build-system"]["requires"],
        "run": settings["project"]["dependencies"],
        **settings["project"]["optional-dependencies"],
    }
    lowest = sys.argv[1] == "--lowest"
    for name in sys.argv[1 + lowest :]:
        for requirement in groups[name]:
            if not requirement.startswith("maintfast"):
                print(requirement.replace(">=", "==") if lowest else requirement)


if __name__ == "__main__":
    main()
