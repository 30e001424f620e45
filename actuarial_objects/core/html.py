"""The compact HTML by which objects show themselves in a notebook. All text is escaped."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from html import escape
from types import MethodType
from typing import TYPE_CHECKING, Any

import numpy as np

from .warnings import record_in, warnings_in

if TYPE_CHECKING:
    import pandas as pd

_MOST_ROWS, _MOST_COLUMNS = 24, 16


def card(heading: str, *parts: str, notes: Sequence[str] = ()) -> str:
    """``parts`` are HTML from the functions here. Warnings come before them, and other notes are folded away after."""
    warned = "".join(f"<div><b>Warning:</b> {escape(text)}</div>" for text in warnings_in(notes))
    record = record_in(notes)
    items = "".join(f"<li>{escape(note)}</li>" for note in record)
    folded = f'<details style="font-size:85%"><summary>Notes ({len(record):,})</summary><ul>{items}</ul></details>'
    return f"<div><div><b>{escape(heading)}</b></div>{warned}{''.join(parts)}{folded if record else ''}</div>"


def line(text: str) -> str:
    return f"<div>{escape(text)}</div>"


def grid(rows: Iterable[Sequence[Any]]) -> str:
    """A table whose first row and first column are headings."""
    lines = (
        "".join(
            f"<th>{escape(str(cell))}</th>" if not (i and j) else f"<td>{escape(str(cell))}</td>"
            for j, cell in enumerate(row)
        )
        for i, row in enumerate(rows)
    )
    return f"<table>{''.join(f'<tr>{cells}</tr>' for cells in lines)}</table>"


def _number(value: float) -> str:
    """Four figures of a small number, and no decimals of a large one. Rounding error shows as zero."""
    if abs(value) >= 1000 or value != value:
        return f"{value:z,.0f}"
    return np.format_float_positional(round(value, 9) + 0.0, 4, fractional=False, trim="-")


def readable(frame: pd.DataFrame) -> pd.DataFrame:
    """The same frame, which a notebook now shows as 1,182,490 where pandas has 1.182490e+06.

    A subclass would do this too, but would no longer compare as a plain frame does.
    """
    object.__setattr__(frame, "_repr_html_", MethodType(_in_plain_figures, frame))
    return frame


def _in_plain_figures(frame: Any) -> Any:
    import pandas as pd

    with pd.option_context("display.float_format", pd.get_option("display.float_format") or _number):
        return type(frame)._repr_html_(frame)


def frame_table(frame: pd.DataFrame) -> str:
    options: dict[str, Any] = {"max_rows": _MOST_ROWS, "max_cols": _MOST_COLUMNS, "show_dimensions": "truncate"}
    html: str = frame.to_html(index=False, border=0, na_rep="?", float_format=_number, **options)
    return html


def fields_table(fields: Iterable[tuple[str, Any]]) -> str:
    def brief(value: Any) -> str:
        text = repr(value).partition("\n")[0]
        return text if len(text) <= 120 else f"{text[:117]}..."

    cells = (
        f'<tr><th>{escape(name)}</th><td style="text-align:left">{escape(brief(value))}</td></tr>'
        for name, value in fields
    )
    return f"<table>{''.join(cells)}</table>"
