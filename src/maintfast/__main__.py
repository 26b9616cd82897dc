"""``python -m maintfast`` is the ``maintfast`` command."""

import sys

from maintfast._cli import main

if __name__ == "__main__":
    sys.exit(main())
