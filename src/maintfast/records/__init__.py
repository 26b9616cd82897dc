"""Reads maintenance logs and other tables, as people really save them."""

from maintfast.records._combine import combine
from maintfast.records._log import Log
from maintfast.records._read_log import read_log
from maintfast.records._read_table import read_table
from maintfast.records._trend import MeanFailures, Trend

__all__ = ["Log", "MeanFailures", "Trend", "combine", "read_log", "read_table"]
