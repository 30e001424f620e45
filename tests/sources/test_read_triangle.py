import datetime as dt

import pandas as pd
import pytest
import xlsxwriter

import actuarial_objects as ao
from actuarial_objects.reserving import Development
from actuarial_objects.samples import raa, taylor_ashe
from tests.support import close, noted, rows, shared

PAID = rows([[1000, 1500.5, 1800], [0, -1650], [1200]])
WIDE = "AY,12,24,36\n2021,1000,1500.5,1800\n2022,0,-1650,\n2023,1200,,\n"
LONG = "Accident Year,Age,Paid\n2021,12,1000\n2021,24,1500.5\n2021,36,1800\n2022,12,0\n2022,24,-1650\n2023,12,1200\n"


@pytest.fixture
def read(tmp_path):
    def reader(content, written_in="utf-8", **options):
        path = tmp_path / "paid.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode(written_in))
        return ao.read_triangle(path, **options)

    return reader


def workbook(path, **sheets):
    with xlsxwriter.Workbook(path, {"default_date_format": "yyyy-mm-dd"}) as book:
        for name, lines in sheets.items():
            sheet = book.add_worksheet(name)
            for number, line in enumerate(lines):
                sheet.write_row(number, 1, line)
    return path


@pytest.mark.parametrize("text", [WIDE, LONG])
@pytest.mark.parametrize(
    "change",
    [
        str,
        str.upper,
        lambda text: text.replace("\n", "\r\n"),
        lambda text: text.replace("\n", "\r"),
        lambda text: text.replace("\n", ",,\n\n"),
        lambda text: text.replace(",", "\t"),
        lambda text: text.replace(",", " | "),
        lambda text: text.replace(",", ";").replace(".", ","),
        lambda text: "sep=;\n" + text.replace(",", ";"),
        lambda text: "Paid losses\nValued at,31 December 2023\n\n" + text,
        lambda text: text + "Total,2200,9\n\nSource: the ledger for 2023\n",
        lambda text: text.replace("1500.5", '"$1,500.50"').replace("-1650", '"($1,650)"').replace(",0", ", - "),
        lambda text: text.replace("1500.5", "1 500.5").replace("-1650", "1650-"),
        lambda text: "\n".join([text.splitlines()[0], *text.splitlines()[:0:-1]]),
    ],
)
def test_files_as_people_save_them(read, text, change):
    assert read(change(text)) == PAID


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252"])
def test_encodings(read, encoding):
    assert read("line,AY,12\nSanté,2021,5\n", encoding, by="line").segments.rows == (("Santé",),)


@pytest.mark.parametrize(
    "text",
    [
        WIDE.replace("AY", ""),
        WIDE.replace("1800", "\uff11\uff18\uff10\uff10"),
        WIDE.replace("AY,12", "AY,1.2E+01"),
        WIDE.replace("12,24,36", "Dev 1,Dev 2,Dev 3"),
        WIDE.replace("12,24,36", "12 mo,24 mo,36 mo"),
        WIDE.replace(",,\n", ",NA,NA\n"),
        WIDE.replace(",,\n", ",-,-\n").replace(",\n", ",-\n"),
        WIDE + ",2200,-149.5,1800\n",
        "Accident year,Months of development,,\n" + WIDE.replace("AY", ""),
        "AY,Premium,12,24,36,Latest\n2021,9,1000,1500.5,1800,1800\n2022,9,0,-1650,,-1650\n2023,9,1200,,,1200\n",
        "AY,2021,2022,2023\n2021,1000,1500.5,1800\n2022,,0,-1650\n2023,0,0,1200\n",
        "AY,12/31/2021,12/31/2022,12/31/2023\n2021,1000,1500.5,1800\n2022,,0,-1650\n2023,,,1200\n",
    ],
)
def test_wide_layouts(read, text):
    assert read(text) == PAID


def test_members_keep_their_leading_zeros_and_na_is_a_name(read):
    text = "class,region,AY,12\n0042,NA,2021,5\n8810,EU,2021,6\n"
    assert read(text, by=["class", "region"]).segments.rows == (("0042", "NA"), ("8810", "EU"))
    assert read(text, where={"Region": "EU"}, by="class").segments.rows == ((8810,),)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "paid.csv: the file is empty"),
        ("\n ,,\n", "paid.csv: the file is empty"),
        ("AY,12,24\n", "paid.csv: the file has headings but no rows"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(1, 200)), "paid.csv: this is not a text file"),
        (b"PK\x03\x04 cut short", "paid.csv: cannot be read as a workbook"),
        (LONG.replace("1800", "n/a see note"), "paid.csv, row 4, column 'Paid': 'n/a see note' is not a number"),
        ("Title\n\n" + WIDE.replace("-1650", "tbc"), "paid.csv, row 5, column '24': 'tbc' is not a number"),
        (LONG + "2022,24,5\n", "paid.csv, row 8: duplicate cell: row 6 also holds origin 2022 at 2023-12-31"),
        (LONG.replace("1800", "1,800"), "paid.csv, row 4: there are 4 fields under 3 headings"),
        (LONG.replace("1800", '"1800'), "paid.csv, row 4: .*quotation mark is never closed"),
        (LONG.replace("2021,36", "2021,999"), "row 4, column 'Age': the age 999 is far beyond"),
        (LONG.replace("2021,36", "2021,-12"), "row 4, column 'Age': '-12' is not an age"),
        (WIDE.replace("2023", "0203"), "row 4, column 'AY': '0203'"),
        (WIDE.replace("2023", "2023 (est)"), "row 4, column 'AY'"),
        (WIDE.replace("2023", ""), "row 4, column 'AY': the date or period is missing"),
        (WIDE.replace("2021", "Oldest"), "row 2, column 'AY': 'Oldest'"),
        (WIDE.replace("36", "9999"), "'9999' in D1 is not an age"),
        (WIDE.replace("AY,12", "AY,first"), "column 'first': this heading is not an age"),
        (WIDE.replace("36", "later"), "'later' in D1 is not an age"),
        (
            "line,AY,12\n\u041a\u0430\u0441\u043a\u043e,2021,5\n".encode("cp1251"),
            "paid.csv, line 2: the text is not UTF-8.*encoding=",
        ),
        ("line,AY,12\nSanté,2021,5\n".encode() + b"\xff", "paid.csv, line 3: the text is not UTF-8"),
        (WIDE.replace("1800", "\u0661\u0668"), "row 2, column '36': .* is not a number"),
        (WIDE.replace("36", "24"), "more than one column is headed '24'"),
        ("AY,2021,2022\n2021,1,2\n2022,3,4\n", "row 3, column '2021': the valuation 2021-12-31 is before origin 2022"),
        ("AY;12;24\n2021;1.000;1.500\n2022;1.100\n", "decimal="),
        ("AY,12,24\n2021,950,1.500\n2022,1.100\n", "decimal="),
        ('AY,12,24\n2021,"1,5",2.5\n2022,1\n', "decimal point but"),
        ("AY,12,24\n2021,$1,€2\n2022,1\n", "more than one currency"),
        ("Paid,2023-12-31,Paid\n2022,12,10\n", "2 columns are called 'Paid'"),
        (LONG.replace("1800", "1e300"), "row 4, column 'Paid': 1e300 is too large"),
        pytest.param("AY" + ",1" * 20_000 + "\n2021,5\n", "20,001 columns, and the limit is 16,384", id="too wide"),
        ("a,b,c\n2021,12,5\n", "pass origin="),
    ],
)
def test_a_bad_file_is_named_with_its_row_and_column(read, text, message):
    with pytest.raises(ao.DataError, match=message):
        read(text)


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(ao.DataError, match=r"nowhere\.csv: cannot be read"):
        ao.read_triangle(tmp_path / "nowhere.csv")


def test_a_workbook_with_a_title_dates_and_a_check_row(tmp_path):
    dates = [dt.date(year, 12, 31) for year in (2021, 2022, 2023)]
    lines = [
        ["Paid"],
        [],
        ["AY", *dates],
        [2021, 1000, "1,500.50", 1800],
        [2022, None, 0, -1650],
        [2023, None, None, 1200],
        ["check", 1, 2],
    ]
    triangle = ao.read_triangle(workbook(tmp_path / "paid.xlsx", cover=[["Read me"]], paid=lines))
    assert triangle == PAID
    assert noted(triangle, "row 7 (check)")


def test_text_with_a_point_beside_small_numbers_in_a_workbook_is_ambiguous(tmp_path):
    path = workbook(tmp_path / "paid.xlsx", paid=[["AY", 12, 24], [2021, 950, "1.500"], [2022, "1.100"]])
    with pytest.raises(ao.DataError, match="decimal="):
        ao.read_triangle(path)
    assert ao.read_triangle(path, decimal=",") == rows([[950, 1500], [1100]])


def test_a_heading_of_true_is_not_taken_for_a_mask(tmp_path):
    path = workbook(tmp_path / "paid.xlsx", paid=[[True, 12, 24], [2021, 1, 2], [2022, 3]])
    assert ao.read_triangle(path) == rows([[1, 2], [3]])


def test_names_that_look_the_same_are_one_member(read):
    text = "line,AY,12\nSant\u00e9 auto,2021,5\nSante\u0301\u00a0auto,2022,6\n"
    assert read(text, by="line").segments.rows == (("Santé auto",),)


def test_several_sheets_need_a_choice(tmp_path):
    path = workbook(tmp_path / "book.xlsx", paid=[["AY", 12], [2021, 1]], incurred=[["AY", 12], [2021, "x"]])
    assert ao.read_triangle(path, sheet="Paid") == ao.read_triangle(path, sheet=0) == rows([[1]])
    for sheet, message in [
        (None, r"\(paid, incurred\); pass sheet="),
        ("case", "no sheet 'case'"),
        (1, "sheet 'incurred', row 2"),
    ]:
        with pytest.raises(ao.DataError, match=message):
            ao.read_triangle(path, sheet=sheet)


@pytest.mark.parametrize("formula", ["=1/0", "=REF()"])
def test_a_formulas_error_is_not_a_blank(tmp_path, formula):
    with xlsxwriter.Workbook(tmp_path / "book.xlsx") as book:
        sheet = book.add_worksheet()
        for number, line in enumerate([["AY", 12, 24], [2021, 1, 2], [2022, 3]]):
            sheet.write_row(number, 0, line)
        sheet.write_formula("C2", formula, None, "#DIV/0!" if "/" in formula else "#REF!")
    with pytest.raises(ao.DataError, match=r"row 2, column '24': '#(DIV/0|REF)!' is not a number"):
        ao.read_triangle(tmp_path / "book.xlsx")


def test_public_wide_files():
    close(ao.read_triangle(shared("triangles/raa_wide.csv")).cells, raa().cells)
    assert ao.read_triangle(shared("triangles/taylor_ashe_wide.csv"), measure="paid") == taylor_ashe()
    quarterly = ao.read_triangle(shared("triangles/quarterly_paid.csv"))
    assert (quarterly.to_matrix().shape, str(quarterly.valued_at)) == ((12, 45), "2006-03-31")
    dahms = ao.read_triangle(shared("triangles/dahms.xlsx"), sheet="paid")
    close(Development().fit(dahms).factors[:3], [1.2343, 1.2904, 1.1918], absolute=5e-5)
    assert ao.read_triangle(shared("triangles/dahms.xlsx"), sheet="rpt").is_cumulative


def test_the_public_file_of_ten_unmarked_incremental_triangles():
    path = shared("triangles/ten_triangles_incremental.csv")
    assert ao.read_triangle(path, where={"lob": "RAA"}, measure="incurred").cumulative() == raa()
    for line, total in pd.read_csv(path).groupby("lob")["value"].sum().items():
        close(ao.read_triangle(path, where={"lob": line}, cumulative=False).cumulative().latest().values.sum(), total)
    with pytest.raises(ao.DataError, match="mixes numbered periods with calendar ones"):
        ao.read_triangle(path, by="lob")
