"""What only a workbook has: merged cells, formulas, its own epoch, and cells far from the rest."""

import datetime as dt
import subprocess
import sys

import pytest

import actuarial_objects as ao
from tests.sources.files import as_xlsb, unzipped, zipped
from tests.sources.sheets import workbook
from tests.support import noted, rows, segmented

WIDE, PAID = "Year|12|24\n2022|100|150\n2023|110", rows([[100, 150], [110]], 2022)
CLAIMS = "Claim No|Date of Loss|Paid|Line\nA|2023-03-01|10\nB|2023-03-01|20\nC|2023-04-01|30|AL"


def merging(**areas):
    return lambda _, sheet: [sheet.merge_range(area.replace("_", ":"), value) for area, value in areas.items()]


@pytest.fixture
def book(tmp_path):
    return lambda text, then=None, **options: workbook(tmp_path / "book.xlsx", then, options, Data=text)


def test_a_merged_member_holds_for_each_row(book):
    run = ao.read_loss_run(book(CLAIMS, merging(D2_D3="WC")), valued_at=2023)
    assert run.to_frame()["Line"].tolist() == ["WC", "WC", "AL"]
    path = book("Line|Year|12|24\n|2022|1|2\n|2023|3\n|2022|4|5\n|2023|6", merging(A2_A3="AL", A4_A5="WC"))
    expected = segmented({"AL": rows([[1, 2], [3]], 2022), "WC": rows([[4, 5], [6]], 2022)}, "Line")
    assert ao.read_triangle(path, by="Line") == expected


def test_a_merged_origin_holds_for_each_age(book):
    assert ao.read_triangle(book("Origin|Age|Paid\n|12|100\n|24|150\n2023|12|110", merging(A2_A3=2022))) == PAID


def test_a_merged_amount_is_counted_once(book):
    vector = ao.read_vector(book("Year|Premium\n2021\n2022\n2023|700", merging(B2_B3=2000)))
    assert vector.to_frame()["value"].sum() == 2700
    assert "merged over several rows" in vector.warnings[0]


def test_merged_headings(book):
    groups = merging(A1_A2="Claim No", B1_B2="Date of Loss", C1_D1="Paid", E1_E2="Case Reserve")
    run = ao.read_loss_run(
        book("|\n||Indemnity|Expense\nA|2023-03-01|10|1|5\nB|2023-03-02|20|2|0", groups), valued_at=2023
    )
    assert run.to_frame()[["paid", "paid_expense", "incurred"]].values.tolist() == [[11, 1, 16], [22, 2, 22]]
    path = book("|\n|12|24\n2022|100|150\n2023|110", merging(A1_A2="Accident year", B1_C1="Months"))
    assert ao.read_triangle(path) == PAID


def test_serial_dates_count_from_1904_where_the_workbook_does(book):
    def serial(*date):
        return (dt.date(*date) - dt.date(1904, 1, 1)).days

    path = book(f"Claim No|Date of Loss|Date Closed|Paid\nA|{serial(2022, 3, 1)}|2023-02-01|10", date_1904=True)
    claim = ao.read_loss_run(path, valued_at=2023).to_frame().iloc[0]
    assert (str(claim["accident_date"])[:10], str(claim["close_date"])[:10]) == ("2022-03-01", "2023-02-01")
    text = f"Year|{serial(2022, 12, 31)}|{serial(2023, 12, 31)}\n2022|100|150\n2023||110"
    assert ao.read_triangle(book(text, date_1904=True)) == PAID


def test_formulas_that_were_never_calculated_are_not_zeros(book):
    with pytest.raises(ao.DataError, match=r"row 2, column '24'.*formula with no saved value.*open"):
        ao.read_triangle(book(WIDE.replace("150", "=B2*1.5")))
    with pytest.raises(ao.DataError, match="formula with no saved value"):
        ao.read_triangle(book("Year|12|24|36\n2021|90|140|=C2\n2022|100|150\n2023|=B3"))
    assert ao.read_triangle(book(WIDE + "\nTotal|=SUM(B2:B3)|=SUM(C2:C3)")) == PAID


def test_a_formula_with_its_value_is_read_though_that_is_zero(book):
    def formulas(_, sheet):
        sheet.write_formula("C2", "=B2*1.5", None, 150), sheet.write_formula("B3", "=B2-100", None, 0)

    assert ao.read_triangle(book(WIDE, formulas)) == rows([[100, 150], [0]], 2022)


def test_a_workbook_saved_without_calculating_gets_a_warning(book):
    def stale(book, sheet):
        book.set_calc_mode("manual"), sheet.write_formula("C2", "=B2*1.5", None, 150)

    assert "may show old values" in ao.read_triangle(book(WIDE, stale)).warnings[0]


@pytest.mark.parametrize("cell", ["CQ1048576", "XFD1048576", "A1048576", "XFD2000"])
def test_a_stray_cell_is_read_round(book, cell):
    triangle = ao.read_triangle(book(WIDE, lambda _, sheet: sheet.write(cell, 7)))
    assert triangle == PAID
    assert noted(triangle, f"far from the rest of 'Data' were left out: {cell}")


@pytest.mark.skipif(sys.platform != "linux", reason="the cap on memory is Linux's")
def test_a_stray_cell_takes_no_memory(book):
    path = book(WIDE, lambda _, sheet: sheet.write("CQ1048576", "x"))
    script = (
        "import resource, sys; resource.setrlimit(resource.RLIMIT_AS, (3 * 10**9,) * 2)\n"
        "import actuarial_objects as ao; print(ao.read_triangle(sys.argv[1]).cells.sum())"
    )
    assert subprocess.run([sys.executable, "-c", script, path], capture_output=True, text=True).stdout == "360.0\n"


def test_a_binary_sheet_with_a_stray_cell_is_refused_by_name(tmp_path):
    lines = [["AY", 12], [2021, 1], *[[]] * 60_000, [*[None] * 400, "x"]]
    (tmp_path / "book.xlsb").write_bytes(as_xlsb(lines))
    with pytest.raises(ao.DataError, match=r"sheet 'Claims': 5 cells are spread over 60,003 rows .* column OK"):
        ao.read_triangle(tmp_path / "book.xlsb")


def test_a_sheet_that_is_not_read_stops_nothing(tmp_path):
    def scatter(book, _):
        for number in range(200):
            book.worksheets()[1].write(number * 5000, number * 80, 1)

    path = workbook(tmp_path / "book.xlsx", scatter, Data=WIDE, Scratch="1", Broken=WIDE)
    parts = unzipped(path.read_bytes())
    parts["xl/worksheets/sheet3.xml"] = parts["xl/worksheets/sheet3.xml"].replace(b'<c r="A1"', b'<c r="A99"')
    path.write_bytes(zipped(parts))
    assert ao.read_triangle(path, sheet="Data").warnings == ()
    assert ao.read_triangle(path) == PAID
    assert [text.split("'")[1] for text in ao.read_triangle(path).warnings] == ["Scratch", "Broken"]
    with pytest.raises(ao.DataError, match="sheet 'Scratch': the table spans"):
        ao.read_triangle(path, sheet="Scratch")
