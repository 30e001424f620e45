"""Several tables in one file: listing them, choosing one by its cells, and reading the only one that fits."""

import re

import pytest

import actuarial_objects as ao
from tests.sources.sheets import saved, workbook
from tests.support import noted, rows

PAID, INCURRED = rows([[100, 150, 170], [110, 168], [120]]), rows([[180, 190, 192], [200, 214], [210]])
PAID_TABLE = "Year|12|24|36\n2021|100|150|170\n2022|110|168\n2023|120\n"
INCURRED_TABLE = "Year|12|24|36\n2021|180|190|192\n2022|200|214\n2023|210\n"
PREMIUM = "Year|Premium\n2021|250\n2022|260\n2023|275\n"
STACKED = f"Paid\n{PAID_TABLE}\nIncurred\n{INCURRED_TABLE}"
CLAIMS = "Claim No|Date of Loss|Status|Paid\nA1|2022-03-25|Open|100\nA2|2023-04-26|Closed|250\nA3|2023-06-27|Open|75\n"


@pytest.fixture(params=["xlsx", "csv"])
def file(request, tmp_path):
    return lambda text: saved(tmp_path, request.param, text)


def listed(path):
    return [(table.cells, table.title) for table in ao.find_tables(path)]


@pytest.mark.parametrize(
    ("text", "paid", "incurred"),
    [
        (STACKED, "A2:D5", "A8:D11"),
        (STACKED.replace("\n\n", "\n"), "A2:D5", "A7:D10"),
        (f"Motor\n\nPaid\n\n{PAID_TABLE}\n\n\nIncurred\n|Development year\n{INCURRED_TABLE}", "A5:D8", "A14:D17"),
        (PAID_TABLE.replace("Year", "Paid") + INCURRED_TABLE.replace("Year", "Incurred"), "A1:D4", "A5:D8"),
        (
            "Paid|||||Incurred\nYear|12|24|36||Year|12|24|36\n2021|100|150|170||2021|180|190|192\n"
            "2022|110|168|||2022|200|214\n2023|120||||2023|210",
            "A2:D5",
            "F2:I5",
        ),
        (
            "|Paid|||Incurred\nYear|12|24|36|12|24|36\n2021|100|150|170|180|190|192\n"
            "2022|110|168||200|214\n2023|120|||210",
            "A2:D5",
            "E2:G5",
        ),
        (
            "Year|12|24|36\nPaid\n2021|100|150|170\n2022|110|168\n2023|120\n"
            "Incurred\n2021|180|190|192\n2022|200|214\n2023|210",
            "A3:D5",
            "A7:D9",
        ),
    ],
    ids=["stacked", "touching", "spaced", "titled in the corner", "side by side", "shared origins", "shared ages"],
)
def test_two_triangles_are_listed_and_the_advice_reads_each(file, text, paid, incurred):
    path = file(text)
    assert listed(path) == [(paid, "Paid"), (incurred, "Incurred")]
    with pytest.raises(ao.DataError, match="there are 2 tables; pass cells=") as error:
        ao.read_triangle(path)
    advised = {title: cells for cells, title in re.findall(r"(\w+:\w+) \((\w+)\)", str(error.value))}
    assert ao.read_triangle(path, cells=advised["Paid"]) == PAID
    assert ao.read_triangle(path, cells=advised["Incurred"]) == INCURRED


@pytest.mark.parametrize("cells", ["A8:D11", "a8:d11", "$A$8:$D$11", "A7:D11", "A6:F40", "A8:D", "D11:A8", "B9:D11"])
def test_a_range_may_be_loose(file, cells):
    triangle = ao.read_triangle(file(STACKED), cells=cells)
    assert (triangle, triangle.warnings) == (INCURRED, ())


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ("A8", "takes a range such as"),
        ("Data!A8:D11", "name the sheet"),
        ("K1:M9", "are empty"),
        ("A1:D11", "2 tables"),
    ],
)
def test_a_bad_range_is_refused(file, cells, message):
    with pytest.raises(ao.DataError, match=message):
        ao.read_triangle(file(STACKED), cells=cells)


def test_a_range_that_the_table_has_outgrown_gives_a_warning(file):
    assert "only part of the table in A8:D11" in ao.read_triangle(file(STACKED), cells="A8:D10").warnings[0]
    run = ao.read_loss_run(file(CLAIMS), cells="A1:D3", valued_at=2023)
    assert len(run) == 2 and "only part of the table in A1:D4" in run.warnings[0]


@pytest.mark.parametrize(
    "other",
    [
        "Link ratios\nYear|12-24|24-36\n2021|1.5|1.133\n2022|1.527\nAverage|1.514|1.133\n",
        "Year|12|24\n2021|1.5|1.133\n2022|1.527\n",
        "Loss ratios\nYear|12|24|36\n2021|0.4|0.6|0.68\n2022|0.42|0.65\n2023|0.44\n",
        "Completed\nYear|12|24|36\n2021|100|150|170\n2022|110|168|190.4\n2023|120|181.7|205.9\n",
        "Year|Latest|Factor|Ultimate\n2021|170|1|170\n2022|168|1.133|190.4\n2023|120|1.716|205.9\nTotal|458||566.3\n",
        "|12-24|24-36\nSelected|1.51|1.13\n",
        "Tail|1.05\nTrend|0.03\n",
        "Increments\nYear|12|24|36\n2021|100|50|20\n2022|110|58\n2023|120\n",
        PREMIUM,
    ],
)
def test_one_triangle_among_ratios_and_results_is_just_read(file, other):
    assert ao.read_triangle(file(f"{PAID_TABLE}\n{other}")) == PAID
    assert ao.read_triangle(file(f"{other}\n{PAID_TABLE}")) == PAID


def test_amounts_in_millions_are_not_taken_for_ratios(file):
    small = "Paid\nYear|12|24|36\n2021|1.2|1.1|1.05\n2022|1.3|1.12\n2023|1.4\n"
    with pytest.raises(ao.DataError, match="2 tables"):
        ao.read_triangle(file(f"{small}\nIncurred\n{INCURRED_TABLE}"))


def test_a_completed_square_is_read_only_with_a_warning(file):
    path = file(f"{PAID_TABLE}\nYear|12|24|36\n2021|100|150|170\n2022|110|168|190.4\n2023|120|181.7|205.9\n")
    assert [table.kind for table in ao.find_tables(path)] == ["triangle", "projection"]
    assert "future filled in" in ao.read_triangle(path, cells="A6:D9").warnings[0]


def test_increments_are_taken_from_beside_their_sums_when_asked_for(file):
    path = file(f"{PAID_TABLE}\nYear|12|24|36\n2021|100|50|20\n2022|110|58\n2023|120\n")
    assert ao.read_triangle(path, cumulative=False).cumulative() == PAID


def test_every_reader_finds_its_table_on_one_sheet(file):
    classes = "Class|Year|Miles|Loss\nA|2022|100|5\nA|2023|120|7\nB|2023|90|0\n"
    path = file(f"{STACKED}\n{PREMIUM}\nValued as of 2023-12-31\n{CLAIMS}\n{classes}\nLine|Tail\nWC|1.05\nAL|1.01")
    premium, claims, experience, tails = (table.cells for table in ao.find_tables(path)[2:])
    named = {"by": "Class", "period": "Year", "exposure": "Miles", "loss": "Loss"}
    for given in (False, True):
        assert ao.read_vector(path, cells=premium if given else None).values.tolist() == [250, 260, 275]
        run = ao.read_loss_run(path, cells=claims if given else None)
        assert (run.to_frame()["paid"].tolist(), str(run.valued_at)) == ([100, 250, 75], "2023-12-31")
        assert ao.read_loss_history(path, cells=claims if given else None).latest() == run
        assert len(ao.read_experience(path, cells=experience if given else None, **named).to_frame()) == 3
        found = ao.read_assumption(path, cells=tails if given else None, by="Line", value="Tail")
        assert found == {"Line": {"AL": 1.01, "WC": 1.05}}


def test_two_lists_of_the_same_years_are_not_added(file):
    path = file(f"Gross\n{PREMIUM}\nNet\nYear|Premium\n2021|200\n2022|210\n2023|220")
    with pytest.raises(ao.DataError, match=r"A2:B5 \(Gross\)\n  A8:B11 \(Net\)"):
        ao.read_vector(path, add=True)


def test_pages_of_one_table_are_read_whole(file):
    more = "Claim No|Date of Loss|Status|Paid\nB1|2023-07-28|Open|5\nB2|2023-08-29|Open|6\n"
    path = file(f"{CLAIMS}\n{more}\nStatus|Count\nOpen|4\nClosed|1")
    assert [cells for cells, _ in listed(path)] == ["A1:D8", "A10:B12"]
    assert ao.read_loss_run(path, valued_at=2023).to_frame()["paid"].tolist() == [100, 250, 75, 5, 6]


def test_a_long_triangle_beside_its_results(file):
    long = "Accident year|Age|Paid\n2021|12|100\n2021|24|150\n2021|36|170\n2022|12|110\n2022|24|168\n2023|12|120\n"
    path = file(f"{long}\nAccident year|Ultimate\n2021|170\n2022|190\n2023|206")
    assert ao.read_triangle(path) == ao.read_triangle(path, value="Paid") == PAID


def test_premium_with_its_years_across(file):
    path = file("Year|2021|2022|2023\nEarned premium|250|260|275\nPolicies|10|11|12")
    assert ao.read_vector(path, value="Earned premium") == ao.read_vector(file(PREMIUM))


def test_premium_across_by_line_or_above_a_triangle(file):
    path = file("Line|2022|2023\nAL|5|6\nWC|7|8")
    assert ao.read_vector(path, by="Line").block.tolist() == [[5, 6], [7, 8]]
    assert ao.read_assumption(path, by="Line", value="2023") == {"Line": {"AL": 6, "WC": 8}}
    path = file("Year|2021|2022|2023\nPremium|250|260|275\nEnd of year|100|110|120\nOne year later|150|168")
    assert ao.read_vector(path, value="Premium").values.tolist() == [250, 260, 275]


def test_a_summary_does_not_stop_a_loss_run_but_other_claims_do(file):
    assert len(ao.read_loss_run(file(f"Status|Claims|Paid\nOpen|2|175\nClosed|1|250\n\n{CLAIMS}"), valued_at=2023)) == 3
    with pytest.raises(ao.DataError, match="2 tables"):
        ao.read_loss_run(file(f"{CLAIMS}\nRef|Date of Loss|Cost\nB1|2023-07-28|5"), valued_at=2023)


def test_the_row_under_the_headings_is_left_out_only_if_it_gives_units(file):
    assert ao.read_vector(file(PREMIUM.replace("\n", "\n|(USD)\n", 1))).values.tolist() == [250, 260, 275]
    with pytest.raises(ao.DataError, match="row 2, column 'Tail': 'tbc' is not a number"):
        ao.read_assumption(file("Line|Tail\nAL|tbc\nWC|1.05"), by="Line", value="Tail")


def test_the_only_triangle_of_a_workbook_needs_no_sheet(tmp_path):
    path = workbook(tmp_path / "book.xlsx", About="Author|Finance\nSource|Ledger", Premium=PREMIUM, Paid=PAID_TABLE)
    assert [(t.sheet, t.kind) for t in ao.find_tables(path)] == [("Premium", "table"), ("Paid", "triangle")]
    assert ao.read_triangle(path) == PAID
    assert noted(ao.read_triangle(path), "sheet 'Paid', A1:D4 was read, and not sheet 'Premium'")
    assert ao.read_vector(path, value="Premium").values.tolist() == [250, 260, 275]


def test_claims_on_two_sheets_need_a_choice_though_one_has_unknown_headings(tmp_path):
    path = workbook(tmp_path / "book.xlsx", Open=CLAIMS, Closed="Ref|When|Cost\nB1|2023-07-28|5\nB2|2023-08-29|6")
    with pytest.raises(ao.DataError, match=r"2 sheets hold data \(Open, Closed\); pass sheet="):
        ao.read_loss_run(path, valued_at=2023)


def test_rows_that_have_strayed_from_their_table_are_not_lost_quietly(file):
    path = file(f"{CLAIMS}\nStatus|Count\nOpen|2\nClosed|1\n\nA4|2023-07-28|Open|5")
    with pytest.raises(ao.DataError, match=r"row 10 looks like more of the table in A1:D4.*cells='A1:D4'"):
        ao.read_loss_run(path, valued_at=2023)
    assert len(ao.read_loss_run(path, valued_at=2023, cells="A1:D4")) == 3
