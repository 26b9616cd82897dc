"""The largest designs and tables."""

MAX_ROWS = 100_000_000
#: For a design's columns, and again for a function's outputs.
MAX_COLUMNS = 1_000
MAX_CELLS = 500_000_000


def check_design_size(rows: int, columns: int) -> None:
    """Refuses a design that is too large."""
    if rows > MAX_ROWS or columns > MAX_COLUMNS or rows * columns > MAX_CELLS:
        count = f"{rows:,}" if rows < 10**18 else "over 1e18"
        raise ValueError(
            f"a design may have at most {MAX_ROWS:,} rows, {MAX_COLUMNS:,} columns and "
            f"{MAX_CELLS:,} cells, got {count} rows and {columns:,} columns"
        )
