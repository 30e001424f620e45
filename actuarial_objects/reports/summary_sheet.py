"""The first sheet: the basis, the warnings, and the liability by segment."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..core.segments import Segments
from .method_sheets import Placed, is_incurred
from .selection_sheet import Selected
from .sheets import Formula, Sheet, address, column_range
from .subject import Subject, heading_of

#: What a figure shows once it no longer belongs to the workbook's inputs.
STALE = "stale"
_WIDTH = 13
_MOST_WARNINGS = 8
_WORDS = {
    "ibnr": "IBNR is the ultimate of the accidents to date, less incurred.",
    "unpaid": "Unpaid is that ultimate less paid.",
    "unallocated": "The liability adds unallocated expense.",
    "provision": "The provision adds any discount and margin.",
    "unearned": "Unearned is the ultimate of the accidents still to come, and is in none of these.",
    "reserve": "Reserve is the whole ultimate less paid.",
}


def until_changed(changed: str, value: float) -> Formula:
    """A figure that no formula gives. ``changed`` is the cell that says whether any input has been changed."""
    return Formula(f'IF({changed}="yes","{STALE}",{value!r})', value)


def write_opening(sheet: Sheet, subject: Subject, columns: int) -> None:
    """The two rows between the title and the table."""
    columns, warnings = max(columns, 6), subject.warnings()
    lines = [f"Warning: {text}" for text in warnings[:_MOST_WARNINGS]]
    lines += [f"The sheet Notes has {len(warnings) - len(lines)} more."] * (len(warnings) > len(lines))
    basis = [f"{label}: {value}" for label, value in subject.basis()]
    if subject.reserves and not subject.selection and is_incurred(subject.reserves):
        basis.append("Reserve: ultimate less the latest incurred, which is IBNR and leaves out the case reserves")
    sheet.paragraph(1, basis or [subject.subtitle], columns, _WIDTH * (columns + 1), "left")
    sheet.paragraph(2, lines, columns, _WIDTH * (columns + 1), "warning")


def write_totals(sheet: Sheet, segments: Segments, placed: list[Placed], amounts: str) -> int:
    """For one method. Gives the width of the table."""
    width = _table(sheet, segments, [each.totals for each in placed], {}, amounts)
    _say_what_is_fixed(sheet, [], max(width, 6))
    return width


def write_liability(
    sheet: Sheet, statement: Any, selected: list[Selected], any_change: str, amounts: str
) -> tuple[int, str]:
    """Gives the width of the table, and a reference to the cell that says whether any input has been changed."""
    segments, frame = statement.reserves.ultimate.segments, statement.totals()
    stated = {name: frame[name].tolist() for name in statement.total}
    names = [*stated, *(name for name in ("paid", "incurred", "ultimate") if name in selected[0].totals), "reserve"]
    column = {name: position for position, name in enumerate(names, max(len(segments.dimensions), 1))}
    top = sheet.row + 1
    changed = address(top + len(segments) + (len(segments) > 1) + 1, 1)
    expense = _expense_rule(statement)
    fixed = [name for name in ("unallocated", "discount", "margin") if name in stated]
    fixed = [name for name in fixed if not (name == "unallocated" and expense)]

    def added(parts: Sequence[str], row: int, value: float) -> Formula:
        cells = [address(row, column[name]) for name in parts if name in column]
        text = "+".join(cells)
        return Formula(f'IF({changed}="yes","{STALE}",{text})' if {*parts} & {*fixed} else text, value)

    sums = {"liability": ("unpaid", "unallocated"), "provision": ("unpaid", "unallocated", "discount", "margin")}
    rows = []
    for segment, each in enumerate(selected):
        row, cells = top + segment, dict(each.totals)
        cells |= {name: until_changed(changed, stated[name][segment]) for name in fixed}
        if expense:
            ratio, on_case = expense[segment]
            case, ibnr = (address(row, column[name]) for name in ("case", "ibnr"))
            cells["unallocated"] = Formula(f"{ratio!r}*({ibnr}+{on_case!r}*{case})", stated["unallocated"][segment])
        cells |= {name: added(parts, row, stated[name][segment]) for name, parts in sums.items() if name in stated}
        ultimate, paid = cells["ultimate"], cells["paid"]
        difference = f"{address(row, column['ultimate'])}-{address(row, column['paid'])}"
        cells["reserve"] = Formula(difference, float(ultimate.value) - float(paid.value))
        rows.append({name: cells[name] for name in names})
    totals = {name: until_changed(changed, statement.total[name]) for name in fixed}
    totals |= {name: added(sums[name], top + len(rows), statement.total[name]) for name in sums if name in stated}
    width = _table(sheet, segments, rows, totals, amounts)
    sheet.row += 1
    sheet.put(sheet.row, 1, Formula(f'IF({any_change},"yes","no")', "no"), "right")
    sheet.line(["Changed since written"])
    across = max(width, 6)
    words = " ".join(text for name, text in _WORDS.items() if name in names)
    sheet.paragraph(sheet.row, [words], across, _WIDTH * (across + 1), "remark")
    sheet.row += 1
    _say_what_is_fixed(sheet, fixed, across)
    return width, sheet.from_afar(changed)


def _expense_rule(statement: Any) -> list[tuple[float, float]] | None:
    """For each segment, the expense ratio and the part of it that case reserves bear; None if there is no such rule."""
    result, frame = statement.unallocated, statement.totals()
    if result is None or "case" not in frame:
        return None
    method, ratios = result.method, result.ratio.block[:, 0]
    # The other rules estimate their ratio from the ultimates.
    is_given = method.ratio is not None or method.rule in ("classical", "kittel")
    stated_apart = (method.pure_ibnr, method.pure_ibnr_share, method.claims_reported)
    found = ratios * (frame["ibnr"] + (1 - method.opening_share) * frame["case"])
    agrees = np.allclose(found, frame["unallocated"], rtol=1e-9, equal_nan=True)
    if is_given and agrees and all(each is None for each in stated_apart):
        return [(ratio, 1 - method.opening_share) for ratio in ratios.tolist()]
    return None


def _say_what_is_fixed(sheet: Sheet, stale: list[str], columns: int) -> None:
    lines = []
    if stale:
        names = " and ".join(stale).replace("unallocated", "unallocated expense")
        lines.append(f'The library works out the {names}. After any change, what rests on that reads "{STALE}".')
    if sheet.book.fixed:
        lines.append(f"These are values, which do not follow a change: {'; '.join(sheet.book.fixed)}.")
    sheet.paragraph(sheet.row, lines, columns, _WIDTH * (columns + 1), "remark")
    sheet.row += 1


def _table(
    sheet: Sheet, segments: Segments, rows: Sequence[Mapping[str, Formula]], totals: Mapping[str, Formula], amounts: str
) -> int:
    """A row for each segment, and one for the total, which is the sum unless it is among ``totals``."""
    labels, names = segments.dimensions or ("segment",), list(rows[0])
    sheet.worksheet.set_column(len(labels), len(labels) + len(names), _WIDTH + 1)
    sheet.worksheet.set_row(sheet.row, 30)
    sheet.headings(map(heading_of, [*labels, *names]), left=len(labels))
    top = sheet.row
    for members, each in zip(segments.rows, rows, strict=True):
        for column, member in enumerate(members or ("Total",)):
            sheet.put(sheet.row, column, member, "left")
        for column, name in enumerate(names, len(labels)):
            sheet.put(sheet.row, column, each[name], f"{amounts} right" + " section" * (name == "liability"))
        sheet.row += 1
    if len(segments) > 1:
        sheet.line(["Total", *[None] * (len(labels) + len(names) - 1)], "total")
        for column, name in enumerate(names, len(labels)):
            if "error" not in name:  # standard errors do not add
                added = float(np.nansum([float(each[name].value) for each in rows]))
                total = totals.get(name) or Formula(f"SUM({column_range(top, len(rows), column)})", added)
                sheet.put(sheet.row - 1, column, total, f"{amounts} right total")
    return len(labels) + len(names)
