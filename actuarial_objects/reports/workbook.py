"""The workbook: a summary, the selection, each pattern and method, any close, the notes and the lineage."""

from __future__ import annotations

import io
from typing import Any

import pandas as pd
import xlsxwriter

from .development_block import Owner
from .funding_sheets import write_allocation, write_funding
from .method_sheets import LIVE, MethodSheet, write_pattern
from .selection_sheet import SelectionSheet
from .sheets import Book, Sheet, write_table
from .subject import Subject, pattern_of
from .summary_sheet import write_liability, write_opening, write_totals
from .workbook_stamp import STAMP_LABEL, Stamp


def workbook_bytes(subject: Subject) -> bytes:
    out = io.BytesIO()
    with xlsxwriter.Workbook(out, {"in_memory": True}) as workbook:
        book = Book(workbook)
        workbook.set_properties({"title": subject.title})
        tables, amounts = subject.close_tables(), "cents" if subject.places else "amount"
        if subject.reserves is None:
            tables = subject.tables()
        else:
            summary = book.sheet("Summary", subject.title)
            if subject.statement:
                priors = patterns_by_owner(subject.prior) if subject.prior else None
                width = write_study(summary, subject.statement, priors, amounts)
                summary.row += 1
                summary.line([STAMP_LABEL, str(Stamp.of(subject))], "faint")
            else:
                ((name, result),) = subject.methods.items()
                placed = MethodSheet(result, amounts).write(book, name)
                width = write_totals(summary, result.ultimate.segments, placed, amounts)
            write_opening(summary, subject, width)
            tables |= subject.exhibits()
        remark = "These are values, which do not follow a change to the inputs." * bool(subject.reserves)
        for name, frame in tables.items():
            write_table(book, name, frame, amounts if subject.close else None, remark)
        write_table(book, "Notes", pd.DataFrame({"note": subject.notes()}, dtype=object))
        write_table(book, "Lineage", subject.lineage())
    return out.getvalue()


def write_study(summary: Sheet, statement: Any, priors: dict[tuple[str, str], Any] | None, amounts: str) -> int:
    """Every live sheet of a selection. ``priors`` has a close's earlier patterns. Gives the summary's width."""
    book, reserves = summary.book, statement.reserves
    stated, sheet = reserves.method, book.sheet("Selection", "Selection of ultimates", LIVE)

    def owner(kind: str, name: str) -> Owner:
        return Owner(kind, name, priors is not None, (priors or {}).get((kind, name)))

    patterns = {
        name: write_pattern(
            book, result, [n for n, m in stated.methods.items() if m.pattern == name], amounts, owner("pattern", name)
        )
        for name, result in reserves.patterns.items()
    }
    methods = {
        name: MethodSheet(
            reserves.results[name], amounts, owner("method", name), patterns.get(each.pattern), each.on
        ).write(book, name)
        for name, each in stated.methods.items()
    }
    factors = [
        [
            *([*map(each.sheet.from_afar, each.segments[segment].factors or ())] for each in patterns.values()),
            *(each[segment].factors for each in methods.values() if each[segment].factors),
        ]
        for segment in range(len(reserves.ultimate.segments))
    ]
    selection = SelectionSheet(sheet, reserves, amounts)
    selected = selection.write(methods, factors)
    width, changed = write_liability(summary, statement, selected, selection.any_change(), amounts)
    if statement.funding is not None:
        funding = write_funding(book, statement.funding, selected, changed, amounts)
        if statement.allocation is not None:
            write_allocation(book, statement.allocation, funding, changed, amounts)
    return width


def patterns_by_owner(reserves: Any) -> dict[tuple[str, str], Any]:
    """By the kind and the name of their owners."""
    owners = (("pattern", reserves.patterns), ("method", reserves.results))
    return {(kind, name): pattern_of(each) for kind, results in owners for name, each in results.items()}
