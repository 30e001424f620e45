"""Results out: plots, HTML, Excel and CSV."""

from .files import write_csv
from .outputs import plot, write_excel, write_html
from .selections import SavedSelections, read_selections, save_selections

__all__ = ["SavedSelections", "plot", "read_selections", "save_selections", "write_csv", "write_excel", "write_html"]
