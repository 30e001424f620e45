"""Small inputs of the kinds that break reserving libraries, with answers worked out on paper."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest

import actuarial_objects as ao
from actuarial_objects.repository import Repository
from actuarial_objects.reserving import ChainLadder, Development, Mack
from tests.support import NAN, close, noted, rows, table


def cells(frame, **options):
    time = "age" if "age" in frame else "valuation"
    return ao.Triangle.from_frame(frame, origin="origin", value="value", **{time: time}, **options)


def ultimates(triangle):
    return ChainLadder().fit(triangle).ultimate.values


def factors(triangle, **settings):
    return Development(**settings).fit(triangle).factors


def by_valuation(values, dates):
    """Each origin's values end at the last date."""
    return table(
        [(origin, date, v) for origin, row in values.items() for date, v in zip(dates[-len(row) :], row, strict=True)]
    )


def test_growth_from_zero():
    triangle = rows([[0, 50, 60], [100, 150], [80]])
    assert triangle.to_matrix()[0, 0] == 0
    close(factors(triangle), [2.0, 1.2])
    close(ultimates(triangle), [60, 180, 192])


def test_zero_under_mack():
    result = Mack().fit(rows([[0, 40, 44], [100, 150, 165], [100, 170], [50]], 2020))
    close(result.development.factors, [1.8, 1.1])
    close(result.ultimate[2023], 99)
    # sigma^2 = 100 (1.5 - 1.8)^2 + 100 (1.7 - 1.8)^2 = 10, and the second age has none.
    close(result.std_error.values, [0, 0, 0, 1.1 * np.sqrt(10 * 50 + 50**2 * 10 / 200)], absolute=1e-6)
    assert noted(result, "0 to 40", "left out of the variance")


def test_newest_years_nil():
    triangle = cells(table([(2021, "2023-12-31", 90), (2022, "2023-12-31", 0), (2023, "2023-12-31", 0)]))
    assert (triangle.origins, triangle.latest().ages) == ((2021, 2022, 2023), (36, 24, 12))
    assert triangle.valued_at == dt.date(2023, 12, 31)


def test_off_calendar_quarters():
    starts = {"2021-03-01": 11, "2021-06-01": 22, "2021-09-01": 33}
    latest = cells(table([(start, "2021-11-30", value) for start, value in starts.items()])).latest()
    assert (latest.ages, latest.values.tolist()) == ((9, 6, 3), [11, 22, 33])


def test_mid_year_valuations():
    dates = ["2021-06-30", "2022-06-30", "2023-06-30"]
    triangle = cells(by_valuation({2021: [20, 80, 100], 2022: [30, 120], 2023: [25]}, dates))
    assert triangle.ages == (6, 18, 30)
    assert triangle == rows([[20, 80, 100], [30, 120], [25]], valued_at="2023-06-30")
    close(factors(triangle), [4, 1.25])
    close(ultimates(triangle), [100, 150, 125])


def test_cut_off_mid_year():
    dates = ["2021-06-30", "2021-12-31", "2022-06-30", "2022-12-31", "2023-06-30"]
    frame = by_valuation({2021: [20, 60, 80, 90, 100], 2022: [30, 90, 120], 2023: [10]}, dates)
    triangle = cells(frame)
    close(factors(triangle), [3, 4 / 3, 1.125, 10 / 9])
    close(ultimates(triangle), [100, 150, 50])
    yearly = rows([[20, 80, 100], [30, 120], [10]], valued_at="2023-06-30")
    assert yearly.ages == (6, 18, 30)
    assert triangle.with_grain(development_grain="year") == cells(frame, development_grain="year") == yearly
    assert triangle.incremental().with_grain(development_grain="year").cumulative() == yearly


def test_years_by_quarters():
    values = {2022: [10, 20, 30, 40, 44, 48], 2023: [15, 30]}
    triangle = cells(by_valuation(values, list(pd.date_range("2022-03-31", periods=6, freq="QE"))))
    assert triangle.ages == (3, 6, 9, 12, 15, 18)
    assert triangle == rows(values.values(), 2022)
    close(factors(triangle), [2, 1.5, 4 / 3, 1.1, 12 / 11])
    close(ultimates(triangle), [48, 72])


def test_one_accident_month():
    frame = table([("2022-09-14", "2022-10-20", 7), ("2022-09-14", "2022-11-02", 3)], "loss paid amount")
    triangle = ao.Triangle.from_transactions(frame, origin="loss", date="paid", value="amount", origin_grain="month")
    assert (triangle.origins, triangle.ages) == (("2022-09",), (1, 2, 3))
    close(triangle.cumulative().cells, [0, 7, 10])


@pytest.mark.parametrize(
    ("valuation", "date", "ages"), [(2022, "2022-12-31", (24, 12)), (202304, "2023-04-30", (28, 16))]
)
@pytest.mark.parametrize("kind", [int, float, str])
def test_valuation_as_a_bare_number(valuation, date, ages, kind):
    triangle = cells(table([(2021, kind(valuation), 70), (2022, kind(valuation), 40)]))
    assert (str(triangle.valued_at), triangle.latest().ages) == (date, ages)


@pytest.mark.parametrize(("first", "second"), [(12, 24), (1, 2), (0, 1), (0, 12), ("12 months", "24 months")])
def test_ages_in_any_habit(first, second):
    triangle = cells(table([(2022, first, 100), (2022, second, 130), (2023, first, 90)], "origin age value"))
    assert triangle == rows([[100, 130], [90]], 2022)
    close(ultimates(triangle), [130, 117])
    assert noted(triangle, "Ages were read as") != isinstance(first, str)


def test_the_reading_of_ages_can_be_overridden():
    frame = table([(2022, 1, 100), (2022, 2, 130), (2023, 1, 90)], "origin age value")
    assert cells(frame, age_unit="year", first_lag=0).ages == (12, 24, 36)
    assert cells(frame.iloc[:2], age_unit="quarter").ages == (3, 6)


def test_an_origin_with_no_rows():
    frame = by_valuation({2020: [100, 150, 180, 189], 2022: [200, 300], 2023: [100]}, [2020, 2021, 2022, 2023])
    result = ChainLadder().fit(cells(frame))
    close(result.ultimate.values, [189, NAN, 378, 189])
    assert noted(result, "origin 2021", "left out of the totals")
    close(result.totals()["ultimate"], [756])

    frame["value"] = frame.groupby("origin")["value"].diff().fillna(frame["value"])
    paid = ao.Triangle.from_transactions(frame, origin="origin", date="valuation", value="value")
    close(ultimates(paid), [189, 0, 378, 189])


def test_early_diagonals_missing():
    triangle = rows([[None, None, 200, 210], [None, 150, 180], [100, 160], [50]], 2020)
    expected = [[NAN, NAN, NAN, 10], [NAN, NAN, 30, NAN], [100, 60, NAN, NAN], [50, NAN, NAN, NAN]]
    close(triangle.incremental().to_matrix(), expected)
    close(factors(triangle), [1.6, 1.2, 1.05])
    close(ultimates(triangle), [210, 189, 201.6, 100.8])
    assert triangle.cells.size == 7


def test_two_by_two():
    increments = rows([[30, 70], [45]], 2022).incremental()
    close(increments.cells, [30, 40, 45])
    close(increments.to_matrix(), [[30, 40], [45, NAN]])


def test_one_origin():
    triangle = rows([[40, 60, 66]])
    assert (triangle.latest().values.tolist(), str(triangle.valued_at)) == ([66], "2023-12-31")
    close(Mack().fit(triangle).totals().values, [[66, 66, 0, 0]])


def test_adding_unlike_shapes():
    frame = table([(2022, "2022-05-03", 30), (2022, "2023-08-09", 20)])
    paid = ao.Triangle.from_transactions(
        frame, origin="origin", date="valuation", value="value", valued_at="2023-12-31"
    )
    case = rows([[40, 15], [25]], 2022)
    assert paid.cumulative() + case == case + paid.cumulative() == rows([[70, 65], [25]], 2022)
    with pytest.raises(ao.IncompatibleError, match="valuation dates differ"):
        paid.cumulative() + case.as_of(2022)


def test_window_then_exclusions():
    triangle = rows([*([100, 100 * ratio] for ratio in (3.0, 1.1, 1.2, 1.3, 1.4, 1.9)), [100]], 2017)
    close(factors(triangle, last=5, exclude_high=1, exclude_low=1), [1.3])
    with pytest.raises(ao.DataError, match="age 12-24"):
        factors(triangle, last=1, exclude=[(2022, 12)])


def test_recoveries():
    result = ChainLadder().fit(rows([[100, 150, 140, 133], [100, 170, 196], [100, 160], [100]], 2020))
    close(result.pattern.factors, [1.6, 1.05, 0.95])
    close(result.reserve.values, [0, -9.8, -0.4, 59.6])


@pytest.mark.parametrize("wide", [False, True])
@pytest.mark.parametrize("route", ["frame", "csv", "xlsx", "store"])
def test_round_trip(route, wide, tmp_path):
    triangle = cells(table([(2022, "2023-05-31", 75), (2023, "2023-05-31", 0)]))
    frame, path = triangle.to_frame(wide=wide), tmp_path / f"paid.{route}"
    if route == "frame":
        back = ao.Triangle.from_frame(frame)
    elif route == "store":
        with Repository(path) as repo:
            back = repo.load(repo.save("paid", triangle))
    else:
        (frame.to_csv if route == "csv" else frame.to_excel)(path, index=False)
        back = ao.read_triangle(path)
    assert back == triangle
    assert (str(back.valued_at), back.latest().ages, back.latest().values.tolist()) == ("2023-05-31", (17, 5), [75, 0])


def test_a_column_left_unnamed():
    frame = table([(2023, "2023-12-31", 100, 60), (2023, "2023-12-31", 250, 85)], "origin valuation limit value")
    close(cells(frame, by="limit").cells, [[60], [85]])
    with pytest.raises(ao.DataError, match=r"duplicate cell.*origin 2023 at 2023-12-31.*'limit'"):
        cells(frame)
