"""One triangle in the layouts that people keep, as a workbook and as text."""

import pytest

import actuarial_objects as ao
from tests.sources.sheets import saved
from tests.support import close, noted, rows, segmented, shared

AMOUNTS = [[100, 150, 170], [110, 168], [120]]
PAID = rows(AMOUNTS)
SCHEDULE_P = """
SCHEDULE P - PART 3B - PRIVATE PASSENGER AUTO
|CUMULATIVE PAID NET LOSSES REPORTED AT YEAR END ($000 OMITTED)|||11|12
|1|2|3|Number of claims closed with payment|Number closed without
Years in Which Losses Were Incurred|2021|2022|2023
1. Prior|000|35|52|9|4
2. 2021|100|150|170|31|12
3. 2022|XXX|110|168|27|10
4. 2023|XXX|XXX|120|18|6
"""
SOLVENCY = """
S.19.01.21
Gross Claims Paid (non-cumulative)
(absolute amount)
||Development year
Year||0|1|2|3 & +|||In Current year|Sum of years (cumulative)
||C0010|C0020|C0030|C0040|||C0170|C0180
Prior|R0100||||15||R0100|15|15
N-2|R0230|100|50|20|||R0230|20|170
N-1|R0240|110|58||||R0240|58|168
N|R0250|120|||||R0250|120|120
||||||Total|R0260|213|473
"""
LAYOUTS = {
    "ages down": "Age|2021|2022|2023\n12|100|110|120\n24|150|168\n36|170",
    "lags down": "|Accident year\nLag|2021|2022|2023\n0|100|110|120\n1|150|168\n2|170",
    "valuations down": "Balance year|2021|2022|2023\n2021|100\n2022|150|110\n2023|170|168|120",
    "newest origin first": "Age|2023|2022|2021\n12|120|110|100\n24||168|150\n36|||170",
    "years later": "Accident year|2021|2022|2023|Total\nEstimate of claims\nAt end of accident year|100|110|120\n"
    "One year later|150|168\nTwo years later|170\nCurrent estimate|170|168|120|458\nPayments|160|90|30|280",
    "years later with dashes": "Accident year|2021|2022|2023\n- at end of year|100|110|120\n"
    "- 1 year later|150|168|-\n- 2 years later|170|-|-",
    "years later, spaced": "|2021|2022|2023\n\nEnd of year|100|110|120\n\n"
    "One year later|150|168\n\nTwo years later|170",
    "years later across": "Year|End of year|One year later|Two years later\n2021|100|150|170\n2022|110|168\n2023|120",
    "French": "Exercice|2021|2022|2023\nÀ la fin de l'exercice|100|110|120\nUn an après|150|168\nDeux ans après|170",
    "blank ages": "Year|||\n2021|100|150|170\n2022|110|168\n2023|120",
    "no headings": "2021|100|150|170\n2022|110|168\n2023|120",
    "blank ages under a caption": "Paid\nAccident year|Development\n2021|100|150|170\n2022|110|168\n2023|120",
    "two rows": "Accident|Months of development\nYear|12|24|36\n2021|100|150|170\n2022|110|168\n2023|120",
    "origin heading above": "Accident year|Age\n|12|24|36\n2021|100|150|170\n2022|110|168\n2023|120",
    "origin heading below": "|12|24|36\nAccident year\n2021|100|150|170\n2022|110|168\n2023|120",
    "units below": "Year|12|24|36\n|months|months|months\n2021|100|150|170\n2022|110|168\n2023|120",
    "lags over months": "|1|2|3\nYear|12|24|36\n2021|100|150|170\n2022|110|168\n2023|120",
    "column numbers": "Year|12|24|36\n(1)|(2)|(3)|(4)\n2021|100|150|170\n2022|110|168\n2023|120",
    "origins left of a gap": "Year||12|24|36\n2021||100|150|170\n2022||110|168\n2023||120",
    "heading left of a gap": "Accident year||12|24|36\n|2021|100|150|170\n|2022|110|168\n|2023|120",
    "gaps throughout": "Year||12||24||36\n2021||100||150||170\n2022||110||168\n2023||120",
    "ages left of their amounts": "Year|12||24||36\n2021||100||150||170\n2022||110||168\n2023||120",
    "no corner": "12|24|36\n2021|100|150|170\n2022|110|168\n2023|120",
    "line numbers": "No|Year|12|24|36\n1|2021|100|150|170\n2|2022|110|168\n3|2023|120",
    "premium first": "Premium|Year|12|24|36\n500|2021|100|150|170\n510|2022|110|168\n505|2023|120",
    "results beside": "Year|12|24|36|Ultimate|IBNR\n2021|100|150|170|170|0\n2022|110|168||190|22\n2023|120|||206|86",
    "factors beneath": "Year|12|24|36\n2021|100|150|170\n2022|110|168\n2023|120\n\n|1.51|1.13\n2021-22 average|1.5|1.1",
    "remarks at the side": "Year|12|24|36|||Checked\n2021|100|150|170\n2022|110|168||||see memo\n2023|120",
    "dollar signs apart": "Year||2021||2022||2023\n2021|$|100|$|150|$|170\n2022||||110||168\n2023||||||120",
    "annual report": "|For the years ended December 31,|||As of December 31, 2023\nAccident year|2021|2022|2023|IBNR\n"
    "|Unaudited|Unaudited\n2021|100|150|170|5\n2022||110|168|9\n2023|||120|40\n||Total|458",
    "other dates first": "Inception|AY|12|24|36\n2020-07-01|2021|100|150|170\n2021-07-01|2022|110|168\n"
    "2022-07-01|2023|120",
    "footnoted": "Year|12|24|36\n2021|100|150|170\n2022 (1)|110|168\n2023*|120\n\n(1) restated",
    "Schedule P": SCHEDULE_P,
    "Schedule P with dots": SCHEDULE_P.replace("XXX", "....XXX....").replace("|110", "|.......110")
    .replace("2. 2021", "2. 2021...."),
    "Schedule P part 2": "|1|2|3|Development\nYears|2021|2022|2023|One year|Two year\n1. Prior|40|35|32|-3|-8\n"
    "2. 2021|100|150|170|20|70\n3. 2022|XXX|110|168|58|XXX\n4. 2023|XXX|XXX|120|XXX|XXX\n|||12. Totals|75|62",
    "Schedule P, lines apart": "||2021|2022|2023\n1.|Prior|0|35|52\n2.|2021|100|150|170\n3.|2022|XXX|110|168\n"
    "4.|2023|XXX|XXX|120",
    "long, two rows": "Accident||Amount\nYear|Age|\n2021|12|100\n2021|24|150\n2021|36|170\n2022|12|110\n2022|24|168\n"
    "2023|12|120",
    "long, left of gaps": "Origin||Age||Paid|\n|2021||12||100\n|2021||24||150\n|2021||36||170\n|2022||12||110\n"
    "|2022||24||168\n|2023||12||120",
}  # fmt: skip


@pytest.fixture(params=["xlsx", "csv"])
def read(request, tmp_path):
    return lambda text, **options: ao.read_triangle(saved(tmp_path, request.param, text), **options)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layout_gives_the_same_triangle(read, layout):
    assert read(LAYOUTS[layout]) == PAID


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layout_is_found_under_another_table_and_read_by_its_cells(tmp_path, layout):
    moved = "\n".join(f"||{line}" for line in LAYOUTS[layout].strip("\n").splitlines())
    path = saved(tmp_path, "xlsx", f"||Year|Premium\n||2021|250\n||2022|260\n\n\n{moved}")
    (cells,) = [table.cells for table in ao.find_tables(path) if table.kind == "triangle"]
    assert ao.read_triangle(path, cells=cells) == ao.read_triangle(path) == PAID


@pytest.mark.parametrize(
    "text",
    [
        "100|150|170\n110|168\n120",
        "100|150|170\n110|168|0\n120|0|0",
        "100|150|170\n110|168|NA\n120|NA|NA",
        "12|24|36\n100|150|170\n110|168\n120",
        "1|100|150|170\n2|110|168\n3|120",
        "Lag \\ Origin|1|2|3\n1|100|110|120\n2|150|168\n3|170",
        "Age|1|2|3\n12|100|110|120\n24|150|168\n36|170",
    ],
)
def test_origins_that_are_missing_or_numbered(read, text):
    assert read(text) == rows(AMOUNTS, first_origin=1)


def test_small_counts_with_no_headings_keep_their_first_row(read):
    assert read("3|6|9\n4|7\n5") == rows([[3, 6, 9], [4, 7], [5]], first_origin=1)
    assert read("2021|1|2|3\n2022|2|4\n2023|1") == rows([[1, 2, 3], [2, 4], [1]])


def test_counts_that_look_like_ages_are_not_a_second_row_of_headings(read):
    assert read("AY|12|24|36\n2021|12|24|36\n2022|1|2\n2023|3") == rows([[12, 24, 36], [1, 2], [3]])


def test_numbered_rows_under_a_heading_for_ages_get_a_warning(read):
    assert "If the origins run across" in read("Lag|1|2|3\n1|100|110|120\n2|150|168\n3|170").warnings[0]
    advised = read("|Origin\nLag|1|2|3\n1|100|110|120\n2|150|168\n3|170")
    assert (advised, advised.warnings) == (rows(AMOUNTS, first_origin=1), ())


@pytest.mark.parametrize(
    "text",
    [
        "Co|AY|12|24\n2001|2022|1|2\n2001|2023|3\n2002|2022|4|5\n2002|2023|6",
        "Co|AY|12|24\n2001|2022|1|2\n2001|2023|3\n\nCo|AY|12|24\n2002|2022|4|5\n2002|2023|6",
        "Co||||AY|12|24\n2001||||2022|1|2\n2001||||2023|3\n2002||||2022|4|5\n2002||||2023|6",
        "AY|12|24|Co\n2022|1|2|2001\n2023|3||2001\n2022|4|5|2002\n2023|6||2002",
    ],
)
def test_members_that_look_like_origins(read, text):
    expected = segmented({2001: rows([[1, 2], [3]], 2022), 2002: rows([[4, 5], [6]], 2022)}, "Co")
    assert read(text, by="Co") == expected


def test_a_list_with_no_headings_is_not_a_triangle(read):
    with pytest.raises(ao.DataError, match="have no headings"):
        read("2021|12|100\n2021|24|150\n2022|12|110")


def test_solvency_ii(read):
    triangle = read(SOLVENCY, valued_at=2023)
    assert triangle == PAID.incremental()
    assert triangle.warnings[0].startswith("Row 7 (Prior) adds several origins together")
    assert read(SOLVENCY) == rows(AMOUNTS, first_origin=1).incremental()
    assert read(SOLVENCY.replace("N-2", "2021").replace("N-1", "2022").replace("N|", "2023|")) == triangle
    assert str(read(SOLVENCY, valued_at="2023-06-30").valued_at) == "2023-06-30"


def test_payments_that_begin_one_year_later_begin_at_24_months(read):
    triangle = read("Cumulative paid\nYear|2021|2022|2023\nOne year later|150|168\nTwo years later|170")
    assert triangle.to_frame()[["origin", "age", "value"]].astype(float).values.tolist() == [
        [2021, 24, 150],
        [2021, 36, 170],
        [2022, 24, 168],
    ]


def test_columns_that_are_balance_sheets_get_a_warning(read):
    text = "|2021-12-31|2022-12-31|2023-12-31\nEnd of year|100|110|120\nOne year later|150|168\nTwo years later|170"
    assert read(text) == PAID
    assert "balance sheet dates" in read(text).warnings[0]
    assert read(LAYOUTS["years later"]).warnings == ()


def test_a_prior_column_is_left_out_with_a_warning(read):
    triangle = read("Year|2020 and prior|2021|2022|2023\nEnd of year|900|100|110|120\n"
                    "One year later|950|150|168\nTwo years later|960|170")  # fmt: skip
    assert triangle == PAID
    assert "Column B (2020 and prior)" in triangle.warnings[0]


def test_the_caption_of_origins_that_run_across_sets_the_basis(read):
    assert read(LAYOUTS["lags down"].replace("Accident", "Underwriting")).classification.basis == "policy"


def test_names_written_once_for_each_group_are_members(read):
    text = "Line|Year|12|24\nAL|2022|1|2\n|2023|3\nWC|2022|4|5\n|2023|6"
    expected = segmented({"AL": rows([[1, 2], [3]], 2022), "WC": rows([[4, 5], [6]], 2022)}, "Line")
    assert read(text, by="Line") == expected
    with pytest.raises(ao.DataError, match=r"'Line'.* to by="):
        read(text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (LAYOUTS["ages down"].replace("168", "tbc"), "row 3, column '2022(.0)?': 'tbc' is not a number"),
        (LAYOUTS["years later"].replace("One year later", "Next"), "row 4: 'Next' is not an age"),
        (LAYOUTS["years later"].replace("Two years later", "Later"), "row 5: 'Later' is not an age"),
        (LAYOUTS["ages down"].replace("2023", "2O23"), "heading in D1 is not an origin"),
        ("Year|12-24|24-36\n2021|1.5|1.1\n2022|1.6", "headed as ratios"),
    ],
)
def test_a_slip_in_a_layout_is_refused(read, text, message):
    with pytest.raises(ao.DataError, match=message):
        read(text)


@pytest.mark.parametrize(
    "text",
    [
        "paid\t\torigin\tlag\n100 \t2021\t0\t\n150\t2021\t1\n170\t\t2021\t2\n110\t2022\t0"
        "\n168\t\t2022\t1\n120\t2023\t0\n",
        "Accident year\t12\t24\t36\n2021\t\t100\t150\t170\n2022\t\t110\t168\n2023\t\t120\n",
        "Year\t\t12\t24\t\t36\n2021\t100\t\t150\t170\n2022\t110\t168\n2023\t\t120\n",
        "Year   12    24    36\n2021  100   150   170\n2022  110   168\n2023  120\n",
        "Year\t2021\t2022\t2023\n2021\t100\t150\t170\n2022\t\t110\t168\n2023\t\t\t120\n",
    ],
)
def test_columns_lined_up_for_the_eye(tmp_path, text):
    (tmp_path / "paid.txt").write_text(text)
    assert ao.read_triangle(tmp_path / "paid.txt") == PAID


def test_public_run_off_tables():
    """The figures are those that the annual reports print."""
    for name, first, last in (("hannover_2010.xls", 2108.2, 15255.31), ("hannover_2021.xlsx", 3139.4, 32562)):
        path = shared(f"workbooks/{name}")
        paid, estimates = (
            ao.read_triangle(path, sheet=table.sheet, cells=table.cells)
            for table in ao.find_tables(path)
            if table.kind == "triangle"
        )
        assert (paid.cells[0], paid.ages[0], estimates.ages[0]) == (first, 24, 12)
        close(estimates.latest().values[-1], last, absolute=0.5)
        assert noted(estimates, "balance sheet dates")


def test_the_public_workbook_that_holds_each_triangle_both_ways_round():
    path = shared("workbooks/liquidation_fr.xlsx")
    across, down, *reserves = (
        ao.read_triangle(path, sheet="INGENEERING", cells=table.cells)
        for table in ao.find_tables(path, sheet="INGENEERING")
    )
    assert across == down and not down.is_cumulative and down.classification.basis == "policy"
    assert reserves[0] == reserves[1] and reserves[0].is_cumulative
    close(
        ao.read_triangle(path, sheet="Sheet3").cells, ao.read_triangle(path, sheet=1, cells="A6:M17").cumulative().cells
    )
