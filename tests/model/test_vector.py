import numpy as np
import pytest

import actuarial_objects as ao
from tests.support import NAN, close, noted, table

QUARTERS = ao.Vector.from_values([1, 2, 3, 4, 5, 6, 7], first_origin="2021Q2")
BY_LINE = ao.Vector.from_frame(
    table([("a", 2021, 1), ("a", 2022, 2), ("b", 2021, 10), ("b", 2022, None)], "line year premium"),
    origin="year",
    value="premium",
    by="line",
)


def test_total_and_mean_run_over_the_origins():
    assert (QUARTERS.total(), QUARTERS.mean(), QUARTERS.mean(exclude_high=2)) == (28, 4, 3)
    close(BY_LINE.total(), [3, NAN])
    close(BY_LINE.mean(), [1.5, 10])


def test_a_slice_includes_both_ends_and_a_year_spans_its_quarters():
    assert QUARTERS[2022:2022].labels == ("2022Q1", "2022Q2", "2022Q3", "2022Q4")
    assert QUARTERS[:"2021Q3"].values.tolist() == [1, 2]
    assert BY_LINE[2022:].labels == (2022,)
    assert ao.Vector.from_values([3, 2, 1], ages=[12, 24, 36])[18:36].values.tolist() == [2, 1]
    assert ao.Vector.from_values([3, 2, 1], first_origin=1)[2:2].values.tolist() == [2]


def test_a_wider_period_is_unknown_unless_it_is_whole():
    years = QUARTERS.with_grain("year")
    close(years.values, [NAN, 22])
    assert noted(years, "only part of 2021")
    close(QUARTERS.reverse().with_grain("year", year_end=3).values, [10, NAN])
    assert ao.Vector.from_values([1] * 12, first_period="2021-01").with_grain("half").along == "calendar"


def test_powers():
    years = ao.Vector.from_values([2, 1, None], first_origin=2021)
    close((1.1**years).values, [1.21, 1.1, NAN])
    close(((1.1**years) ** -1 * years).values, [2 / 1.21, 1 / 1.1, NAN])
    assert np.isnan((1**years).values[2])


def test_a_half_rounds_away_from_zero():
    values = ao.Vector.from_values([2.5, -0.5, 1.005, 1500], first_origin=1)
    assert values.round().values.tolist() == [3, -1, 1, 1500]
    assert (values.round(2)[3], values.round(-3)[4]) == (1.01, 2000)


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda: (QUARTERS / QUARTERS).total(), "do not add up"),
        (lambda: (QUARTERS / QUARTERS).with_grain("year"), "do not add up"),
        (lambda: BY_LINE.with_grain("quarter"), "cannot be split"),
        (lambda: QUARTERS**2, "Only factors have powers"),
        (lambda: QUARTERS[2030:], "No origin is in that span"),
        (lambda: QUARTERS[::2], "first and last labels"),
        (lambda: BY_LINE.mean(exclude_high=1), "too few values"),
    ],
)
def test_nonsense_is_refused(mistake, message):
    with pytest.raises(ao.ActuarialError, match=message):
        mistake()
