"""The quick paths give what the plain ones do, and files beyond the limits are refused."""

import zipfile

import numpy as np
import pandas as pd
import pytest
import xlsxwriter

import actuarial_objects as ao
from actuarial_objects.intake.columns import Columns
from actuarial_objects.sources import limits, tables

TEXT = "id,day,paid,note\n" + "".join(f"{n:05d},2023-01-{n % 28 + 1:02d},{n}.25,né {n % 3}\n" for n in range(9000))


def read_both_ways(path, monkeypatch):
    """The two readers' rows, and whether Arrow did split the file."""
    calls, original = [], tables.frame_under
    monkeypatch.setattr(tables, "frame_under", lambda *given, **named: calls.append(1) or original(*given, **named))
    quick = tables.read_columns(path)
    by_arrow = not calls
    monkeypatch.setattr(tables, "LARGE_TEXT", 10**9)
    shown = [
        (list(c.frame), c.frame.index.tolist(), c.frame.map(str.strip).values.tolist(), c.notes, c.titles)
        for c in (quick, tables.read_columns(path))
    ]
    return *shown, by_arrow


@pytest.mark.parametrize(
    ("change", "encoding", "quick"),
    [
        (str.strip, "utf-8", True),
        (lambda text: text.replace(",", "\t").replace("\n", "\r\n"), "utf-16", True),
        (lambda text: "sep=;\n" + text.replace(",", ";").replace("\n", ";\r"), "cp1252", True),
        (lambda text: '"Loss\nrun"\n\nAs of,2023\n' + text + "\nTotal,,5\nEnd\n", "utf-8-sig", True),
        (lambda text: text.replace("\n08000", "\n\n , ,,\nPage 2\n08000"), "utf-8", True),
        (lambda text: text.replace("né 1", '"a,""b""\nc"'), "utf-8", True),
        (lambda text: text.replace("\n", ",\n").replace("note,", "note"), "utf-8", True),
        (lambda text: text.replace(",né 1", ', "a, b"'), "utf-8", False),
        (lambda text: text.replace(",né 1", ""), "utf-8", False),
    ],
)
def test_arrow_reads_what_the_plain_reader_does(tmp_path, monkeypatch, change, encoding, quick):
    (tmp_path / "large.csv").write_bytes(change(TEXT).encode(encoding))
    first, second, by_arrow = read_both_ways(tmp_path / "large.csv", monkeypatch)
    assert first == second
    assert by_arrow == quick


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("8000.25", "8,000.25", "row 8002: there are 5 fields under 4 headings"),
        ("8000.25,né", '8000.25,"né', "row 8002: .*never closed"),
        ("8000.25", "8000.25x", "row 8002, column 'paid': '8000.25x' is not a number"),
        ("8000.25", "inf", "row 8002, column 'paid': .* not a finite number"),
        ("08000,2023-01", "08000,2023-13", "row 8002, column 'day'"),
    ],
)
def test_a_fault_deep_in_a_large_file_is_named(tmp_path, old, new, message):
    (tmp_path / "2023.csv").write_text(TEXT.replace(old, new), encoding="utf-8")
    with pytest.raises(ao.DataError, match=message):
        ao.read_loss_run(tmp_path / "2023.csv", columns={"accident_date": "day"})


@pytest.mark.parametrize(
    "written",
    [
        lambda x: f"{x:.2f}",
        lambda x: f"${x:,.2f}" if x >= 0 else f"(${-x:,.2f})",
        lambda x: f"{x:,.2f} kr.".translate(str.maketrans(",.", ".,")).replace("kr,", "kr."),
        lambda x: f"{abs(x):,.2f}{'-' * (x < 0)}".replace(",", " "),
        lambda x: f"{x:.9e}",
    ],
)
def test_many_written_amounts(written):
    random = np.random.default_rng(0)
    amounts = np.round(random.lognormal(6, 2, 3000) * random.choice([1, -1, 0], 3000), 2) + 0.0
    frame = pd.DataFrame({"paid": pd.array([*map(written, amounts.tolist()), ""], dtype="string")})
    np.testing.assert_array_equal(Columns(frame).numbers("paid"), [*amounts, np.nan])


def test_thousands_points_in_a_long_column_are_not_taken_for_decimals():
    frame = pd.DataFrame({"paid": pd.array(["1.500", "950"] * 1000, dtype="string")})
    with pytest.raises(ao.DataError, match="decimal="):
        Columns(frame).numbers("paid")
    assert Columns(frame, decimal=",").numbers("paid")[:2].tolist() == [1500, 950]


def test_a_file_that_is_too_large_is_refused_unread(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(9 * 10**9)  # sparse, so it takes no disk
    with pytest.raises(ao.DataError, match=r"the file is 9\.0 GB, and the limit is 8 GB"):
        ao.read_loss_run(tmp_path / "huge.csv")
    (tmp_path / "huge.csv").unlink()


def workbook(path, far=None, blank=None):
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["AY", 12])
        sheet.write_row(1, 0, [2023, 5])
        if far:
            sheet.write(far, 1)
        if blank:
            sheet.write_blank(blank, None, book.add_format({"bold": True}))
    return path


def test_a_stray_cell_cannot_size_a_sheet(tmp_path):
    assert ao.read_triangle(workbook(tmp_path / "far.xlsx", far="XFD10000")).cells.tolist() == [5]
    assert ao.read_triangle(workbook(tmp_path / "formatted.xlsx", blank="XFD10000")).cells.tolist() == [5]


def test_a_workbook_that_unpacks_too_far_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 10**6)
    with zipfile.ZipFile(workbook(tmp_path / "book.xlsx"), "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/padding.xml", " " * 10**6)
    with pytest.raises(ao.DataError, match="the workbook unpacks to"):
        ao.read_triangle(tmp_path / "book.xlsx")


@pytest.mark.parametrize("name", ["large.csv", "small.csv", "table.parquet"])
def test_too_many_cells_are_refused(tmp_path, monkeypatch, name):
    monkeypatch.setattr(limits, "MAX_TABLE_CELLS", 100)
    (tmp_path / "large.csv").write_text(TEXT, encoding="utf-8")
    (tmp_path / "small.csv").write_text(TEXT[:2000], encoding="utf-8")
    pd.DataFrame(np.zeros((30, 4))).rename(columns=str).to_parquet(tmp_path / "table.parquet")
    with pytest.raises(ao.DataError, match="4 columns, and the limit is 100 cells"):
        tables.read_columns(tmp_path / name)
