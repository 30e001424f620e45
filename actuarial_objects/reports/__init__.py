"""Results out: plots, HTML, Excel and CSV."""

from .files import write_csv

__all__ = ["write_csv"]
