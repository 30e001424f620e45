"""The largest files that are read. Each limit is well above real use, and is checked before the memory is spent."""

from ..core.errors import DataError
from .grid import letters

#: Ten million claims with twenty columns are about 1.5 GB of text, and 200 million cells.
MAX_FILE_BYTES = 8 * 10**9
MAX_TABLE_CELLS = 1_000_000_000
#: A full sheet, of a million rows with forty columns, unpacks to about 1.7 GB.
MAX_UNPACKED_BYTES = 4 * 10**9
MAX_SHEET_CELLS = 100_000_000
#: An empty cell within a sheet's span takes as much memory as a full one, so a nearly empty span has a lower limit.
MAX_SPARSE_CELLS, SPARSE_SHARE = 20_000_000, 0.02
#: As in Excel.
MAX_COLUMNS = 16_384


def check_bytes(source: str, what: str, size: int, limit: int) -> None:
    if size > limit:
        raise DataError(f"{source}: {what} {size / 1e9:,.1f} GB, and the limit is {limit / 1e9:g} GB; split it.")


def check_cells(source: str, rows: int, columns: int, limit: int) -> None:
    if columns > MAX_COLUMNS:
        raise DataError(
            f"{source}: the table has {columns:,} columns, and the limit is {MAX_COLUMNS:,}; is it damaged?"
        )
    if rows * columns > limit:
        raise DataError(
            f"{source}: the table spans {rows:,} rows and {columns:,} columns, and the limit is {limit:,} cells; "
            "delete any stray cells far from the table, or split it."
        )


def sheet_fits(rows: int, columns: int, count: int) -> bool:
    """Whether a sheet may be read, when ``count`` cells of its span hold something."""
    return columns <= MAX_COLUMNS and rows * columns <= min(
        MAX_SHEET_CELLS, max(MAX_SPARSE_CELLS, count / SPARSE_SHARE)
    )


def check_sheet(source: str, rows: int, columns: int, count: int) -> None:
    check_cells(source, rows, columns, MAX_SHEET_CELLS)
    if not sheet_fits(rows, columns, count):
        raise DataError(
            f"{source}: {count:,} cells are spread over {rows:,} rows and as far as column {letters(columns - 1)}; "
            "delete the stray cells far from the table."
        )
