"""Labels to the right of the figures, a row of units, and the names that self-insurers give to their years."""

import pytest

import actuarial_objects as ao
from actuarial_objects.sources.reserve_data import read_reserve_data
from tests.sources.sheets import saved, text_file
from tests.support import noted, rows

AMOUNTS = [[100, 150, 170], [110, 168], [120]]
PAID = rows(AMOUNTS)
LONG = "\n".join(f"WC|{2021 + i}|{12 * j + 12}|{paid}" for i, row in enumerate(AMOUNTS) for j, paid in enumerate(row))


@pytest.fixture(params=["xlsx", "csv"])
def read(request, tmp_path):
    return lambda text, **options: ao.read_triangle(saved(tmp_path, request.param, text), **options)


@pytest.mark.parametrize("units", ["|||-", "|||$", "|||n/a", "|||000s", "||-|-", "||months|$000", "|||(000)"])
def test_a_long_triangle_may_have_a_row_of_units(read, units):
    assert read(f"Line|Origin|Age|Paid\n{units}\n{LONG}") == PAID


@pytest.mark.parametrize(
    "text",
    [
        "2021|2022|2023|Age\n100|110|120|12\n150|168||24\n170|||36",
        "Line|2021|2022|2023|Age\nWC|100|110|120|12\nWC|150|168||24\nWC|170|||36",
        "2021|2022|2023|Total|Age|Line\n100|110|120|330|12|WC\n150|168||318|24|WC\n170|||170|36|WC",
        "2021|2022|2023|Valuation\n100|||2021-12-31\n150|110||2022-12-31\n170|168|120|2023-12-31",
        "2021|2022|2023\n100|110|120|End of year\n150|168||One year later\n170|||Two years later",
        "12|24|36|AY|Premium\n100|150|170|2021|500\n110|168||2022|600\n120|||2023|800",
        "2021|2022|2023|AY\n100|150|170|2021\n|110|168|2022\n||120|2023",
    ],
)
def test_the_labels_of_the_rows_may_follow_the_figures(read, text):
    assert read(text) == PAID


@pytest.mark.parametrize(("gap", "heading"), [("", "Age"), ("", "Elapsed"), ("", ""), ("|", "Age")])
def test_ages_in_the_last_column_are_read_and_not_assumed(read, gap, heading):
    paid = read(f"2021|2022|2023|{gap}{heading}\n100|110|120|{gap}15\n150|168||{gap}27\n170|||{gap}39")
    assert list(paid.ages) == [15, 27, 39]
    assert paid == read("AY|15|27|39\n2021|100|150|170\n2022|110|168\n2023|120")


@pytest.mark.parametrize(
    "text",
    [
        "12|24|36|Age\n100|150|170|36\n110|168||24\n120|||12",
        "12|24|36||Year|Premium\n100|150|170||2011|500\n110|168|||2012|600\n120||||2013|800",
    ],
)
def test_a_latest_age_or_another_tables_years_are_not_the_origins(read, text):
    assert read(text) == rows(AMOUNTS, 1)


@pytest.mark.parametrize("heading", ["program_year", "Programme year", "Fund Year", "Fiscal year", "FY"])
def test_an_exposure_files_years_may_be_those_of_a_programme(tmp_path, heading):
    losses = text_file(tmp_path / "paid.csv", f"Line|Origin|Age|Paid\n{LONG}")
    payroll = text_file(tmp_path / "payroll.csv", f"{heading}|Payroll\n2021|500\n2022|600\n2023|800")
    for exposure in (read_reserve_data(losses, exposure={"file": payroll}).exposure, ao.read_vector(payroll)):
        assert dict(zip(exposure.labels, exposure.block[0], strict=True)) == {2021: 500, 2022: 600, 2023: 800}
        assert noted(exposure, "was taken for the origins")


@pytest.mark.parametrize("heading", ["Accident year", "Year", "Program year"])
def test_a_fiscal_year_gives_way_to_any_other(tmp_path, heading):
    path = text_file(tmp_path / "payroll.csv", f"Fiscal year|{heading}|Payroll\n2022|2021|500\n2023|2022|600")
    assert list(ao.read_vector(path, value="Payroll").labels) == [2021, 2022]
