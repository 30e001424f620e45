import datetime as dt

import numpy as np
import pandas as pd
import pytest

import actuarial_objects as ao
from actuarial_objects.credibility import BuhlmannStraub
from actuarial_objects.repository import Repository
from actuarial_objects.reserving import ChainLadder
from actuarial_objects.sources.experience import read_experience
from tests.credibility.support import experience
from tests.support import NAN, close, noted, rows, segmented

BOOK = pd.DataFrame(
    {
        "state": ["NY", "CT", "NY", "CT", "CA"],
        "age": [30, 30, 30, 40, 40],
        "year": [2021, 2020, 2020, 2021, 2021],
        "payroll": [10, 20, 30, 40, 50],
        "loss": [1.0, 2, 3, 4, 5],
    }
)
NAMES = {"by": ["state", "age"], "period": "year", "exposure": "payroll", "loss": "loss"}


def book(frame=BOOK, **changes):
    return ao.Experience.from_frame(frame, **{**NAMES, **changes})


def test_rows_keep_their_order_and_a_dimension_may_be_called_age():
    expected = BOOK.rename(columns={"year": "period", "payroll": "exposure"}).astype({"exposure": float})
    pd.testing.assert_frame_equal(book().to_frame(), expected)
    assert (book().dimensions, book().periods) == (("state", "age"), (2020, 2021))
    assert book().segments.rows == (("CA", 40), ("CT", 30), ("CT", 40), ("NY", 30))


@pytest.mark.parametrize("types", [{"state": object}, {"state": "category", "age": float}, {"year": str}])
def test_the_types_of_the_columns_do_not_matter(types):
    assert book(BOOK.astype(types)) == book()


def test_padded_names_are_one_member():
    assert book(BOOK.assign(state=["NY ", "CT", "NY", " CT", "CA"])) == book()


def test_it_is_immutable_and_does_not_alias_the_frame():
    frame = BOOK.copy()
    made = book(frame)
    frame.loc[0, "loss"] = 99
    assert made.loss[0] == 1
    with pytest.raises(ValueError, match="read-only"):
        made.loss[0] = 2


def test_select_by_and_sum():
    assert book().select(state=["CT", "NY"], period=2021) == book(BOOK.iloc[[0, 3]])
    assert book().by("age") == book(by="age")
    assert book().sum(["age", "period"]).to_frame().to_numpy().tolist() == [
        [30, 2020, 50, 5],
        [30, 2021, 10, 1],
        [40, 2021, 90, 9],
    ]
    regions = ao.Hierarchy(levels=["state", "region"], rows=[("CT", "East"), ("NY", "East"), ("CA", "West")])
    assert book().sum("region", regions).to_frame().to_numpy().tolist() == [["East", 100, 10], ["West", 50, 5]]


def test_a_blank_is_unknown_and_so_is_its_sum():
    made = book(BOOK.assign(loss=[1, None, 3, 4, 5]))
    assert noted(made, "blank loss", "row 1")
    close(made.sum("state").loss, [5, NAN, 4])


@pytest.mark.parametrize(
    ("labels", "periods", "gaps"),
    [
        (["Feb 2021", "Dec 2020", "Jan 2021"], ("Dec 2020", "Jan 2021", "Feb 2021"), 1 / 12),
        ([202102, 202012, 202101], (202012, 202101, 202102), 1 / 12),
        ([44926, 44196, 44561], tuple(dt.date(year, 12, 31) for year in (2020, 2021, 2022)), 1),
        (["2022.0", "2020.0", "2021.0"], (2020, 2021, 2022), 1),
        (["2021Q2", "2020Q4", "2021Q1"], ("2020Q4", "2021Q1", "2021Q2"), 1 / 4),
        (["2006/07", "2004/05", "2005/06"], ("2004/05", "2005/06", "2006/07"), 1),
        (
            ["30/06/2021", "31/12/2020", "31/03/2021"],
            (dt.date(2020, 12, 31), dt.date(2021, 3, 31), dt.date(2021, 6, 30)),
            1 / 4,
        ),
    ],
)
def test_periods_are_in_order_of_time(labels, periods, gaps):
    made = experience(None, period=labels, loss=[3, 1, 2])
    assert made.periods == periods
    assert made.sum("period").loss.tolist() == [1, 2, 3]
    close(np.diff(made.period_times), [gaps, gaps])


def test_a_total_row_is_left_out_only_if_it_adds_up():
    total = pd.DataFrame({"state": ["Total"], "payroll": [150], "loss": [15]})
    made = book(pd.concat([BOOK, total], ignore_index=True))
    assert made == book()
    assert noted(made, "Totals", "row 5")
    kept = experience(classes=["Medical only", "Permanent total"], exposure=[9, 1], loss=[5, 70])
    assert len(kept) == 2
    assert noted(kept, "suggests a total", "kept")


def test_subtotals_and_a_grand_total_of_only_some_columns():
    made = experience(
        classes=["a", "a", "a Total", "b", "b Total", "Grand Total"],
        exposure=[1, 2, 3, 4, 4, None],
        loss=[10, 20, 30, 5, 5, 35],
    )
    assert made.loss.tolist() == [10, 20, 5]


def test_a_class_called_all_loses_no_row_that_equals_a_sum_by_chance():
    assert len(experience(classes=["All", "Fire"] * 500, count=np.random.default_rng(0).poisson(1, 1000))) == 1000


def test_repeated_headings_and_padding_are_set_aside_but_a_last_class_with_an_unknown_loss_is_not(tmp_path):
    (tmp_path / "pages.csv").write_text("class,cars,loss\nAll,1,5\n,0,0\nclass,cars,loss\nb,2,7\nc,3,\nPage 2\n")
    made = read_experience(tmp_path / "pages.csv", by="class", exposure="cars", loss="loss")
    assert made == experience(classes=["All", "b", "c"], exposure=[1, 2, 3], loss=[5, 7, None])
    assert noted(made, "left out", "row 4 (class")
    assert noted(made, "row 3 (note), row 7 (Page 2)")


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: book(loss="losses"), "no column 'losses' .did you mean 'loss'"),
        (lambda: book(weights="payroll"), "no argument called 'weights'"),
        (lambda: book(ratio="loss"), "not both"),
        (lambda: book(loss=None, exposure=None, ratio="loss", count="payroll"), "claim count for an average claim"),
        (lambda: book().take([5]), "no position 5 among 5 rows"),
        (lambda: book(by=["state", "year"]), "'year' is named as both a dimension and the period"),
        (lambda: book(BOOK.assign(payroll=[1, -2, 3, 4, 5])), "Row 1, column 'payroll'.*cannot be negative"),
        (lambda: book(BOOK.assign(loss=["1", "2", "see note", "4", "5"])), "Row 2, column 'loss': 'see note'"),
        (lambda: book(BOOK.assign(state=["NY", None, "NY", "CT", "CA"])), "Row 1, column 'state'.*missing"),
        (lambda: book(BOOK.assign(year="03/04/2021")), "date_order"),
        (lambda: book(BOOK.iloc[:0]), "no rows"),
        (lambda: book().select(region="East"), "no dimension 'region'; the dimensions are state, age"),
        (lambda: book().select(age=50), "No segment has age='50'"),
        (lambda: book().select(period=2019), "no period 2019"),
        (lambda: book().select(state="CA", period=2020), "No row"),
        (lambda: book(period=None).sum("period"), "no periods"),
        (lambda: BuhlmannStraub(response="frequency").fit(book()), "no count"),
        (lambda: BuhlmannStraub().fit(BOOK), "needs an? Experience as its input, not a DataFrame"),
    ],
)
def test_mistakes(make, message):
    with pytest.raises(ao.DataError, match=message):
        make()


def test_a_file_as_saved_on_the_continent(tmp_path):
    text = "Experience 2021\n\nState;Age;Year;Payroll;Loss\n" + "".join(
        f"{state};{age};{year};{payroll},00;{loss:.0f},00 €\n" for state, age, year, payroll, loss in BOOK.to_numpy()
    )
    (tmp_path / "book.csv").write_text(text + "Total;;;150,00;15,00 €\nSource: finance\n", encoding="utf-16")
    made = read_experience(tmp_path / "book.csv", **NAMES)
    assert made == book()
    assert noted(made, "Source: finance")


def test_a_workbook(tmp_path):
    BOOK.to_excel(tmp_path / "book.xlsx", index=False, engine="xlsxwriter")
    assert read_experience(tmp_path / "book.xlsx", **NAMES) == book()


def test_a_column_for_each_period(tmp_path):
    path = tmp_path / "wide.csv"
    path.write_text("class,Avg 2020,Avg 2021,Claims 2020,Claims 2021\nA,5,6,10,20\nB,7,,30,0\n")
    made = read_experience(path, by="class", ratio="avg", exposure="claims")
    assert made == experience(
        classes=list("AABB"), period=[2020, 2021] * 2, exposure=[10, 20, 30, 0], loss=[50, 120, 210, 0]
    )
    path.write_text("class,loss.1,loss.2\nA,5,6\nB,7,tbc\n")
    with pytest.raises(ao.DataError, match=r"row 3, column 'loss\.2': 'tbc'"):
        read_experience(path, by="class", loss="loss")


def test_from_ultimates_matches_exposure_by_label():
    paid = segmented({"auto": rows([[100, 150], [120]]), "wc": rows([[10, 20], [30]])})
    table = pd.DataFrame({"line": ["wc", "wc", "wc", "auto", "auto"], "year": [2022, 2021, 2020, 2021, 2022]})
    cars = ao.Vector.from_frame(table.assign(cars=[4, 3, 9, 1, 2]), value="cars", origin="year", by="line")
    ultimate = ChainLadder().fit(paid).ultimate
    assert ao.Experience.from_ultimates(ultimate, cars).to_frame().to_numpy().tolist() == [
        ["auto", 2021, 1, 150],
        ["auto", 2022, 2, 180],
        ["wc", 2021, 3, 20],
        ["wc", 2022, 4, 60],
    ]
    with pytest.raises(ao.IncompatibleError, match="split by line and the exposure is not"):
        ao.Experience.from_ultimates(ultimate, ao.Vector.from_values([1, 2], first_origin=2021))
    with pytest.raises(ao.IncompatibleError, match="no value for origin 2021"):
        ao.Experience.from_ultimates(ultimate.sum(), ao.Vector.from_values([1, 2], first_origin=2022))
    with pytest.raises(ao.DataError, match=r"pass its \.ultimate"):
        ao.Experience.from_ultimates(ChainLadder().fit(paid), cars)


def test_ultimate_counts_become_counts():
    counts = ao.Vector.from_values([5, 6], first_origin="2021Q4", unit="count")
    made = ao.Experience.from_ultimates(counts, counts * 10)
    assert (made.loss, made.count.tolist(), made.periods) == (None, [5, 6], ("2021Q4", "2022Q1"))


def test_the_store_finds_experience_by_its_members():
    with Repository(":memory:") as repo:
        repo.save("east", book().select(state=["CT", "NY"]))
        repo.save("west", book().select(state="CA"))
        assert [found.name for found in repo.find(state="CA")] == ["west"]


@pytest.mark.parametrize(
    ("text", "names"),
    [
        # A total for each year; in a column that was not named; with no labels named; under a wide table.
        ("c,y,e,l\na,1,1,0\na,2,2,20\nb,1,4,0\nb,2,8,80\nTotal,1,5,0\nTotal,2,10,100\n", {"by": "c", "period": "y"}),
        ("c,y,e,l\na,1,1,0\na,2,2,20\na,Total,3,20\nb,1,4,0\nb,2,8,80\nb,Total,12,80\n", {"by": "c"}),
        ("c,e,l\na,1,0\nb,2,20\nc,4,0\nd,8,80\nGrand total,15,100\n", {}),
        ("c,e 1,e 2,l 1,l 2\na,1,2,0,20\nb,4,8,0,80\nTotal,5,10,0,100\nSource: finance\n", {"by": "c"}),
    ],
)
def test_no_total_is_counted_as_experience(tmp_path, text, names):
    (tmp_path / "book.csv").write_text(text)
    made = read_experience(tmp_path / "book.csv", exposure="e", loss="l", **names)
    assert (made.exposure.tolist(), made.loss.tolist()) == ([1, 2, 4, 8], [0, 20, 0, 80])
    assert noted(made, "Totals", "left out")


def test_a_year_whose_total_is_zero_loses_that_row_too():
    made = experience(classes=["a", "a", "Total", "Total"], period=[1, 2, 1, 2], loss=[0, 5, 0, 5])
    assert made.segments.rows == (("a",),)


def test_other_columns_may_hold_anything():
    frame = BOOK.assign(remark=["x", "total loss", None, ["a", "list"], "Total"])
    assert book(frame) == book()


def test_one_column_shows_the_decimal_mark_of_the_others(tmp_path):
    (tmp_path / "book.txt").write_text("class\tpayroll\tloss\na\t1.200\t980,50\nb\t34.000\t12.345,67\n")
    made = read_experience(tmp_path / "book.txt", by="class", exposure="payroll", loss="loss")
    assert made.exposure.tolist() == [1200, 34_000]


def test_the_named_headings_are_found_under_titles_as_wide_as_the_table(tmp_path):
    (tmp_path / "book.csv").write_text("Client,Acme\nPrepared by,Finance\nclass,loss\na,1\nb,2\n")
    assert read_experience(tmp_path / "book.csv", by="class", loss="loss").loss.tolist() == [1, 2]


def test_names_that_differ_only_in_case_are_noted():
    assert noted(book(BOOK.assign(state=["NY", "CT", "ny", "CT", "CA"])), "look alike", "'NY' and 'ny'")
    assert not book().notes


def test_weeks_are_evenly_spaced():
    made = experience(None, period=pd.date_range("2021-01-03", periods=10, freq="7D"), loss=1)
    close(np.diff(made.period_times), [7 / 365.2425] * 9, rel=1e-9)
