import sys

from bench.guard.command import main

sys.exit(main())
