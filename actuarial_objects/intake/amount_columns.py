"""Reads a column of amounts, with the decimal mark that the whole table shows."""

from __future__ import annotations

import decimal as decimals
import numbers
import re
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ..core.arrays import Floats, Ints
from ..core.errors import listing
from .amounts import CURRENCY, UNCALCULATED, decimal_evidence, is_dash, read_amount
from .arrow import cast_whole
from .options import Decimal
from .table import BareTable, is_blank

#: Beyond this, the square of a sum would overflow.
_LARGEST = 1e100
_ALL_ONES = str.maketrans("123456789", "1" * 9, "0")


class AmountColumns(BareTable):
    #: An amount from another column that shows the decimal mark.
    shown_decimal = ""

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
        if (cast := cast_whole(texts, pa.float64())) is None:
            return None
        values: Floats = cast.to_numpy(zero_copy_only=False).copy()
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


class WrittenAmounts:
    """An Arrow array of amounts, grouped by how they are written: $1,204.50 and $7,309.20 have one shape.

    A million amounts have few shapes, so only one amount of each goes through Python.
    """

    def __init__(self, texts: Any) -> None:
        self._texts = texts = texts.combine_chunks() if isinstance(texts, pa.ChunkedArray) else texts
        _, offsets, data = texts.buffers()
        blurred = pa.py_buffer(bytes(data or b"").translate(bytes.maketrans(b"23456789", b"1" * 8)))
        shapes = pa.Array.from_buffers(texts.type, len(texts), [None, offsets, blurred], offset=texts.offset)
        self._shape: Ints = np.asarray(pc.dictionary_encode(shapes).indices, dtype=np.intp)
        #: The first position of each shape, and the amount there.
        self.firsts: Ints = np.flatnonzero(np.diff(np.maximum.accumulate(self._shape), prepend=-1))
        self.examples: list[str] = texts.take(self.firsts).to_pylist()

    def values(self, decimal: Decimal) -> Floats:
        """All the amounts. Each of the examples must be readable."""
        # Where an example is just its digits with a sign, so are the others of its shape.
        signs, fixed = np.zeros(len(self.examples)), np.zeros(len(self.examples), dtype=bool)
        amounts = np.array([read_amount(text, decimal) for text in self.examples], dtype=np.float64)
        for shape, (text, amount) in enumerate(zip(self.examples, amounts, strict=True)):
            digits = re.sub(f"[^0-9{decimal}]", "", text).replace(",", ".")
            fixed[shape] = not re.search("[1-9]", text)
            if re.fullmatch(r"[0-9]+\.?[0-9]*", digits) and not re.search("[eE][+-]?[0-9]", text):
                signs[shape] = np.sign(amount) * (float(digits) == abs(amount))
        values, sign = amounts[self._shape], signs[self._shape]
        bare = pc.replace_substring_regex(pc.filter(self._texts, sign != 0), f"[^0-9{decimal}]+", "")
        values[sign != 0] = np.asarray(pc.cast(pc.replace_substring(bare, ",", "."), pa.float64())) * sign[sign != 0]
        rest = (sign == 0) & ~fixed[self._shape]
        values[rest] = [read_amount(text, decimal) for text in pc.filter(self._texts, rest).to_pylist()]
        return values
