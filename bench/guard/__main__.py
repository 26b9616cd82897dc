import os
import sys
from pathlib import Path

from maintfast._cli import _guard

# Other plugins only slow the start of each pass.
os.environ["PYTEST_DISABLE_PLUGIN_AUTOLOAD"] = "1"
sys.exit(_guard.main_for_checkout(Path(__file__).resolve().parents[2]))
