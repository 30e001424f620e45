import copy
import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given

import actuarial_objects as ao
from tests.support import NAN, close, noted, rows, segmented, table, triangles

PAID = rows([[100, 150, 180], [110, 165], [120]])


def test_cells_are_read_only_and_never_alias_the_callers():
    source = np.array([[100.0, 150.0], [110.0, NAN]])
    frame = table([(2021, 2021, 1.0)])
    triangle, from_frame, vector = (
        rows(source),
        ao.Triangle.from_frame(frame),
        ao.Vector.from_values(source[0], first_origin=1),
    )
    source[:], frame.loc[0, "value"] = 0, 0
    assert (triangle.cells[0], from_frame.cells[0], vector.values[0]) == (100, 1, 100)
    for thing in (
        triangle,
        triangle.latest(),
        triangle.incremental(),
        triangle * 2,
        copy.deepcopy(triangle),
        vector.reverse(),
    ):
        with pytest.raises(ValueError, match="read-only"):
            thing.cells[0] = 1
        with pytest.raises(ValueError, match="WRITEABLE"):
            thing.cells.flags.writeable = True
    with pytest.raises(AttributeError):
        triangle._cells = source
    triangle.to_matrix()[:] = 0
    handed_out = triangle.to_frame()
    handed_out.loc[0, "value"] = 0
    assert triangle.cells[0] == 100


def test_equality_is_by_content():
    assert rows([[100, 150, 180], [110, 165, None], [120, NAN, None]]) == PAID == pickle.loads(pickle.dumps(PAID))
    assert len({PAID, PAID * 1, rows([[1, None, 2]]), rows([[1, None, 2]])}) == 2
    for other in (
        PAID + 1,
        PAID.classify(unit="count"),
        PAID.with_members(line="a"),
        PAID.as_of(2022),
        PAID.latest(),
        5,
    ):
        assert other != PAID
    assert rows([[100, 150, 180], [110, 165], [120]], 2020) != PAID


@given(triangles(gaps=True))
def test_round_trip_through_long_frames(triangle):
    options = {"origin": "origin", "value": "value", "by": "line", "cumulative": True, "valued_at": triangle.valued_at}
    shuffled = triangle.to_frame().sample(frac=1, random_state=1)
    for time in ("valuation", "age"):
        unit = {"age_unit": "month"} if time == "age" else {}
        back = ao.Triangle.from_frame(
            shuffled, development_grain=triangle.development_grain, **{time: time}, **unit, **options
        )
        assert back == triangle


@given(triangles())
def test_round_trip_through_wide_frames(triangle):
    options = {"development_grain": triangle.development_grain, "age_unit": "month", "cumulative": True}
    assert ao.Triangle.from_frame(triangle.to_frame(wide=True), by="line", **options) == triangle
    assert ao.Triangle.from_frame(triangle.diagonals_to_columns().to_frame(wide=True), by="line", **options) == triangle


@given(triangles())
def test_round_trips_of_the_algebra(triangle):
    assert triangle.diagonals_to_rows().rows_to_diagonals() == triangle
    assert triangle.diagonals_to_columns().columns_to_diagonals() == triangle
    assert triangle.latest().to_vector().to_diagonal(triangle.valued_at) == triangle.latest()
    layout = triangle.layout
    complete = np.isin(layout.cell_origin, layout.cell_origin[layout.opens_origin])
    close(triangle.incremental().cumulative().cells, np.where(complete, triangle.cells, NAN))


def test_diagonals_as_rows_and_columns():
    close(PAID.diagonals_to_rows().to_matrix(), [[100, NAN, NAN], [110, 150, NAN], [120, 165, 180]])
    close(PAID.diagonals_to_columns().to_matrix(), [[100, 150, 180], [NAN, 110, 165], [NAN, NAN, 120]])
    close(PAID.diagonals_to_rows().average(last=2).values, [115, 157.5, 180])
    assert PAID.diagonals_to_columns().average().labels == (2021, 2022, 2023)
    with pytest.raises(ao.IncompatibleError, match="not diagonals"):
        PAID.diagonals_to_rows().columns_to_diagonals()


def test_one_diagonal_as_a_vector():
    assert PAID.diagonal(2022) == PAID.diagonal(-2) == PAID.diagonal("2022-12-31")
    by_age = PAID.diagonal(2022).to_vector("age")
    assert (by_age.labels, by_age.values.tolist(), by_age.reverse().labels) == ((24, 12), [150, 110], (12, 24))
    with pytest.raises(ao.DataError, match="no diagonal is valued at 2030"):
        PAID.diagonal(2030)


def test_shift_and_accumulate():
    close(PAID.shift(-1).to_matrix(), [[150, 180, NAN], [165, NAN, NAN], [NAN] * 3])
    close(PAID.shift(1).to_matrix(), [[NAN, 100, 150], [NAN, 110, NAN], [NAN] * 3])
    close(PAID.incremental().accumulate(from_end=True).to_matrix(), [[180, 80, 30], [165, 55, NAN], [120, NAN, NAN]])
    close(PAID.age_to_age().accumulate("product").to_matrix(), [[1.5, 1.8], [1.5, NAN]])
    close(PAID.age_to_age().accumulate("product", from_end=True).to_matrix(), [[1.8, 1.2], [1.5, NAN]])
    with pytest.raises(ao.IncompatibleError, match="cumulative already"):
        PAID.accumulate()
    with pytest.raises(ao.IncompatibleError, match="Only factors"):
        PAID.accumulate("product")


def test_as_of_takes_the_diagonals_up_to_any_date():
    assert PAID.as_of("2023-12-30") == PAID.as_of(2022) == rows([[100, 150], [110]])
    assert rows([[1, 2], [3]], 1).as_of(1) == rows([[1]], 1)
    with pytest.raises(ao.DataError, match="first valuation is 2021-12-31"):
        PAID.as_of("2021-06-30")


def test_append_refuses_what_does_not_follow():
    earlier = PAID.as_of(2022)
    for diagonal, message in [
        (earlier.latest(), "not a new one"),
        (PAID.incremental().latest(), "cumulative and incremental"),
        (PAID.classify(unit="count").latest(), "money and count"),
        (PAID.with_members(line="a").latest(), "split by line"),
    ]:
        with pytest.raises(ao.IncompatibleError, match=message):
            earlier.append(diagonal)
    with pytest.raises(ao.IncompatibleError, match="are missing"):
        PAID.incremental().as_of(2021).append(PAID.incremental().latest())


def test_an_interim_diagonal_is_short_and_must_stay_last():
    interim = PAID.append(ao.Diagonal.from_values([185, 180, 150, 40], first_origin=2021, valued_at="2024-06-30"))
    assert interim.ages == (6, 12, 18, 24, 30, 36, 42)
    close(interim.incremental().latest().values, [5, 15, 30, 40])
    assert ao.Triangle.from_frame(interim.to_frame()) == interim
    with pytest.raises(ao.IncompatibleError, match=r"as_of\('2023-12-31'\)"):
        interim.append(ao.Diagonal.from_values([1, 1, 1, 1], first_origin=2021, valued_at=2024))


def test_select_and_sum():
    both = segmented({"auto": PAID, "wc": PAID * 2}).with_members(state="CT")
    close(both.select(line="wc").cells, [PAID.cells * 2])
    assert both.select(line=["wc", "auto"]) == both
    assert both.sum() == PAID * 3
    assert both.sum(by="state") == (PAID * 3).with_members(state="CT")
    with pytest.raises(ao.DataError, match="No segment has line='WC'; its members are auto, wc"):
        both.select(line=["auto", "WC"])
    with pytest.raises(ao.DataError, match="no dimension 'lob'"):
        both.sum(by="lob")


def test_a_sum_with_an_unknown_part_is_unknown():
    total = segmented({"old": PAID, "new": rows([[1, 2], [3]], 2022)}).sum()
    close(total.latest().values, [NAN, 167, 123])
    assert noted(total, "sums are unknown")


def test_sum_by_a_generation():
    states = segmented({"CA": PAID, "CT": PAID * 2, "NY": PAID * 4}, "state")
    geography = ao.Hierarchy(levels=["state", "region"], rows=[("CT", "East"), ("NY", "East"), ("CA", "West")])
    assert states.sum(by="region", hierarchy=geography) == segmented({"East": PAID * 6, "West": PAID}, "region")
    with pytest.raises(ao.DataError, match="no region for state CA"):
        states.sum(by="region", hierarchy=geography.replace(rows=geography.rows[1:]))
    with pytest.raises(ValueError, match="in both"):
        geography.replace(rows=[("CT", "East"), ("CT", "West")])


@pytest.mark.parametrize("year_end", [12, 6])
@pytest.mark.parametrize("valued_at", ["2023-12-31", "2023-08-31"])
@pytest.mark.parametrize(("origin", "development"), [("year", "year"), ("year", "quarter"), ("half", "month")])
def test_a_change_of_grain_matches_grouping_the_transactions(origin, development, valued_at, year_end):
    random = np.random.default_rng(1)
    loss = pd.Timestamp("2020-02-10") + pd.to_timedelta(random.integers(0, 1200, 400), "D")
    frame = pd.DataFrame(
        {
            "loss": loss,
            "paid": loss + pd.to_timedelta(random.integers(0, 700, 400), "D"),
            "amount": random.integers(1, 99, 400),
        }
    )
    options = {"origin": "loss", "date": "paid", "value": "amount", "valued_at": valued_at}
    monthly = ao.Triangle.from_transactions(frame, origin_grain="month", **options)
    direct = ao.Triangle.from_transactions(
        frame, origin_grain=origin, development_grain=development, year_end=year_end, **options
    )
    for state in (ao.Triangle.incremental, ao.Triangle.cumulative):
        wider = state(monthly).with_grain(origin_grain=origin, development_grain=development, year_end=year_end)
        assert wider.fill_unknown(-1) == state(direct)


def test_a_wider_cell_with_a_part_missing_is_unknown():
    halves = rows([[None, 2, 3, 4], [5, 6, 7], [8, 9], [10]], "2021H1", cumulative=False)
    close(halves.with_grain(origin_grain="year", development_grain="year").to_matrix(), [[NAN, 20], [27, NAN]])
    with pytest.raises(ao.DataError, match="cannot be split"):
        PAID.with_grain(development_grain="quarter")


def test_trend_by_origin_and_by_calendar_period():
    close(PAID.trend(0.1).to_matrix()[:, 0], [121, 121, 120])
    close(PAID.trend(0.1, to=2024).latest().values, [180 * 1.331, 165 * 1.21, 132])
    close(PAID.trend(0.21, to="2024-01-01").latest().values[-1], 132)
    close(PAID.trend(0.1, along="calendar").to_matrix()[0], [121, 121 + 55, 121 + 55 + 30])


def test_inflation_restates_each_years_payments():
    index = ao.Vector.from_values([50, 100, 200, 400], first_period=2021, unit="ratio")
    assert PAID.inflate(index) == rows([[400, 500, 530], [220, 275], [120]])
    assert PAID.inflate(index, to=2024) == PAID.inflate(index) * 2
    with pytest.raises(ao.IncompatibleError, match="no value for calendar 2021"):
        PAID.inflate(ao.Vector.from_values([1, 2], first_period=2022))


def test_repr_tells_unknown_from_zero_and_from_the_future():
    assert repr(rows([[0, None, 1800], [110, 165], [120]], measure="paid", currency="usd")).splitlines() == [
        "Triangle: cumulative paid money in USD; accident years by year; valued at 2023-12-31",
        "       12   24     36",
        "2021    0    ?  1,800",
        "2022  110  165",
        "2023  120",
    ]


def test_repr_of_a_large_triangle_stays_small():
    lines = repr(rows([[1] * n for n in range(120, 0, -1)], "2010-01")).splitlines()
    assert len(lines) < 30
    assert max(map(len, lines)) < 100
