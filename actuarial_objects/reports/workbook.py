"""The workbook: a summary, the selection, each method, any close, the notes and the lineage."""

from __future__ import annotations

import io

import numpy as np
import pandas as pd
import xlsxwriter

from ..core.segments import Segments
from .method_sheets import LIVE, Placed, write_method, write_selection
from .sheets import Book, Formula, Sheet, column_range, write_table
from .subject import SELECTION_COLUMNS, Subject, heading_of


def workbook_bytes(subject: Subject) -> bytes:
    out = io.BytesIO()
    with xlsxwriter.Workbook(out, {"in_memory": True}) as workbook:
        book = Book(workbook)
        workbook.set_properties({"title": subject.title})
        tables, amounts = subject.close_tables(), "cents" if subject.places else "amount"
        if subject.reserves is None:
            tables = subject.tables()
        else:
            _write_reserves(book, subject, amounts)
            tables |= subject.exhibits()
        tables |= {"Notes": pd.DataFrame({"note": subject.notes()}, dtype=object), "Lineage": subject.lineage()}
        for name, frame in tables.items():
            write_table(book, name, frame, amounts if subject.close else None)
    return out.getvalue()


def _write_reserves(book: Book, subject: Subject, amounts: str) -> None:
    assert subject.reserves is not None
    summary = book.sheet("Summary", subject.title, subject.subtitle)
    selection = book.sheet("Selection", "Selection of ultimates", LIVE) if subject.selection else None
    methods = {name: write_method(book, name, result, amounts) for name, result in subject.methods.items()}
    if selection and subject.selection:
        placed = write_selection(selection, subject.selection, methods, amounts)
    else:
        (placed,) = methods.values()
    names = [name for name in (SELECTION_COLUMNS if selection else placed[0].totals) if name in placed[0].totals]
    _write_summary(summary, subject.reserves.ultimate.segments, placed, names, amounts)


def _write_summary(sheet: Sheet, segments: Segments, placed: list[Placed], names: list[str], amounts: str) -> None:
    labels = segments.dimensions or ("",)
    sheet.worksheet.set_column(len(labels), len(labels) + len(names), 16)
    sheet.headings(map(heading_of, [*labels, *names]), left=len(labels))
    top = sheet.row
    sheet.worksheet.freeze_panes(top, 0)
    for members, each in zip(segments.rows, placed, strict=True):
        for column, member in enumerate(members or ("Total",)):
            sheet.put(sheet.row, column, member, "left")
        for column, name in enumerate(names, len(labels)):
            sheet.put(sheet.row, column, each.totals[name], amounts)
        sheet.row += 1
    if len(segments) > 1:
        sheet.line(["Total", *[None] * (len(labels) + len(names) - 1)], "total")
        for column, name in enumerate(names, len(labels)):
            if "error" not in name:  # standard errors do not add
                total = Formula(
                    f"SUM({column_range(top, len(placed), column)})",
                    float(np.nansum([float(each.totals[name].value) for each in placed])),
                )
                sheet.put(sheet.row - 1, column, total, f"{amounts} total")
