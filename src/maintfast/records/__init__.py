"""Reads maintenance logs and other tables, as people really save them."""

from maintfast.records._log import Log

__all__ = ["Log"]
