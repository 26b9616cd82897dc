"""Whole plants: standby, crews and spares."""

__all__: list[str] = []
