"""A user's table, read column by column, with errors that name the file, row and column."""

from __future__ import annotations

import decimal as decimals
import difflib
import numbers
import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from functools import lru_cache
from typing import Any, NamedTuple, NoReturn, get_args

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ..core.arrays import Floats, Ints, Mask
from ..core.dates import (
    DateOrder,
    Precision,
    Span,
    from_1904,
    has_short_year,
    is_placeholder,
    read_span,
    read_together,
    written_order,
)
from ..core.errors import DataError, check_choice, listing
from ..core.periods import on_calendar
from ..core.segments import Segments, as_names
from ..core.warnings import Concern, warning
from .amounts import BLANKS, CURRENCY, UNCALCULATED, WrittenAmounts, decimal_evidence, is_dash, read_amount
from .groupers import FETCHERS
from .members import as_it_looks, warn_of_look_alikes
from .options import Decimal

#: Beyond this, the square of a sum would overflow.
_LARGEST = 1e100
_ALL_ONES = str.maketrans("123456789", "1" * 9, "0")
_NUMBERED_PART = re.compile(r"(\d{4})[./-]?0?([1-4])(?<!^\d{5})")
_PARTS_OF_YEAR = ((2, "half-years", "half|semest|halbj"), (4, "quarters", "quart|qtr|trimest"))


def simplified(name: object) -> str:
    """A heading without its case, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", str(name).casefold())


def is_blank(value: Any) -> bool:
    return value.strip().lower() in BLANKS if isinstance(value, str) else bool(pd.isna(value))


@lru_cache(maxsize=65_536, typed=True)
def is_period(value: Any, *precisions: str) -> bool:
    """Whether this is a date in either order, or a period's label; if any precisions are given, with one of them."""
    for order in ("dmy", "mdy"):
        with suppress(DataError):
            return not is_blank(value) and read_span(value, order).precision in (precisions or get_args(Precision))
    return False


@lru_cache(maxsize=65_536, typed=True)
def _order_shown(value: Any) -> str | None:
    order = written_order(value)
    return order if order and not is_placeholder(value) and is_period(value) else None


class DateOrderError(DataError):
    """The dates do not show whether the day or the month comes first."""


class Coded(NamedTuple):
    """A column as its distinct values, and each row's position among them. Only distinct values are parsed."""

    spans: list[Span]
    codes: Ints

    def rows(self, values: Iterable[int]) -> Ints:
        """Spread one number for each distinct value over the rows."""
        return np.array(list(values), dtype=np.intp)[self.codes]

    def first_row(self, code: int) -> int:
        return int(np.argmax(self.codes == code))


class Columns:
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
        #: Whether a workbook counts its days from 1904.
        self.from_1904 = False
        #: An amount from another column that shows the decimal mark.
        self.shown_decimal = ""
        #: What the 02 of 2003-02 counts, once that is known: 2 for halves, 4 for quarters, 12 for months.
        self.parts_of_year: int | None = None
        #: The keyword by which this table's reader is told the length of its periods.
        self.grain_keyword = "origin_grain="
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
        found = [h for h in self.frame.columns if simplified(h) in names and h not in used]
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

    def blanks(self, column: Any) -> Mask:
        values, codes = self.distinct(column)
        return np.array([is_blank(value) for value in values], dtype=bool)[codes]

    def filter(self, where: Mapping[str, Any]) -> None:
        """Keep the rows with these members."""
        segments, position = self.segments(list(where), blank="(blank)", as_dimensions=False)
        try:
            self.keep(
                np.isin(position, segments._matching(dict(zip(segments.dimensions, where.values(), strict=True))))
            )
        except DataError:
            held = "; ".join(
                f"{name} has {listing(dict.fromkeys(segments.members(own)))}"
                for name, own in zip(where, segments.dimensions, strict=True)
            )
            self.fail(f"where={dict(where)} names rows that are not there: {held}")

    def numbers(self, column: Any) -> Floats:
        """A column of amounts. A blank is NaN, and anything else that is no finite number is an error."""
        series = self._series(column)
        if series.dtype.kind in "fiu":
            values: Floats = series.to_numpy(dtype=np.float64, na_value=np.nan)
        elif isinstance(series.dtype, pd.StringDtype):
            values = self._text_numbers(pa.array(series, pa.large_string()), np.arange(len(series)), column)
        else:
            values = self._mixed_numbers(series.astype(object).tolist(), column)
        if (huge := np.abs(values) > _LARGEST).any():
            problem = (
                "is not a finite number" if np.isinf(values[row := int(huge.argmax())]) else "is too large to be real"
            )
            self.fail(f"{series.iloc[row]} {problem}", row, column)
        return values

    def _mixed_numbers(self, cells: list[Any], column: Any) -> Floats:
        values, rows = np.full(len(cells), np.nan), []
        for row, cell in enumerate(cells):
            if isinstance(cell, str):
                rows.append(row)
            elif isinstance(cell, numbers.Real | decimals.Decimal) and not isinstance(cell, bool):
                values[row] = cell
            elif not is_blank(cell):
                self.fail(f"{cell} is not a number", row, column)
        if rows:
            texts = pa.array([cells[row] for row in rows], pa.large_string())
            values[rows] = self._text_numbers(texts, np.array(rows), column, values[values == values.round()])
        return values

    def _text_numbers(self, texts: Any, rows: Ints, column: Any, whole_beside: Any = ()) -> Floats:
        # Plain digits go through Arrow. Of the rest, only one of each shape goes through Python.
        if len(texts) > 1000 and (bare := self._bare_numbers(texts)) is not None:
            return bare
        texts = pc.utf8_trim_whitespace(pc.fill_null(texts, ""))
        plain = np.asarray(pc.match_substring_regex(texts, r"^-?[0-9]+(\.[0-9]+)?$"))
        dotted = plain & np.asarray(pc.match_substring(texts, "."))
        doubtful = (
            dotted & np.asarray(pc.match_substring_regex(texts, r"^-?[1-9][0-9]{0,2}\.[0-9]{3}$"))
            if dotted.any()
            else dotted
        )
        written = WrittenAmounts(pc.filter(texts, ~plain))
        samples = [texts[int(mask.argmax())].as_py() for mask in (dotted & ~doubtful, doubtful) if mask.any()]
        values = np.full(len(texts), np.nan)
        values[plain] = pc.cast(pc.filter(texts, plain), pa.float64()).to_numpy(zero_copy_only=False)
        whole = np.abs(np.append(values[plain & ~dotted], whole_beside))
        mark = self._decimal_mark([*samples, *written.examples], column, bool(whole.any() and whole.max() < 1000))
        if mark == "," and dotted.any():
            plain = plain & ~dotted
            written = WrittenAmounts(pc.filter(texts, ~plain))
        distinct = written.examples
        amounts = [read_amount(text, mark) for text in distinct]
        if None in amounts:
            code = amounts.index(None)
            problem = f"{distinct[code]!r} is not a number"
            problem += "; open the workbook, calculate it and save it" * (distinct[code] == UNCALCULATED)
            self.fail(problem, int(rows[~plain][written.firsts[code]]), column)
        if len(symbols := {found for text in distinct for found in CURRENCY.findall(text.lower())}) > 1:
            self.fail(f"the amounts are in more than one currency ({listing(sorted(symbols))})", column=column)
        if any(amount == 0 and is_dash(text) for text, amount in zip(distinct, amounts, strict=True)):
            self.notes.append("A dash was read as zero.")
        values[~plain] = written.values(mark)
        return values

    def _bare_numbers(self, texts: Any) -> Floats | None:
        """The column by one cast, if it is all bare numbers and the meaning of a point is in no doubt."""
        try:
            pc.cast(pc.filter(texts[:100], pc.not_equal(texts[:100], "")), pa.float64())
            blank = pc.equal(pc.binary_length(texts), 0)
            given = pc.if_else(blank, pa.scalar(None, texts.type), texts) if pc.any(blank).as_py() else texts
            values: Floats = pc.cast(given, pa.float64()).to_numpy(zero_copy_only=False).copy()
        except pa.ArrowInvalid:
            return None
        if self.decimal:
            certain = self.decimal == "."
        else:  # a point with other than three digits after it is no thousands mark
            shown = pc.any(pc.match_substring_regex(texts[:1000], r"\.([0-9]{1,2}|[0-9]{4,})$")).as_py()
            certain = shown and "," not in decimal_evidence([self.shown_decimal])[0]
        return values if certain or not pc.any(pc.match_substring(texts, ".")).as_py() else None

    def settle_decimal(self, columns: Iterable[Any]) -> None:
        """Learn the decimal mark from the first rows of several columns, since one alone may not show it."""
        if self.decimal:
            return
        proof, _ = decimal_evidence(text for column in columns for text in self._first_texts(self._series(column)))
        if len(proof) == 1:
            self.shown_decimal = next(iter(proof.values()))

    @staticmethod
    def _first_texts(series: Any) -> list[str]:
        cells = series.iloc[:300].tolist()
        return list({cell.translate(_ALL_ONES): cell for cell in cells if isinstance(cell, str)}.values())

    def _decimal_mark(self, texts: list[str], column: Any, small_whole_numbers: bool) -> Decimal:
        if self.decimal:
            return self.decimal
        proof, either = decimal_evidence([self.shown_decimal, *texts])
        # Any other column of numbers can show a decimal comma. A point there shows little, since codes have them too.
        for others in (self._first_texts(series) for _, series in self.frame.items()) if either and not proof else ():
            if all(read_amount(text, ",") is not None for text in others):
                proof |= decimal_evidence(others)[0]
        named = None if column in self.melted else column
        if len(proof) > 1:
            self.fail(f"{proof['.']!r} has a decimal point but {proof[',']!r} a decimal comma", column=named)
        if "," in proof:
            self.notes.append("The comma was read as the decimal mark.")
            return ","
        # 5.012 beside 106 is how thousands look in much of Europe.
        if either and not proof and (self.continental or ("." in either and small_whole_numbers)):
            self.fail(
                f"{either!r} could have a decimal mark or a thousands mark; pass decimal='.' or ','", column=named
            )
        if either and not proof and "." in either:
            self.warn(f"The point in amounts such as {either} was read as the decimal mark; decimal= states it.")
        return "."

    def settle_date_order(self, columns: Iterable[Any]) -> None:
        """Learn from all the date columns together whether 03/04/2020 has its day or its month first."""
        if self.date_order:
            return
        seen: dict[str, tuple[Any, int, Any]] = {}
        for column in columns:
            if self._series(column).dtype.kind not in "Mfiu":
                values, codes = self.distinct(column)
                for code, value in enumerate(values):
                    if (order := _order_shown(value)) and order not in seen:
                        seen[order] = value, int(np.argmax(codes == code)), column
        if "dmy" in seen and "mdy" in seen:
            (first, above, _), (second, row, column) = sorted((seen["dmy"], seen["mdy"]), key=lambda found: found[1])
            problem = f"{second!r} has its day and month in another order than {first!r} in {self.row_name(above)}"
            self.fail(f"{problem}; write all dates one way", row, column)
        if "dmy" in seen or "mdy" in seen:
            self.date_order = "dmy" if "dmy" in seen else "mdy"
            # Those who write 31.12.2023 write decimal commas too.
            self.continental |= "dmy" in seen and "." in seen["dmy"][0][:3]
            self.notes.append(f"Dates were read with the {'day' if 'dmy' in seen else 'month'} first.")
        elif "either" in seen:
            value, row, column = seen["either"]
            problem = f"{value!r} could be day first or month first; pass date_order='dmy' or 'mdy'"
            self.fail(problem, row, column, DateOrderError)

    def labels(self, column: Any, values: Sequence[Any]) -> Sequence[Any]:
        """A column's distinct dates or periods, each spelled so that it can be read alone."""
        matches = [_NUMBERED_PART.fullmatch(str(value).strip()) for value in values]
        pairs = [(int(match[1]), int(match[2])) for match in matches if match]
        for parts, name, heading in _PARTS_OF_YEAR if len(pairs) == len(values) else ():
            # Months would not run 2003-01, 2003-02, 2004-01; nor would months a month apart stand for halves.
            places = {year * parts + part for year, part in pairs}
            headed, unbroken = re.search(heading, simplified(column)), max(places) - min(places) + 1 == len(places)
            uneven = len({part % (12 // parts) for _, part in pairs}) > 1
            shown = uneven if headed else unbroken and len(places) > 2 and min(pairs)[0] < max(pairs)[0]
            if max(part for _, part in pairs) <= parts == (self.parts_of_year or parts * shown):
                if not self.parts_of_year:
                    text = (
                        f"Labels such as {values[0]} were read as {name}, not months; {self.grain_keyword} states this."
                    )
                    (self.notes.append if headed else self.warn)(text)
                self.parts_of_year = parts
                return [f"{year}{name[0]}{part}" for year, part in pairs]
        return read_together(values)

    def distinct_dates(self, column: Any) -> tuple[list[Any], Ints]:
        """As ``distinct``, with the serial dates of a workbook that counts from 1904 moved to the usual count."""
        values, codes = self.distinct(column)
        return [*map(from_1904, values)] if self.from_1904 else values, codes

    def spans(self, column: Any, year_end: int | None) -> Coded:
        """A column of dates or periods, none of them blank."""
        values, codes = self.distinct_dates(column)
        coded = Coded([], codes)
        for code, label in enumerate(self.labels(column, values)):
            try:
                if is_blank(label):
                    raise DataError("the date or period is missing")
                coded.spans.append(on_calendar(read_span(label, self.date_order), year_end))
            except DataError as error:
                self.fail(str(error), coded.first_row(code), column)
        if any(map(has_short_year, values)):
            self.notes.append("Two-digit years were read as 1950 to 2049.")
        return coded

    def segments(
        self, by: str | Sequence[str] | None, blank: str | None = None, as_dimensions: bool = True
    ) -> tuple[Segments, Ints]:
        """The segments that the ``by`` columns make, and each row's. A blank member is an error, or else ``blank``."""
        names = as_names(by)
        key: Ints = np.zeros(len(self), dtype=np.intp)
        rows: list[tuple[Any, ...]] = [()]
        for column in map(self.find, names):
            members, codes = self._members(column, blank)
            key, combinations = (
                pd.factorize(key * len(members) + codes) if len(rows) > 1 else (codes, np.arange(len(members)))
            )
            rows = [(*rows[code // len(members)], members[code % len(members)]) for code in combinations.tolist()]
        dimensions = [str(name) if as_dimensions else f"{name} " for name in names]
        segments, position = Segments._group(dimensions, rows)
        if as_dimensions:
            self.note_like_names(names, segments.rows)
        return segments, position[key]

    def note_like_names(self, names: Sequence[str], rows: Sequence[tuple[Any, ...]]) -> None:
        for position, name in enumerate(names):
            self.notes += warn_of_look_alikes(name, dict.fromkeys(row[position] for row in rows))

    def _members(self, column: Any, blank: str | None) -> tuple[list[Any], Ints]:
        values, codes = self.distinct(column)
        tidy = (lambda text: " ".join(as_it_looks(text).split())) if self.source else str.strip
        members = [tidy(value) if isinstance(value, str) else value for value in values]
        # Unlike in a column of amounts, NA is a name here: North America, or Namibia.
        for code, member in enumerate(members):
            if member == "" if isinstance(member, str) else is_blank(member):
                if blank is None:
                    self.fail("the member is missing; every row needs one", int(np.argmax(codes == code)), column)
                members[code] = blank
                self.notes.append(f"Rows with no {column} have the member {blank!r}.")
        if self.source and all(re.fullmatch(r"0|-?[1-9][0-9]{0,14}", m) for m in members if isinstance(m, str)):
            members = [int(member) if isinstance(member, str) else member for member in members]
        return members, codes


def columns_of(source: Any, connection: Any, date_order: DateOrder | None, decimal: Decimal | None) -> Columns:
    """A caller's frame; or with a connection, a table or query."""
    fetched = (fetch(source, connection, date_order, decimal) for fetch in FETCHERS)
    found: Columns | None = next((columns for columns in fetched if columns is not None), None)
    return Columns(source, date_order=date_order, decimal=decimal) if found is None else found
