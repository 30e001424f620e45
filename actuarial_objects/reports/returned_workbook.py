"""A study's workbook that has come back: whose it is, what was changed in it, and what each change does."""

from __future__ import annotations

import math
import os
import zipfile
from collections.abc import Mapping
from typing import Any

import pandas as pd

from ..core.errors import ActuarialError, DataError, listing
from ..study import CloseResult, Statement, Study
from .files import FilePath
from .returned_cells import ReturnedBook
from .returned_sheets import agree, returned_sheets
from .sheets import address, write_table
from .subject import Subject, segment_name
from .typed_inputs import Typed, figure_in, typed_inputs
from .workbook import patterns_by_owner, write_study
from .workbook_stamp import ABSENT, STAMP_LABEL, Stamp
from .written_cells import WrittenBook

_COLUMNS = ["cell", "change", "before", "after", "effect", "reason"]


class ReturnedWorkbook:
    """Read, checked and applied to the study. ``last`` is the study's latest close, if it has one."""

    def __init__(self, path: FilePath, study: Study, last: Any, note: str) -> None:
        if not isinstance(study, Study):
            raise DataError(f"A workbook's selections are those of a study, not of a {type(study).__name__}.")
        source, subject = os.path.basename(path), Subject(study, None, ())
        try:
            with zipfile.ZipFile(path) as archive:
                returned = ReturnedBook(archive, source)
                stamp = _checked_stamp(returned, Stamp.of(subject))
                self.sheets = returned_sheets(_as_written(subject, stamp, last), returned)
        except zipfile.BadZipFile:
            raise DataError(f"{source} is not an xlsx workbook; save it as one.") from None
        except OSError as error:
            raise DataError(f"Cannot read {os.fspath(path)}: {error.strerror}.") from None
        typed = [each for sheet in self.sheets for each in typed_inputs(sheet, note)]
        #: The changes, in the order in which they are made.
        self.typed = sorted(typed, key=_turn)
        self.edited, self.reserves, self.effects = study, subject.result, list[float]()
        self.after = self._applied(Statement(unallocated=study.statement.unallocated)) if typed else []

    def _applied(self, statement: Statement) -> list[Any]:
        """Make each change in turn. Gives the figure that each of their cells would then be written with."""
        liability = statement.fit(self.reserves).total["liability"]
        for each in self.typed:
            try:
                self.edited = self.edited.edit([each.edit])
                self.reserves = self.edited.reserve()
                stated = statement.fit(self.reserves)
            except ActuarialError as error:
                raise each.refusal(str(error)) from None
            self.effects.append(stated.total["liability"] - liability)
            liability = stated.total["liability"]
        book = WrittenBook()
        write_study(book.sheet("Summary", ""), stated, None, "amount")
        figures = {
            _key(meaning.place): figure_in(sheet.cells[row].get(column))
            for sheet in book.sheets.values()
            for (row, column), meaning in sheet.inputs.items()
        }
        after = [
            figures.get(_key(each.sheet.written.inputs[each.sheet.then[each.row], each.column].place))
            for each in self.typed
        ]
        for each, figure in zip(self.typed, after, strict=True):
            _refuse_unless_taken(each, figure)
        return after

    def changes(self) -> pd.DataFrame:
        rows = []
        for each, figure, effect in zip(self.typed, self.after, self.effects, strict=True):
            edit = each.edit
            after = {"strike": bool(edit.value), "weights": edit.value}.get(edit.what, figure)
            cell = each.sheet.name(each.row, each.column)
            rows.append((cell, edit.place, _in_words(each.before), _in_words(after), effect, edit.reason))
        return pd.DataFrame(rows, columns=_COLUMNS).astype({"effect": float})

    def warnings(self) -> tuple[str, ...]:
        """The workbook's ultimates are known only if a spreadsheet has worked them out and saved them."""
        summary, ultimate = self.sheets[0], self.reserves.ultimate
        top = min(summary.written.heading_rows)
        column = max(column for column, name in summary.written.cells[top].items() if name == "Ultimate")
        places = []
        for segment, total in enumerate(self.reserves.totals()["ultimate"].tolist()):
            found = summary.found(top + 1 + segment, column)
            if found and isinstance(found.value, float) and not math.isclose(found.value, total, rel_tol=1e-8):
                name = f" for {segment_name(ultimate.segments, segment)}" if ultimate.dimensions else ""
                places.append(f"{total:,.2f}{name} and not {found.value:,.2f}")
        if not (places and self.typed):
            return ()
        fixed = summary.written.book.fixed
        cause = f"These do not follow a change there: {'; '.join(fixed)}." if fixed else "It may not have recalculated."
        return (f"The library's ultimate differs from the workbook's: it is {listing(places, 3)}. {cause}",)


def _checked_stamp(returned: ReturnedBook, ours: Stamp) -> Stamp:
    rows, again = returned.rows("Summary") or {}, "Write the workbook again, and make the changes in that."
    row = next((row for row, cells in rows.items() if 0 in cells and cells[0].value == STAMP_LABEL), None)
    if row is None:
        why = f"below cell Summary!A1 it has no row {STAMP_LABEL!r}"
        raise DataError(f"{returned.source} is not the workbook of a study: {why}. {again}")
    theirs = Stamp.read(rows[row][1].value) if 1 in rows[row] else None
    if theirs is None:
        why = "this cell said which study the workbook was written from, and has been typed over"
    elif theirs.data != ours.data or theirs.title not in (ABSENT, ours.title):
        why = "the workbook was written from another study, or from an older version of this one with other data"
    elif theirs.selection != ours.selection or theirs.statement not in (ABSENT, ours.statement):
        why = "the workbook was written from an older version of this study, or from another study on the same data"
    else:
        return theirs
    raise DataError(f"{returned.source}, cell Summary!{address(row, 1)}: {why}. {again}")


def _as_written(subject: Subject, stamp: Stamp, last: Any) -> WrittenBook:
    """The workbook's figures. Without the close that it came from, that close's own are not known."""
    book, closed = WrittenBook(), None
    if stamp.previous != ABSENT and isinstance(last, CloseResult):
        closed = own if Stamp.of(own := Subject(last, None, ())) == stamp else None
    priors = None if stamp.previous == ABSENT else patterns_by_owner(closed.prior) if closed else {}
    statement = Statement().fit(subject.result) if stamp.statement == ABSENT else subject.statement
    write_study(book.sheet("Summary", ""), statement, priors, "amount")
    for name, frame in (closed.close_tables() if closed else {}).items():
        write_table(book, name, frame)
    return book


def _turn(typed: Typed) -> int:
    """Striking every ratio of an age is refused unless its factor is selected, so strikes come between."""
    edit = typed.edit
    if edit.what == "strike":
        return 2 if edit.value else 0
    return {"factor": 3 if edit.value is None else 1, "tail": 4, "loss_ratio": 5, "weights": 6, "override": 7}[
        edit.what
    ]


def _key(place: Mapping[str, Any]) -> str:
    return repr(sorted(place.items()))


def _refuse_unless_taken(typed: Typed, figure: float | None) -> None:
    """A change that the study's other settings undo must not pass as made."""
    edit = typed.edit
    if edit.what == "strike" and not edit.value and figure == 0:
        raise typed.refusal(
            "the pattern's own rule leaves this ratio out, as too old, high or low, or on a struck diagonal, so it "
            'cannot be brought in. Type the factor that you want in the row "Selected".'
        )
    if isinstance(edit.value, float) and not agree(figure, edit.value):
        raise typed.refusal(f"{edit.place} cannot be selected, because the study's tail or other settings replace it.")


def _in_words(value: Any) -> str:
    if isinstance(value, bool):
        return "struck" if value else "used"
    if isinstance(value, Mapping):
        return ", ".join(f"{name} {weight / sum(value.values()):.1%}" for name, weight in value.items()).replace(
            ".0%", "%"
        )
    return "none" if value is None else f"{value:,.0f}" if abs(value) >= 10_000 else f"{value:,.6g}"
