"""Splits a text file into rows of cells, whatever its encoding and separator."""

from __future__ import annotations

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice, pairwise

from ..core.errors import DataError
from .grid import filled
from .labels import is_rule, label
from .spaced_text import spaced_rows

# UTF-32 comes first, because its mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SEPARATORS = ("\t", ";", "|", ",")
#: Tried in this order when none of the usual ones splits the lines.
_RARE_SEPARATORS = ("~", "^", "\x1f", "\x01", "\xa6", ":", " ")
#: Longer text with spaces between its cells is an export, and too slow to read by where each cell stands.
_MOST_PRINTED = 5_000_000


def decode(data: bytes, source: str, encoding: str | None, notes: list[str]) -> str:
    """The file's text. A code page has no mark, so a guess at one is noted."""
    chosen = encoding or next((name for mark, name in _MARKS if data.startswith(mark)), None)
    head = data[:4096]
    if not chosen and head.count(0) > len(head) / 4:
        chosen = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        text = data.decode(chosen or "utf-8")
    except LookupError:
        raise DataError(f"encoding={encoding!r} is not an encoding; try 'utf-8' or 'cp1252'.") from None
    except UnicodeError as error:
        if chosen:
            raise DataError(f"{source}: the file is not {chosen} text ({error}).") from None
        text = _western(data, source, error)
        notes.append("The file is not UTF-8, and was read as cp1252; encoding= states this.")
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in text and not re.search("[\x02-\x08\x0e-\x19]", text[:65_536]) and "\n" in text:
        text = re.sub(r"\0+(?=[,;|\t\r\n\" ])", "", text)  # fixed-width exports pad their fields so
    if "\0" in text:
        raise DataError(f"{source}: this is not a text file or a workbook; save it as CSV or xlsx.")
    if re.match(r"\s*<(\?xml|!doctype|html|table)", text[:200], re.IGNORECASE):
        raise DataError(f"{source}: this is a web page or XML, whatever its name; open it and save it as CSV or xlsx.")
    return text


def _western(data: bytes, source: str, error: UnicodeError) -> str:
    """Accented letters among plain ones are Western European. Other code pages cannot be told apart safely."""
    line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
    if b"\0" not in data and re.search(rb"[\x80-\xff]{4}|\xc3[\xa0-\xbf]", data):
        from charset_normalizer import from_bytes

        # From the words that are not ASCII, since the rest would fit any code page.
        words = b" ".join(word for word in re.split(rb"[,;\t\r\n]", data[:1_000_000]) if not word.isascii())
        likely = [match.encoding for match in from_bytes(words or data[:1_000_000])][:3]
        raise DataError(
            f"{source}, line {line}: the text is not UTF-8. Save it as UTF-8, or pass encoding= to name its code page"
            f"{' (perhaps ' + ' or '.join(likely) + ')' if likely else ''}."
        )
    return data.decode("cp1252", errors="replace")


def _settle_separator(text: str, separator: str | None) -> tuple[str, str, int]:
    """The text without any line that declares the separator; the separator; and the number of the first row left."""
    first = 1
    if declared := re.match(r'"?sep=(.)"?\s*[\r\n]', text):  # Excel's own hint
        separator, text, first = separator or declared[1], text[declared.end() :], 1 + declared[0].count("\n")
    separator = "\t" if separator == "\\t" else separator or _separator(text)
    if len(separator) != 1 or separator in '"\r\n':
        raise DataError(f"separator={separator!r} must be one character, and not a quotation mark or a line's end.")
    return text, separator, first


def as_utf8(data: bytes, source: str, encoding: str | None, notes: list[str]) -> bytes:
    """The file as UTF-8 with no mark. The usual file, which is plain ASCII, is not copied."""
    if not encoding and data.isascii() and b"\0" not in data and not data.endswith(b"\x1a"):
        return data
    return decode(data, source, encoding, notes).encode(errors="replace")


def first_rows(data: bytes, separator: str | None) -> tuple[list[list[str]], str, int]:
    """As ``split_rows``, for the top of a large file in UTF-8. There are no rows if it cannot be split."""
    text, separator, first = _settle_separator(data[:262_144].decode(errors="ignore"), separator)
    try:
        return list(islice(read_rows(text, separator), 200))[:-1], separator, first
    except csv.Error:
        return [], separator, first


def split_rows(text: str, source: str, separator: str | None) -> tuple[list[list[str]], str, int]:
    """The rows, the separator, and the number of the first row as a spreadsheet would show it."""
    text, separator, first = _settle_separator(text, separator)
    rows: list[list[str]] = []
    try:
        is_printed = separator == " " and len(text) < _MOST_PRINTED and '"' not in text
        rows.extend(spaced_rows(text) if is_printed else read_rows(text, separator))
        if rows and text.count('"') % 2 and any("\n" in cell for cell in rows[-1]):
            raise csv.Error("a quotation mark is never closed")
    except csv.Error as error:
        raise DataError(f"{source}, row {first + max(len(rows) - 1, 0)}: cannot be read as CSV: {error}.") from None
    if '"' in text:
        _refuse_swallowed_rows(rows, separator, first, source)
    if "--" in text or "==" in text or "__" in text:
        rows = [[] if is_rule(row) else row for row in rows]
    return [filled(row) for row in rows] if is_lined_up(rows, separator) else rows, separator, first


def is_lined_up(rows: list[list[str]], separator: str) -> bool:
    """Whether runs of tabs line the columns up for the eye, so that they do not stand for empty cells."""
    rows = [row for row in rows if len(filled(row)) > 1] if separator == "\t" else []
    if len(rows) < 2 or len(set(map(len, rows))) == 1:
        return False
    headed, *places = ([place for place, cell in enumerate(row) if cell.strip()] for row in rows)
    is_astray = any(not set(own[1:]) <= set(headed) for own in places)
    has_runs = any(own[-1] - own[0] >= len(own) for own in (headed, *places))
    counts = [len(headed), *map(len, places)]
    # The rows of a triangle by age shorten from the right. Under any other headings, each row must be full.
    by_age = all((found := label(cell)) and found.kind == "age" for cell in filled(rows[0])[1:])
    shorten = by_age and counts[0] == counts[1] and all(0 <= a - b <= 12 for a, b in pairwise(counts))
    return is_astray and has_runs and (len(set(counts)) == 1 or shorten)


def as_prose(cells: list[str]) -> list[str]:
    """A row that is too wide, as one cell if it is a footnote that its own commas split."""
    words = [cell for cell in cells if cell.strip()]
    is_prose = all(re.search(r"[^\W\d]{2}", cell) for cell in words) and sum(" " in cell for cell in words) * 2 >= len(
        words
    )
    return [", ".join(words)] if is_prose else cells


def _refuse_swallowed_rows(rows: list[list[str]], separator: str, first: int, source: str) -> None:
    """Two stray quotation marks make one cell of all the rows between them."""
    width = Counter(map(len, rows[:200])).most_common(1)[0][0] if rows else 0
    for number, row in enumerate(rows if width > 2 else (), first):
        for cell in row:
            if "\n" in cell and (lines := cell.split("\n")) and _are_rows(lines, separator, width):
                raise DataError(
                    f"{source}, row {number}: a quotation mark is not closed until {len(lines) - 1} rows later."
                )


def _are_rows(lines: list[str], separator: str, width: int) -> bool:
    counts = [line.count(separator) for line in lines]
    return (
        counts[0] + counts[-1] >= width - 1
        and all(count >= width - 1 for count in counts[1:-1] if count)
        and (len(lines) > 2 or counts[0] + counts[-1] == width - 1)
    )


def read_rows(text: str, separator: str) -> Iterator[list[str]]:
    return csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True)


def _separator(text: str) -> str:
    """The separator that splits most lines. A comma must win outright, because it also occurs within numbers."""

    text = re.sub(r"(?<= )[-($]*\d{1,3}(,\d{3})+(?=[.)\s])", "0", text[:65_536])  # thousands, among spaces

    def lines_split(separator: str) -> int:
        try:
            widths = Counter(len(row) > 1 for row in islice(read_rows(text, separator), 60))
        except csv.Error:
            return 0
        return widths[True]

    counts = {separator: lines_split(separator) for separator in _SEPARATORS}
    best = max(_SEPARATORS[:-1], key=counts.__getitem__)
    if counts[best] > 1 and counts[best] >= 0.6 * counts[","]:
        return best
    lines = len(text.split("\n", 60)[:60])
    rare = (mark for mark in _RARE_SEPARATORS if counts[","] < lines / 2 and lines_split(mark) > max(1, lines / 2))
    return next(rare, ",")
