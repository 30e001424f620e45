"""Results out: plots, HTML, Excel and CSV."""

from .files import write_csv
from .outputs import plot, write_excel, write_html

__all__ = ["plot", "write_csv", "write_excel", "write_html"]
