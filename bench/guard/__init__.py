"""The regression guard, ``python -m bench.guard``. docs/regression.md describes it."""


class GuardError(Exception):
    """The comparison could not be made."""
