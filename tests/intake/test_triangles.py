import datetime as dt

import numpy as np
import pandas as pd
import pytest

import actuarial_objects as ao
from actuarial_objects.samples import raa
from tests.support import NAN, close, noted, rows, table

PAID = rows([[100, 150, 180], [110, 165], [120]])


def relabelled(origin=None, valuation=None):
    frame = PAID.to_frame().drop(columns="age")
    frame["valuation"] = frame["valuation"].dt.year.map(valuation or int)
    frame["origin"] = frame["origin"].map(origin or int)
    return frame


def transactions(records, **options):
    return ao.Triangle.from_transactions(
        table(records, "loss paid amount"), origin="loss", date="paid", value="amount", **options
    )


@pytest.mark.parametrize(
    "spell",
    [
        str, float, "AY{}".format, "{}-01-01".format, "{}-12-31".format, "1/1/{}".format, "{}12".format, "{}.0".format,
        lambda year: dt.date(year, 1, 1), lambda year: pd.Period(str(year), "Y"),
    ],
)  # fmt: skip
def test_origins_in_any_spelling(spell):
    assert ao.Triangle.from_frame(relabelled(origin=spell)) == PAID


@pytest.mark.parametrize(
    "spell",
    [
        *(
            form.format
            for form in ("{}-12-31", "12/31/{}", "31/12/{}", "31.12.{}", "{}1231", "{}12", "{}Q4", "4Q{}", "{}-12")
        ),
        *(
            form.format
            for form in ("31-Dec-{}", "December 31st, {}", "Dec {}", "{}-12-31T23:59:59Z", "12/31/{} 12:00:00 AM")
        ),
        lambda year: f"Dec-{year % 100}",
        lambda year: (dt.date(year, 12, 31) - dt.date(1899, 12, 30)).days,
        lambda year: pd.Timestamp(year, 12, 31, 23, tz="America/New_York"),
    ],
)
def test_valuations_in_any_spelling(spell):
    assert ao.Triangle.from_frame(relabelled(valuation=spell)) == PAID


@pytest.mark.parametrize("spell", [int, "FY{}".format, lambda y: f"{y - 1}/{y % 100}", lambda y: f"{y - 1}-07-01"])
def test_a_fiscal_year_is_named_for_its_end(spell):
    triangle = ao.Triangle.from_frame(relabelled(origin=spell), year_end=6)
    assert (triangle.origins[0], triangle.ages, str(triangle.valued_at)) == (
        "2020-07/2021-06",
        (12, 24, 36),
        "2023-06-30",
    )
    assert triangle == rows([[100, 150, 180], [110, 165], [120]], year_end=6)


def test_years_that_straddle_the_calendar_are_not_read_as_months():
    frame = table([("2005/06", 1, 5), ("2006/07", 1, 6)], "origin age value")
    with pytest.raises(ao.DataError, match="year_end="):
        ao.Triangle.from_frame(frame)


def test_an_ambiguous_date_names_the_argument():
    records = [("03/04/2020", "05/06/2020", 1)]
    with pytest.raises(ao.DataError, match=r"Row 0, column 'loss'.*date_order="):
        transactions(records)
    assert transactions(records, date_order="dmy", origin_grain="month").origins == ("2020-04",)
    assert transactions([*records, ("03/04/2020", "05/26/2020", 1)], origin_grain="month").origins == ("2020-03",)


@pytest.mark.parametrize("column", ["origin", "valuation"])
@pytest.mark.parametrize("slip", ["0201", 201, 9999, "9999-12-31", "0201-12-31", 1922, 2122, 1022])
def test_a_mistyped_year_is_named_at_once(column, slip):
    frame = relabelled().astype(object)
    frame.loc[2, column] = slip
    with pytest.raises(ao.DataError, match=rf"Row 2, column '{column}': '?{slip}"):
        ao.Triangle.from_frame(frame)
    with pytest.raises(ao.DataError, match=rf"Row 2, column '{column}': '?{slip}"):
        ao.Triangle.from_transactions(frame, origin="origin", date="valuation", value="value")


@pytest.mark.parametrize(
    ("column", "cell", "message"),
    [
        ("value", "n/a see note", "Row 2, column 'value': 'n/a see note' is not a number"),
        ("value", np.inf, "Row 2, column 'value': inf is not a finite number"),
        ("value", True, "Row 2, column 'value': True is not a number"),
        ("valuation", 2021, "Row 2, column 'valuation': the valuation 2021-12-31 is before origin 2022"),
        ("valuation", 2023, "Row 4: duplicate cell: row 2 also holds origin 2022 at 2023-12-31"),
        ("valuation", "2022-02-30", "not a day of the calendar"),
        ("valuation", 2032, "not evenly spaced"),
        ("origin", None, "Row 2, column 'origin': the date or period is missing"),
        ("origin", "2O22", "Row 2, column 'origin': '2O22' is not a date"),
        ("origin", "2022Q1", "Row 2, column 'origin': this period is not as long"),
    ],
)
def test_a_bad_cell_is_named(column, cell, message):
    frame = relabelled().astype(object)
    frame.loc[2, column] = cell
    with pytest.raises(ao.DataError, match=message):
        ao.Triangle.from_frame(frame)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"value": "valeu"}, "no column 'valeu' .did you mean 'value'"),
        ({"by": "line"}, "no column 'line'"),
        ({"age": "value", "valuation": "valuation"}, "not both"),
        ({"origin": "origin", "value": "origin"}, "two roles"),
        ({"origin_grain": "week"}, "origin_grain='week' is not one of"),
        ({"unit": "dollars"}, "unit='dollars'"),
        ({"cumulativ": True}, "no argument called 'cumulativ'"),
        ({"valued_at": "2023-06-15"}, "not the last day of a month"),
    ],
)
def test_a_bad_argument_is_named(options, message):
    with pytest.raises(ao.DataError, match=message):
        ao.Triangle.from_frame(relabelled(), **options)


@pytest.mark.parametrize("values", [[], [[]], [[None]], [1, 2], [["1", "x"]], [[1, np.inf]], pd.DataFrame([[1]])])
def test_bad_rows_are_refused(values):
    with pytest.raises(ao.DataError):
        rows(values)


@pytest.mark.parametrize("first_origin", [9999, 201, "0201", "soon"])
def test_a_bad_first_origin_is_refused(first_origin):
    with pytest.raises(ao.DataError, match=str(first_origin)):
        rows([[1]], first_origin)


def test_whether_values_are_cumulative_is_inferred_noted_or_asked():
    increments = raa().classify(measure=None).incremental()
    read = ao.Triangle.from_frame(increments.to_frame())
    assert read == increments
    assert noted(read, "read as incremental")
    assert noted(ao.Triangle.from_frame(increments.to_frame(), cumulative=True), "fall away with age")
    with pytest.raises(ao.DataError, match="pass cumulative="):
        ao.Triangle.from_frame(rows([[100, 70, 50], [100, 70], [100]]).to_frame())


def test_zeros_that_fill_out_a_square_are_the_future():
    frame = PAID.to_frame(wide=True).fillna(0)
    assert ao.Triangle.from_frame(frame) == PAID
    frame = PAID.incremental().to_frame(wide=True).fillna(0)
    assert ao.Triangle.from_frame(frame, cumulative=False).cumulative() == PAID
    assert ao.Triangle.from_frame(frame, cumulative=False, valued_at=2023).cumulative() == PAID


def test_an_absent_row_is_unknown_if_cumulative_and_nil_if_incremental():
    frame = relabelled().drop(index=1)
    close(ao.Triangle.from_frame(frame, cumulative=True).to_matrix()[0], [100, NAN, 180])
    close(ao.Triangle.from_frame(frame, cumulative=False).to_matrix()[0], [100, 0, 180])
    close(ao.Triangle.from_frame(frame, cumulative=False, absent="unknown").to_matrix()[0], [100, NAN, 180])


def test_a_segment_that_stops_early_has_not_paid_nil_since():
    frame = pd.concat([relabelled().assign(line="a"), relabelled().iloc[:3].assign(line="b")])
    close(ao.Triangle.from_frame(frame, by="line", cumulative=False).latest().values[1], [NAN] * 3)


def test_interim_valuations_between_year_ends_must_be_settled():
    extra = table([(2021, "2023-04-30", 160), (2021, "2023-08-31", 170)])
    frame = pd.concat([relabelled(valuation="{}-12-31".format), extra])
    with pytest.raises(ao.DataError, match="development_grain="):
        ao.Triangle.from_frame(frame)
    yearly = ao.Triangle.from_frame(frame, development_grain="year")
    assert yearly == PAID
    assert noted(yearly, "2023-04-30, 2023-08-31")


def test_transactions_by_fiscal_year_and_quarter():
    records = [
        ("2022-06-30", "2022-06-30", 1),
        ("2022-07-01", "2022-10-01", 2),
        ("2022-07-01", "2022-12-31", 4),
        ("2022-07-01", "2023-07-01", 8),
    ]
    triangle = transactions(records, development_grain="quarter", year_end=6, valued_at="2022-12-31")
    close(triangle.to_matrix(), [[0, 0, 0, 1, 0, 0], [0, 6, NAN, NAN, NAN, NAN]])
    assert noted(triangle, "1 transactions after 2022-12-31")


def test_a_part_year_of_transactions_is_not_passed_off_as_a_whole_one():
    triangle = transactions([("2022-02-01", "2022-03-01", 1), ("2022-02-01", "2023-06-05", 2)])
    assert (triangle.ages, str(triangle.valued_at)) == ((6, 18), "2023-06-30")


@pytest.mark.parametrize(
    ("record", "message"),
    [
        (("2022-05-10", "2022-05-09", 1), "Row 1, column 'paid': the date 2022-05-09 is before its origin"),
        (("2022-05-10", "2022-06-01", None), "Row 1, column 'amount': the amount is missing"),
        ((None, "2022-06-01", 1), "Row 1, column 'loss': the date or period is missing"),
        (("1922-05-10", "2022-06-01", 1), "column 'loss': .* is more than 50 years from the rest"),
        (("2022-05-10", "2202-06-01", 1), "Row 1, column 'paid': '?2202-06-01'? has the year 2202"),
        (("2022-05-10", "2062-06-01", 1), "Row 1, column 'paid': this date is in the future"),
    ],
)
@pytest.mark.parametrize("kind", [object, "datetime64[s]", "datetime64[ns]"])
def test_a_bad_transaction_is_named(record, message, kind):
    frame = table([("2022-01-01", "2022-02-01", 1), record], "loss paid amount").astype({"loss": kind, "paid": kind})
    with pytest.raises(ao.DataError, match=message):
        ao.Triangle.from_transactions(frame, origin="loss", date="paid", value="amount")


def test_a_triangle_too_large_to_be_meant_is_refused_before_it_is_made():
    months = pd.date_range("1900-01-01", "2020-01-01", freq="MS")
    frame = pd.DataFrame({"loss": months, "paid": months, "amount": 1, "claim": range(len(months))})
    with pytest.raises(ao.DataError, match="the limit is 500,000,000"):
        ao.Triangle.from_transactions(
            frame, origin="loss", date="paid", value="amount", by="claim", origin_grain="month"
        )


def wide(headings, *lines, **options):
    padded = [[*line, *[None] * (1 + len(headings) - len(line))] for line in lines]
    return ao.Triangle.from_frame(pd.DataFrame(padded, columns=["origin", *headings]), **options)


def test_zeros_that_pad_any_shape_are_the_future():
    run_off = [[100, 150, 180, 190, 195], [100, 150, 180, 190, 0], [100, 150, 180, 0, 0]]
    expected = rows([[value for value in row if value] for row in run_off], 2019)
    assert (
        wide(range(12, 61, 12), *([2019 + n, *row] for n, row in enumerate(run_off))) == rows(run_off, 2019) == expected
    )
    assert wide([12, 24, 36], [2021, 100, 150, 180], [2022, 110, 165, 0], [2023, 120, None, None]) == PAID
    assert rows([[40, 10, 0], [30, 0], [0]]).cells.size == 6


def test_long_tailed_increments_are_not_taken_for_cumulative_values():
    frame = rows([[100, 150, 110], [100, 160], [90]]).to_frame()
    with pytest.raises(ao.DataError, match="pass cumulative="):
        ao.Triangle.from_frame(frame)
    assert not ao.Triangle.from_frame(frame.rename(columns={"value": "IncrPaid"})).is_cumulative


def test_a_segments_missing_early_increments_stay_unknown_beside_one_that_has_them():
    late = relabelled().query("valuation > 2021").assign(line="b")
    together = ao.Triangle.from_frame(pd.concat([relabelled().assign(line="a"), late]), by="line", cumulative=False)
    assert together.select(line="b") == ao.Triangle.from_frame(late, by="line", cumulative=False)


def test_segments_on_different_calendars_are_refused():
    frame = pd.concat([relabelled(valuation=date.format).assign(line=date[3:]) for date in ("{}-12-31", "{}-06-30")])
    with pytest.raises(ao.DataError, match="line=06-30 is valued once a year, on other dates"):
        ao.Triangle.from_frame(frame, by="line")


def test_lags_follow_the_shape():
    cut = [[2020 + n, *range(1, 9)] for n in range(3)] + [[2023, 1, 2, 3, 4]]
    assert (
        str(wide(range(1, 9), *cut).valued_at) == str(rows([line[1:] for line in cut], 2020).valued_at) == "2023-12-31"
    )
    assert wide(range(1, 9), *cut, development_grain="year") == rows([[4, 8]] * 3 + [[4]], 2020)
    assert (
        wide([0, 12, 24], [2022, 0, 5, 6], [2023, 0, 7])
        == wide(["1st", "2nd"], [2022, 5, 6], [2023, 7])
        == rows([[5, 6], [7]], 2022)
    )


@pytest.mark.parametrize(
    ("frame", "options", "message"),
    [
        (table([(2021, 2021, 6, 20), (2021, 2022, 18, 80)], "AY CY age paid"), {}, "give different valuation dates"),
        (table([(2021, 1, 20, 3)], "AY lag paid_loss count"), {}, "pass value="),
        (table([("Jun-21", 12, 20), ("Jun-22", 12, 20)], "origin age value"), {}, "pass year_end="),
        (PAID.to_frame(wide=True), {"valued_at": "2023-09-30"}, "no amount is valued at 2023-09-30"),
    ],
)
def test_a_guess_that_could_be_wrong_is_not_made(frame, options, message):
    with pytest.raises(ao.DataError, match=message):
        ao.Triangle.from_frame(frame, **options)


def test_a_filter_is_noted():
    assert noted(ao.Triangle.from_frame(relabelled().assign(line="wc"), where={"line": "wc"}), "line is wc")


def test_a_vector_is_read_from_a_frame_as_from_a_file(tmp_path):
    frame = table([(2021, "wc", "1,5"), (2022, "wc", "2,5"), (2021, "WC", "9,0")], "Year line Premium")
    frame.to_csv(tmp_path / "premium.csv", index=False)
    vector = ao.Vector.from_frame(frame, by="line", decimal=",")
    assert vector == ao.read_vector(tmp_path / "premium.csv", by="line", decimal=",")
    assert noted(vector, "'Year' was taken for the origins")
    assert noted(vector, "look alike", "'WC' and 'wc'")
    assert ao.Vector.from_frame(frame, where={"line": "wc"}, decimal=",").values.tolist() == [1.5, 2.5]
