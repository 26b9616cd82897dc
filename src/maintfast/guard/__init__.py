"""Checks that nothing got slower."""

__all__: list[str] = []
