"""Check that nothing got slower: after an edit, an upgrade or a change of machine settings.

`compare` times a set of benchmarks in turns with a reference, and `save` keeps their times to
compare with later. The command ``maintfast guard`` does the same.
"""

from maintfast.guard._report import Case, Report
from maintfast.guard._run import compare, save

__all__ = ["Case", "Report", "compare", "save"]
