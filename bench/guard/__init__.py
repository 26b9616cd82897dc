"""``python -m bench.guard``: `maintfast guard` on this checkout's own benchmarks."""
