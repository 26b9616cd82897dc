"""The guard's error."""

from maintfast._base._errors import InputError


class GuardError(InputError):
    """The comparison could not be made."""
