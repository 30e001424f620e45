"""Triangles with the labels, measures and surroundings that working files have."""

import pytest

import actuarial_objects as ao
from actuarial_objects.sources.reserve_data import read_reserve_data
from tests.sources.sheets import saved
from tests.support import noted, rows

PAID = rows([[100, 150, 170], [110, 168], [120]])
INCURRED = rows([[180, 190, 192], [200, 214], [210]])
BODY = "2021|100|150|170\n2022|110|168\n2023|120"
BOTH = "2021|100|180|150|190|170|192\n2022|110|200|168|214\n2023|120|210"
NAMES = "AY" + "|Paid|Incurred" * 3
PREMIUM = "\n\nYear|Premium\n2021|250\n2022|260\n2023|275"


def ages_down(*ages):
    return "Year|2021|2022|2023\n{}|100|110|120\n{}|150|168\n{}|170".format(*ages)


LAYOUTS = {
    "backwards": "AY|36|24|12\n2021|170|150|100\n2022||168|110\n2023|||120",
    "lags backwards": "AY|2|1|0\n2021|170|150|100\n2022||168|110\n2023|||120",
    "maturity": "|Months|12|24|36\n2021|36 months|100|150|170\n2022|24 months|110|168\n2023|12 months|120",
    "at": f"AY|At 12 months|At 24 months|At 36 months\n{BODY}",
    "reports": f"AY|1st Report|2nd Report|3rd Report\n{BODY}",
    "N across": f"AY|N|N+1|N+2\n{BODY}",
    "AY plus": f"Year|AY|AY+1|AY+2\n{BODY}",
    "plus": f"Year|0|+1|+2\n{BODY}",
    "initial across": f"AY|Initial|One year later|Two years later\n{BODY}",
    "as of": "AY|As of 12/31/2021|As of 12/31/2022|As of 12/31/2023\n2021|100|150|170\n2022||110|168\n2023|||120",
    "N down": ages_down("N", "N+1", "N+2"),
    "after": ages_down("At year end", "After 1 year", "After 2 years"),
    "nach": ages_down("Im Anfalljahr", "nach 1 Jahr", "nach 2 Jahren"),
    "Portuguese": ages_down("No ano de ocorrência", "Um ano após", "Dois anos após"),
    "estimate": ages_down("Estimate of ultimate claims", "One year later", "Two years later"),
    "periods": "Period|12|24|36\n1/1/2021 - 12/31/2021|100|150|170\n1/1/2022 - 12/31/2022|110|168\n"
    "1/1/2023 - 12/31/2023|120",
    "factors above": f"Selected|1.51|1.13\nAY|12|24|36\n{BODY}",
    "factors first": f"AY|12|24|36\nLDF|1.51|1.13\n{BODY}",
    "factors between": "AY|12|24|36\n2021|100|150|170\n||1.5|1.13\n2022|110|168\n||1.53\n2023|120\nf|1.51|1.13",
    "in parts": "AY|12|24\n2021|100|150\n2022|110|168\n2023|120\n\nAY|36|48\n2021|170\n2022",
    "in parts, one age over": "AY|12|24\n2021|100|150\n2022|110|168\n2023|120\n\nAY|36\n2021|170",
    "origins once": "AY|Age|Paid\n2021|12|100\n|24|150\n|36|170\n2022|12|110\n|24|168\n2023|12|120",
    "title beside headings": "Year|Premium||Paid\n2021|250||AY|12|24|36\n2022|260||2021|100|150|170\n"
    "2023|275||2022|110|168\n|||2023|120",
}
MEASURES = {
    "ages once": f"|12||24||36\n{NAMES}\n{BOTH}",
    "ages twice": f"|12|12|24|24|36|36\n{NAMES}\n{BOTH}",
    "names above": f"{NAMES}\n|12|12|24|24|36|36\n{BOTH}",
    "one row": f"AY|Paid 12|Incurred 12|Paid 24|Incurred 24|Paid 36|Incurred 36\n{BOTH}",
}


@pytest.fixture(params=["xlsx", "csv"])
def read(request, tmp_path):
    return lambda text, **options: ao.read_triangle(saved(tmp_path, request.param, text), **options)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layout_gives_the_same_triangle_alone_and_above_premium(read, layout):
    assert read(LAYOUTS[layout]) == read(LAYOUTS[layout] + PREMIUM) == PAID


@pytest.mark.parametrize("layout", MEASURES)
def test_value_chooses_among_the_measures_under_each_age(read, layout):
    with pytest.raises(ao.DataError, match="pass value=, one of 'Paid', 'Incurred'"):
        read(MEASURES[layout])
    assert read(MEASURES[layout], value="Paid") == PAID
    assert read(MEASURES[layout] + PREMIUM, value="incurred") == INCURRED


def test_value_chooses_a_triangle_by_its_title(read):
    text = f"Paid\nAY|12|24|36\n{BODY}\n\nIncurred\nAY|12|24|36\n2021|180|190|192\n2022|200|214\n2023|210"
    assert (read(text, value="Paid"), read(text, value="Incurred")) == (PAID, INCURRED)


def test_an_origin_written_once_holds_for_each_measure(read):
    text = "AY|Kind|12|24|36\n2021|Paid|100|150|170\n|Incurred|180|190|192\n2022|Paid|110|168\n|Incurred|200|214"
    assert read(f"{text}\n2023|Paid|120\n|Incurred|210", where={"Kind": "Incurred"}) == INCURRED


def test_one_missing_origin_is_not_filled_in(read):
    with pytest.raises(ao.DataError, match=r"row 4.*missing"):
        read("AY|Age|Paid\n2021|12|100\n2021|24|150\n|12|110\n2022|24|168\n2023|12|120")


def test_blank_amounts_before_the_ages_are_not_filled_in(read):
    text = "AY|Paid|Age\n2021|100|12\n2021||24\n2021|170|36\n2022|110|12\n2022||24\n2023|120|12"
    assert read(text) == rows([[100, None, 170], [110], [120]])


def test_a_year_and_its_quarter_are_one_origin(read):
    expected = rows([[100, 150, 170], [110, 168], [120]], first_origin="2022Q3")
    assert read("Year|Quarter|1|2|3\n2022|3|100|150|170\n2022|4|110|168\n2023|1|120") == expected
    months = read("Year|Month|1|2|3\n2022|11|100|150|170\n2022|12|110|168\n2023|1|120")
    assert months == rows([[100, 150, 170], [110, 168], [120]], first_origin="2022-11")
    assert read("Year||3|6|9\n2022|Q3|100|150|170\n2022|Q4|110|168\n2023|Q1|120") == expected


def test_columns_that_count_calendar_periods(read):
    text = "Origin|1|2|3\n1|100|150|170\n2||110|168\n3|||120"
    assert read(text) == rows([[100, 150, 170], [110, 168], [120]], first_origin=1)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("AY|12|24|36\n2021|100|150|170\n2022||110|168\n2023|||120", "do not stand by age"),
        ("AY|12|24|36\n2021|120\n2022|110|168\n2023|100|150|170", "do not stand by age"),
        (ages_down("Opening", "One year later", "Two years later"), "'Opening' in A2 is not an age"),
        (ages_down("First", 24, 36), "'First' in A2 is not an age"),
        (f"AY|First|1|2\n{BODY}", "'First' in B1 is not an age"),
        (f"AY||1|2\n{BODY}", "'' in B1 is not an age"),
        (f"AY|12|24|Ultimate\n{BODY}", "'Ultimate' in D1 is not an age"),
        ("AY|2021|2022|Latest\n2021|100|150|170\n2022||110|168\n2023|||120", "'Latest' in D1 is not an age or a date"),
        (
            "AY|12|24|36|48\n2020|90|140|160|165\n" + BODY.replace("2023", "Current year"),
            "'Current year' in A5 is not an origin",
        ),
        ("Age|Oldest|2021|2022|2023\n12|90|100|110|120\n24|140|150|168\n36|160|170\n48|165", "'Oldest' in B1"),
    ],
)
def test_figures_that_belie_their_headings_are_refused(read, text, message):
    with pytest.raises(ao.DataError, match=message):
        read(text)


def test_an_origin_that_is_lost_because_amounts_begin_later_gets_a_warning(read):
    assert (
        "origin 2023 has none" in read("Year|2021|2022|2023\nOne year later|150|168\nTwo years later|170").warnings[0]
    )


def test_a_range_leaves_out_what_only_looks_like_the_first_age(read):
    text = "AY|Budget|12|24|36\n2021|250|100|150|170\n2022|260|110|168\n2023|275|120\n2024|280"
    with pytest.raises(ao.DataError, match="leave it out with cells="):
        read(text)
    assert read(text, cells="C1:E5") == read(text, valued_at=2023) == PAID


def test_premium_for_next_year_is_no_first_age(read):
    triangle = read("AY|GWP|12|24|36\n2021|250|100|150|170\n2022|260|110|168\n2023|275|120\n2024|280")
    assert triangle == PAID


def test_premium_is_read_from_a_row_of_a_triangle(tmp_path):
    path = saved(tmp_path, "csv", ages_down(12, 24, 36) + "\nPremium|250|260|275")
    assert ao.read_vector(path, value="Premium").values.tolist() == [250, 260, 275]
    assert read_reserve_data(path, exposure={"value": "Premium"}).exposure.values.tolist() == [250, 260, 275]


def test_a_range_of_years_is_a_prior_row(read):
    triangle = read(f"AY|12|24|36\n2015-2020|900|950|960\n{BODY}")
    assert triangle == PAID and "(2015-2020) adds several origins" in triangle.warnings[0]


def test_a_range_that_leaves_out_the_later_ages_gets_a_warning(read):
    assert "only part of the table in A1:C8" in read(LAYOUTS["in parts"], cells="A1:C4").warnings[0]


@pytest.mark.parametrize("factors", [(1, 1, 1, 1), (1.5, 1.2, 1.1, 1.05)])
def test_a_square_whose_future_was_filled_in_gets_a_warning(read, factors):
    past = [[1000, 1500, 1700, 1900, 1950], [1100, 1700, 2100, 2200], [900, 1300, 1600], [1200, 1900], [1300]]
    square = [list(row) for row in past]
    for row in square:
        for factor in factors[len(row) - 1 :]:
            row.append(round(row[-1] * factor))

    def text():
        return "AY|12|24|36|48|60\n" + "\n".join("|".join(map(str, [2019 + n, *row])) for n, row in enumerate(square))

    assert noted(read(text()), "projected or carried forward")
    advised = read(text(), valued_at=2023)
    assert (advised, advised.warnings) == (rows(past, first_origin=2019), ())
    square[-1][2:] = [2500, 2700, 2900]
    assert read(text()).warnings == ()


@pytest.mark.parametrize(
    "text",
    [
        "Accident Year 12 24 36\n2021 100 150 170\n2022 110 168\n2023 120\n",
        "Paid losses\n\nMotor book    12    24    36\n"
        "2021         100   150   170\n2022         110   168\n2023         120\n",
        "Year  12 months  24 months  36 months\n2021  100  150  170\n2022  110  168\n2023  120\n",
        "Year  2021  2022  2023\n----  ----  ----  ----\n"
        "2021   100   150   170\n2022         110   168\n2023               120\n",
        "origin,age,paid\n------,---,----\n2021,12,100\n2021,24,150\n2021,36,170\n2022,12,110\n2022,24,168\n2023,12,120\n",
        "origin | age | paid\n-------+-----+-----\n"
        "2021|12|100\n2021|24|150\n2021|36|170\n2022|12|110\n2022|24|168\n2023|12|120\n",
    ],
)  # fmt: skip
def test_text_as_it_is_printed(tmp_path, text):
    (tmp_path / "paid.txt").write_text(text)
    assert ao.read_triangle(tmp_path / "paid.txt") == PAID


def test_commas_among_spaces_mark_thousands(tmp_path):
    (tmp_path / "paid.txt").write_text(
        "AY       12      24      36\n2021  1,000   1,500   1,700\n2022  1,100   1,680\n2023  1,200\n"
    )
    assert ao.read_triangle(tmp_path / "paid.txt") == PAID * 10


def test_a_rule_under_the_headings_of_a_large_file(tmp_path):
    lines = [
        f"company number {n},{year},{age},5" for n in range(3000) for year, age in ((2022, 12), (2022, 24), (2023, 12))
    ]
    (tmp_path / "paid.csv").write_text("\n".join(["company,origin,age,paid", "-------,------,---,----", *lines]))
    assert ao.read_triangle(tmp_path / "paid.csv", by="company").sum() == rows([[15000, 15000], [15000]], 2022)
