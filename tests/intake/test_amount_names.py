"""Words in titles and headings are taken for what they say, and not for a shorter word that they happen to hold."""

import pandas as pd
import pytest

import actuarial_objects as ao
from actuarial_objects.study import draft_study
from tests.sources.sheets import saved

CELLS = {"origin": [2021, 2021, 2021, 2022, 2022, 2023], "age": [12, 24, 36, 12, 24, 12]}
#: Long-tailed payments, which could pass for either form.
LEVEL, FALLING = [100, 110, 95, 120, 125, 130], [100, 40, 10, 110, 45, 120]
LONG = "".join(f"{year}|{age}|{paid}\n" for year, age, paid in zip(*CELLS.values(), LEVEL, strict=True))
IN_MILLIONS = "Year|12|24|36\n2021|1.2|1.8|2.0\n2022|1.3|2.1\n2023|1.4\n"
INCURRED = "Incurred\nYear|12|24|36\n2021|2|2.2|2.3\n2022|2.1|2.5\n2023|2.4\n"
INCREMENTS = [
    "Non-cumulative paid",
    "non_cumulative_paid",
    "NonCumulativePaid",
    "Paid, not cumulative",
    "Decumulated paid",
    "Unaccumulated paid",
    "Paiements décumulés",
    "Zahlungen nicht kumuliert",
    "Pagos no acumulados",
    "Cumulative trauma, incremental paid",
]
SUMS = [
    "Paid at increased limits",
    "Paid at incr. limits",
    "Cumulative paid",
    "Pagos acumulados",
    "Claim no cumulative",
]


def latest(triangle):
    return triangle.cumulative().latest_known().values.tolist()


def headed(name, amounts):
    return ao.Triangle.from_frame(pd.DataFrame({**CELLS, name: amounts}))


@pytest.mark.parametrize(
    ("name", "expected"),
    [*((name, [305, 245, 130]) for name in INCREMENTS), *((name, [95, 125, 130]) for name in SUMS)],
)
def test_a_heading_and_a_title_say_alike_whether_amounts_are_cumulative(tmp_path, name, expected):
    assert latest(headed(name, LEVEL)) == expected
    titled = saved(tmp_path, "xlsx", f"{name}\nYear|12|24|36\n2021|100|110|95\n2022|120|125\n2023|130\n")
    assert latest(ao.read_triangle(titled)) == expected


@pytest.mark.parametrize("name", ["incrpaid", "PAID_INCR", "Increase in paid", "paidnoncum"])
def test_a_heading_may_abbreviate(name):
    assert latest(headed(name, LEVEL)) == [305, 245, 130]


@pytest.mark.parametrize("name", ["Cumulative trauma paid", "Cumberland paid"])
def test_a_name_that_only_begins_like_cumulative_leaves_it_to_the_amounts(name):
    assert latest(headed(name, FALLING)) == [150, 155, 120]


def test_amounts_headed_as_increments_that_only_rise_draw_a_warning():
    cells = [(year, 12 * lag, 100 * lag) for year in range(2020, 2024) for lag in range(1, 2025 - year)]
    read = ao.Triangle.from_frame(pd.DataFrame(cells, columns=["origin", "age", "Incremental paid"]))
    assert not read.is_cumulative and "rise with age" in read.warnings[0]


@pytest.mark.parametrize(
    ("name", "warned"), [("County fund", True), ("On account", True), ("Unpaid by county", True), ("ClaimCount", False)]
)
def test_falling_amounts_draw_a_warning_unless_they_are_named_as_payments_or_counts(name, warned):
    assert any("If they are case reserves" in text for text in headed(name, FALLING).warnings) == warned


@pytest.mark.parametrize("form", ["csv", "xlsx"])
@pytest.mark.parametrize("client", ["Acme Corporation", "Completed operations", "Factory", "Index-linked annuities"])
def test_small_amounts_are_not_passed_over_as_ratios_for_their_clients_name(tmp_path, form, client):
    path = saved(tmp_path, form, f"{client} paid\n{IN_MILLIONS}\n{INCURRED}")
    assert [table.kind for table in ao.find_tables(path)] == ["triangle", "triangle"]
    with pytest.raises(ao.DataError, match="2 tables"):
        ao.read_triangle(path)


@pytest.mark.parametrize("name", ["Premises paid", "Supreme paid"])
def test_a_draft_does_not_take_losses_for_premium(tmp_path, name):
    pd.DataFrame({**CELLS, name: [100, 150, 170, 110, 168, 120]}).to_csv(tmp_path / "book.csv", index=False)
    study = draft_study([tmp_path / "book.csv"], tmp_path / "study.toml")
    assert latest(study.paid) == [170, 168, 120] and study.exposure is None


def test_a_payment_on_account_that_no_total_holds_is_named():
    claims = pd.DataFrame({"Claim": ["A1"], "Loss date": ["2023-03-25"], "Paid": [10], "Payment on account": [5]})
    assert any("'Payment on account'" in text for text in ao.LossRun.from_frame(claims, valued_at=2023).warnings)


@pytest.mark.parametrize("above", ["Incremental paid", "Non-cumulative paid\nAcme Mutual\nAs at 31 December 2023\n"])
@pytest.mark.parametrize(
    "table", ["Year|Age|Amount\n" + LONG, "Year|12|24|36\n2021|100|110|95\n2022|120|125\n2023|130\n"]
)
@pytest.mark.parametrize("form", ["csv", "xlsx"])
def test_any_line_of_a_title_tells_of_increments_in_a_long_table_or_a_wide_one(tmp_path, above, table, form):
    path = saved(tmp_path, form, f"{above}\n{table}")
    assert latest(ao.read_triangle(path)) == [305, 245, 130]
    assert latest(ao.read_triangle(path, cumulative=True)) == [95, 125, 130]


def test_a_remark_gives_way_with_a_warning_to_amounts_that_look_cumulative(tmp_path):
    incurred = {12: 100, 24: 150, 36: 140, 48: 135}
    cells = "".join(f"{2020 + n}|{age}|{incurred[age]}\n" for n in range(4) for age in range(12, 60 - 12 * n, 12))
    read = ao.read_triangle(saved(tmp_path, "csv", f"Built from incremental payments\nYear|Age|Amount\n{cells}"))
    assert latest(read) == [135, 140, 150, 100] and "A title calls the values incremental" in read.warnings[0]
