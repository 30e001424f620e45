"""The live workbook of a rate indication: a summary, each segment's working, and the rates by class."""

from __future__ import annotations

import io
from typing import Any

import numpy as np
import pandas as pd
import xlsxwriter

from ..core.segments import member_text
from ..core.warnings import record_in, warnings_in
from .indication import basis_of, label_of
from .sheets import Book, Formula, Sheet, address, column_range, write_table
from .subject import Subject, heading_of, segment_name

_LIVE = "Blue cells are inputs. The rest are formulas, and follow any change to them."


def indication_bytes(subject: Subject) -> bytes:
    from .indication_block import IndicationBlock

    result, notes, out = subject.result, subject.notes(), io.BytesIO()
    title, segments = subject.title.replace("RateIndication", "Rate indication"), result.segments
    with xlsxwriter.Workbook(out, {"in_memory": True}) as workbook:
        book = Book(workbook)
        workbook.set_properties({"title": title})
        summary, sheet = book.sheet("Summary", title, basis_of(result)), book.sheet("Indication", "Indication", _LIVE)
        sheet.worksheet.set_column(0, 0, 34)
        sheet.worksheet.set_column(1, 9, 26)
        summary.worksheet.set_column(1, len(segments.dimensions) + 5, 24)
        blocks = []
        for segment in range(len(segments)):
            if segments.dimensions:
                sheet.line([segment_name(segments, segment)], "segment")
            blocks.append(IndicationBlock(sheet, result, segment))
        _write_summary(summary, sheet, result, blocks, warnings_in(notes))
        if result.rebalanced is not None:
            linked = result.method.rebalancing.change is None
            change = sheet.from_afar(blocks[0].cells["change"]) if linked else None
            _write_classes(book, result.rebalanced, change)
        write_table(book, "Notes", pd.DataFrame({"note": [*warnings_in(notes), *record_in(notes)]}, dtype=object))
        write_table(book, "Lineage", subject.lineage())
    return out.getvalue()


def _write_summary(summary: Sheet, sheet: Sheet, result: Any, blocks: list[Any], warnings: tuple[str, ...]) -> None:
    for text in warnings:
        summary.line([f"Warning: {text}"], "section")
    summary.row += bool(warnings)
    labels, totals = result.segments.dimensions or ("",), result.totals()
    names = [name for name in (result.method.response, "credibility", "rate", "change") if name in totals]
    summary.headings([*map(heading_of, labels), *map(label_of, names)], left=len(labels))
    for segment, (members, block) in enumerate(zip(result.segments.rows, blocks, strict=True)):
        summary.line(members or ("Total",), "left")
        for column, name in enumerate(names, len(labels)):
            value = float(totals[name][segment])
            cell = Formula(sheet.from_afar(block.cells[name]), value) if name in block.cells else value
            summary.put(summary.row - 1, column, cell, "share" if result._is_share(name) else "cents")


def _write_classes(book: Book, rebalanced: Any, change_cell: str | None) -> None:
    """The proposed relativities are inputs, and the base rate follows so that the total is always met."""
    method, levels, classes = rebalanced.method, rebalanced.summary(), rebalanced.cells()
    remark = "The base rate follows any change to the blue cells. Caps and floors are not applied again."
    sheet, detail = book.sheet("Rates", "Rates by class", remark), book.sheet("Classes", "Premium by class")
    names, count = list(method.current.relativities), len(classes)
    detail.headings([*names, "Exposure", "Premium", "Before the base rate", "New premium"], left=len(names))
    first = detail.row
    sheet.worksheet.set_column(1, 8, 16)
    detail.worksheet.set_column(1, 2 * len(names) + 4, 22)
    exposure, premium, moved, new = (detail.from_afar(column_range(first, count, len(names) + k)) for k in range(4))

    def line(label: str, value: Any, style: str) -> str:
        sheet.line([label])
        return sheet.put(sheet.row - 1, 1, value, style)

    change = line(
        "Change in total",
        Formula(change_cell, method.change) if change_cell else method.change,
        "share" + " input" * (not change_cell),
    )
    old_fee, fee = line("Current fee", method.current.fee, "cents"), line("New fee", rebalanced.plan.fee, "cents input")
    rated = f"(SUM({premium})-{old_fee}*SUM({exposure}))"
    line("Off-balance factor", Formula(f"{rated}/SUM({moved})", rebalanced.off_balance), "factor")
    text = f"(SUM({premium})*(1+{change})-{fee}*SUM({exposure}))/SUM({moved})-1"
    base = line("Change in the base rate", Formula(text, rebalanced.base_change), "share")
    if method.current.base_rate:
        current = line("Current base rate", method.current.base_rate, "cents")
        line("New base rate", Formula(f"{current}*(1+{base})", rebalanced.plan.base_rate), "cents total")
    sheet.row += 1
    sheet.headings(map(heading_of, levels.columns), left=2)

    # Each class points to its levels by their rows, since a spreadsheet's own matching ignores case.
    rows = {key: sheet.row + k for k, key in enumerate(zip(levels["dimension"], levels["level"], strict=True))}
    keys = np.array([[rows[name, member_text(member)] + 1 for member in classes[name]] for name in names])
    for place, level in enumerate(levels.itertuples()):
        row, column = sheet.row + place, len(names) + 4 + names.index(level.dimension)
        for k, value in enumerate((level.dimension, level.level, level.current, level.indicated)):
            sheet.put(row, k, value, "left" if k < 2 else "factor")
        sheet.put(row, 4, level.proposed, "factor input")
        own = detail.from_afar(column_range(first, count, column))
        before = sheet.put(row, 5, Formula(f"SUMIF({own},ROW(),{premium})", level.premium), "amount")
        after = sheet.put(row, 6, Formula(f"SUMIF({own},ROW(),{new})", level.new_premium), "amount")
        sheet.put(row, 7, Formula(f"{after}/{before}-1", level.change), "share")
        sheet.put(row, 8, level.held, "apart")
    for k, name in enumerate(names):
        detail.put(first - 1, len(names) + 4 + k, f"Row of {name}", "heading right")
    for place, values in enumerate(classes.itertuples(index=False)):
        row, (units, amount, after, _) = first + place, values[len(names) :]
        detail.line(values[: len(names)], "left")
        at = [detail.put(row, len(names) + k, value, "cents") for k, value in enumerate((units, amount))]
        moves = "*".join(
            f"{sheet.from_afar(address(r - 1, 4))}/{sheet.from_afar(address(r - 1, 2))}" for r in keys[:, place]
        )
        value = (after - rebalanced.plan.fee * units) / (1 + rebalanced.base_change)
        cell = detail.put(
            row, len(names) + 2, Formula(f"({at[1]}-{sheet.from_afar(old_fee)}*{at[0]})*{moves}", value), "cents"
        )
        text = f"{cell}*(1+{sheet.from_afar(base)})+{sheet.from_afar(fee)}*{at[0]}"
        detail.put(row, len(names) + 3, Formula(text, after), "cents")
        for k, key in enumerate(keys[:, place].tolist()):
            detail.put(row, len(names) + 4 + k, Formula(f"ROW({sheet.from_afar(address(key - 1, 1))})", key), "faint")
