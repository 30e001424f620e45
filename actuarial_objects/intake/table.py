"""A user's table: its headings and distinct cells, and errors that name the file, row and column."""

from __future__ import annotations

import difflib
import re
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NoReturn

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ..core.arrays import Ints, Mask
from ..core.dates import DateOrder
from ..core.errors import DataError, check_choice, listing
from ..core.warnings import Concern, warning
from .amounts import BLANKS
from .options import Decimal


def simplified(name: object) -> str:
    """A heading without its case, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", str(name).casefold())


def is_blank(value: Any) -> bool:
    return value.strip().lower() in BLANKS if isinstance(value, str) else bool(pd.isna(value))


class BareTable:
    """A frame, and where it came from. Its index holds the row numbers that errors give."""

    def __init__(
        self,
        frame: pd.DataFrame,
        source: str | None = None,
        *,
        date_order: DateOrder | None = None,
        decimal: Decimal | None = None,
        notes: Iterable[str] = (),
        continental: bool = False,
    ) -> None:
        """``continental`` says that the source hints at decimal commas, so that 1,234 alone is ambiguous."""
        if not isinstance(frame, pd.DataFrame):
            hint = " of another library; call its to_pandas()" if hasattr(frame, "to_pandas") else ""
            raise DataError(f"Expected a pandas DataFrame, not a {type(frame).__name__}{hint}.")
        check_choice("date_order", date_order, ("dmy", "mdy", None))
        check_choice("decimal", decimal, (".", ",", None))
        named_index = source is None and any(
            name is not None and name not in frame.columns for name in frame.index.names
        )
        self.frame = frame.reset_index() if named_index else frame
        self.source, self.date_order, self.decimal, self.continental = source, date_order, decimal, continental
        self.notes = list(notes)
        #: For a column melted from many, the column that holds each row's original heading.
        self.melted: dict[Any, Any] = {}
        #: The file and its digest, or the query, to be recorded with what is made from this.
        self.read_from = ""
        #: The lines above a file's headings.
        self.titles: list[str] = []
        if not len(frame):
            self.fail("there are no rows of data")

    def __len__(self) -> int:
        return len(self.frame)

    def row_name(self, row: int | np.integer[Any]) -> str:
        return f"row {self.frame.index[int(row)]}"

    def fail(self, problem: str, row: int | None = None, column: Any = None, kind: type = DataError) -> NoReturn:
        """Raise an error that says where the problem is."""
        if row is not None and column in self.melted:
            column = self.frame[self.melted[column]].iloc[row]
        place = [
            self.source,
            None if row is None else self.row_name(row),
            None if column is None else f"column {str(column)!r}",
        ]
        where = ", ".join(filter(None, place)) or "The table"
        raise kind(f"{where[0].upper() + where[1:] if not self.source else where}: {problem}.") from None

    def refuse(self, wrong: Mask, problem: str, column: Any = None) -> None:
        """Fail at the first wrong row, if there is one."""
        if wrong.any():
            self.fail(problem, int(wrong.argmax()), column)

    def shown(self, row: int, column: Any) -> str:
        """A cell as an error quotes it."""
        return str(self.frame[column].iloc[row]).removesuffix(" 00:00:00")

    def warn(self, text: str) -> None:
        """Note that the table may have been misread."""
        self.notes.append(warning(text, Concern.DATA))

    def find(self, name: Any) -> Any:
        """The frame's own heading for a caller's name."""
        headings = list(self.frame.columns)
        found = [h for h in headings if h == name] or [h for h in headings if simplified(h) == simplified(name)]
        if len(found) > 1:
            self.fail(f"{len(found)} columns are called {name!r}; give each its own name")
        if not found:
            close = difflib.get_close_matches(str(name), map(str, headings), n=1)
            hint = f" (did you mean {close[0]!r}?)" if close else ""
            self.fail(f"there is no column {name!r}{hint}; the columns are {listing(headings, 20)}")
        return found[0]

    def guess(self, synonyms: Iterable[str], argument: str, taken: Iterable[Any] = ()) -> Any:
        """The one column with a usual name for ``argument``, or None."""
        names, used = set(synonyms), list(taken)
        return self.only([h for h in self.frame.columns if simplified(h) in names and h not in used], argument)

    def only(self, found: Sequence[Any], argument: str) -> Any:
        """The one of these headings, or None if there is none."""
        if len(found) > 1:
            self.fail(f"the {argument} could be any of {listing(found)}; pass {argument}= to choose")
        return found[0] if found else None

    def _series(self, column: Any) -> pd.Series[Any]:
        series: pd.Series[Any] | pd.DataFrame = self.frame[column]
        if isinstance(series, pd.DataFrame):
            self.fail(f"{series.shape[1]} columns are called {column!r}; give each its own name")
        return series

    def keep(self, rows: Mask) -> None:
        """Drop the other rows."""
        self.frame = self.frame[rows]
        if not len(self.frame):
            self.fail("no rows of data are left")

    def distinct(self, column: Any) -> tuple[list[Any], Ints]:
        """A column's distinct values, and each row's position among them."""
        series = self._series(column)
        if isinstance(series.dtype, pd.StringDtype) and series.dtype.storage != "python":
            coded = pc.dictionary_encode(pa.array(series), null_encoding="encode")
            coded = coded.combine_chunks() if isinstance(coded, pa.ChunkedArray) else coded
            return coded.dictionary.to_pylist(), np.asarray(coded.indices, dtype=np.intp)
        if isinstance(series.dtype, pd.DatetimeTZDtype):
            series = series.dt.tz_localize(None)
        if series.dtype.kind == "M" and isinstance(series.dtype, np.dtype):
            codes, days = pd.factorize(series.to_numpy().astype("datetime64[D]").view(np.int64))
            return days.view("datetime64[D]").tolist(), codes
        try:
            codes, values = pd.factorize(series)
        except TypeError:
            self.fail("this holds lists or the like, where single values are needed; drop it", column=column)
        if (codes < 0).any():
            return [*values.tolist(), None], np.where(codes < 0, len(values), codes)
        return values.tolist(), codes

    def rows_where(self, column: Any, holds: Callable[[Any], object]) -> Mask:
        """The rows of whose cell this holds. It is asked once for each distinct cell."""
        values, codes = self.distinct(column)
        return np.array([*map(holds, values)], dtype=bool)[codes]

    def blanks(self, column: Any) -> Mask:
        return self.rows_where(column, is_blank)
