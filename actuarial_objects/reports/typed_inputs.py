"""From the inputs of a returned sheet that differ from what was written, to edits of the study."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

from ..study import Edit
from .returned_cells import Found, Reference, tokens
from .returned_sheets import ReturnedSheet, agree
from .sheets import Formula, Input

_WHEN_EMPTY = {"strike": 0.0, "weights": 0.0, "override": None}


class Typed(NamedTuple):
    """One change, and where it was made."""

    edit: Edit
    before: Any
    sheet: ReturnedSheet
    #: The cell's place in the returned sheet.
    row: int
    column: int

    def refusal(self, text: str) -> Exception:
        return self.sheet.refusal(self.row, self.column, text)


def figure_in(written: Any) -> float | None:
    value = written.value if isinstance(written, Formula) else written
    return value if isinstance(value, float) else None


def typed_inputs(sheet: ReturnedSheet, note: str) -> Iterator[Typed]:
    """``note`` is the reason for a change that has none beside it."""
    cells, inputs, weighted = sheet.written.cells, sheet.written.inputs, set()
    changed = {place for place in inputs if not sheet.is_as_written(*place)}
    for (row, column), meaning in inputs.items():
        what, written = meaning.place["what"], cells[row].get(column)
        if (row, column) not in changed and not _has_new_reason(sheet, row, column, meaning):
            continue
        before: Any = figure_in(written)
        value: Any = _value(sheet, row, column, meaning)
        if what == "weights":
            if row in weighted:
                continue
            weighted.add(row)
            own = {(r, c): each for (r, c), each in inputs.items() if r == row and each.of}
            value = {each.of: _value(sheet, r, c, each) for (r, c), each in own.items()}
            before = {each.of: cells[r][c] for (r, c), each in own.items()}
            if all(agree(value[name], before[name]) for name in value):
                continue
            value, before = ({name: w for name, w in each.items() if w} for each in (value, before))
        elif (row, column) in changed and (value is None if before is None else agree(value, before)):
            continue
        elif what == "strike":
            if value not in (0, 1):
                raise sheet.refusal(
                    sheet.now[row], column, f"type 0 to strike this ratio or 1 to use it, not {value:g}."
                )
            value, before = True if value == 0 else None, before == 0
        reason = _reason(sheet, row, column, meaning, changed) or note
        yield Typed(Edit(**meaning.place, value=value, reason=reason), before, sheet, sheet.now[row], column)


def _has_new_reason(sheet: ReturnedSheet, row: int, column: int, meaning: Input) -> bool:
    """A figure that stays is selected anew if its reason was rewritten, or if it was typed over its own formula."""
    (reason_row, reason_column), found = meaning.reason_at, sheet.found(row, column)
    if meaning.place["what"] in ("strike", "weights") or found is None or found.formula:
        return False
    had_one = reason_column in sheet.written.cells[reason_row]
    was_formula = isinstance(sheet.written.cells[row].get(column), Formula)
    return (had_one or was_formula) and bool(sheet.new_text(sheet.now[reason_row], reason_column))


def _value(sheet: ReturnedSheet, row: int, column: int, meaning: Input) -> float | None:
    """None where a selection is taken back."""
    found, now = sheet.found(row, column), sheet.now[row]
    if found is not None and found.formula:
        if meaning.default and sheet.is_formula(found, meaning.default):
            return None
        found = _worked_out(sheet, found)
        if found.value is None:
            advice = "Type the number, or open the workbook in a spreadsheet and save it."
            raise sheet.refusal(now, column, f"its formula was saved without a value. {advice}")
    if found is None or found.value == "":
        if (what := meaning.place["what"]) not in _WHEN_EMPTY:
            advice = ", or refer to the pattern's own figure above or below it" * bool(meaning.default)
            raise sheet.refusal(now, column, f"it is empty. Type the {what.replace('_', ' ')}{advice}.")
        return _WHEN_EMPTY[what]
    if not isinstance(found.value, float):
        raise sheet.refusal(now, column, f"{found.value!r} is text, and this cell takes a number.")
    return found.value


def _worked_out(sheet: ReturnedSheet, found: Found) -> Found:
    """A bare reference to a number that was typed or written needs no spreadsheet."""
    parts = tokens(found.formula or "", found.moved)
    if found.value is None and len(parts) == 1 and isinstance(to := parts[0], Reference) and to.sheet is None:
        target = sheet.rows.get(to.row, {}).get(to.column)
        return target if target and not target.formula else found
    return found


def _reason(sheet: ReturnedSheet, row: int, column: int, meaning: Input, changed: set[tuple[int, int]]) -> str:
    """New text in the cell that is kept for it; or else beneath, or further along the same row."""
    now, (reason_row, reason_column) = sheet.now[row], meaning.reason_at
    inputs, kept = sheet.written.inputs, sheet.now[reason_row]
    others = {(sheet.now[at[0]], at[1]) for place in changed if (at := inputs[place].reason_at) != meaning.reason_at}
    near = [(kept, reason_column), (now + 1, column)]
    if now + 1 not in sheet.then:
        near += [(now + 1, each) for each in sorted(sheet.rows.get(now + 1, ()), key=lambda c: abs(c - column))]
    near += [(line, each) for line in (now, kept) for each in sorted(sheet.rows[line]) if each > column]
    return next(filter(None, (sheet.new_text(*place) for place in near if place not in others)), "")
