"""Mathewson, on the frequency of earthquakes in catastrophe models."""

import math

import numpy as np
import pytest

from actuarial_objects.distributions import Exponential, Lognormal, Weibull
from actuarial_objects.pricing import EventFrequency, EventLossTable, Exceedance, GutenbergRichter, RenewalModel
from tests.support import close, table

TABLE_3 = EventLossTable.from_frame(
    table([("6.0", 0.08, 10), ("6.5", 0.04, 30), ("7.0", 0.02, 100), ("7.5", 0.01, 300)], "event rate loss")
)


def in_30_years(percent):
    return EventFrequency.from_probability(percent / 100, years=30)


def annual_loss(events):
    return Exceedance().fit(events).summary()["average_annual_loss"][0]


def test_thirty_year_probabilities_as_annual_ones():
    annual = [100 * in_30_years(percent).probability() for percent in (50, 60, 20, 23, 28, 22, 67)]
    assert [round(x, 1) for x in annual] == [2.3, 3.0, 0.7, 0.9, 1.1, 0.8, 3.6]
    assert [round(x, 3) for x in annual] == [2.284, 3.008, 0.741, 0.867, 1.089, 0.825, 3.628]  # derived
    assert [round(100 * in_30_years(percent).rate, 1) for percent in (60, 67)] == [3.1, 3.7]  # derived: not the same


def test_the_bay_area_segments_combine():
    assert round(sum(map(in_30_years, (23, 28, 23, 22))).probability(years=30), 3) == 0.667  # printed as 67%
    # Derived: the paper says 50%, roughly 60%, and roughly 500 years.
    assert round(sum(map(in_30_years, (20, 20, 20))).probability(years=30), 3) == 0.488
    assert round(sum(map(in_30_years, (23, 28, 23))).probability(years=30), 3) == 0.573
    assert round(EventFrequency(rate=16 / 7500).recurrence_interval) == 469


def test_twenty_feet_of_slip_at_two_inches_a_year():
    assert EventFrequency(rate=2 / (20 * 12)).recurrence_interval == pytest.approx(120)


def test_table_3_and_its_variations():
    assert annual_loss(TABLE_3) == pytest.approx(7)
    assert annual_loss(TABLE_3.with_rates({"7.5": 0.02})) == pytest.approx(10)
    assert annual_loss(TABLE_3.with_rates({"6.0": 0, "6.5": 0, "7.0": 0.15, "7.5": 0})) == pytest.approx(15)
    close(Exceedance().fit(TABLE_3).by_event()["average_annual_loss"], [0.8, 1.2, 2, 3])


def test_derived_spread_and_exceedance():
    result = Exceedance().fit(TABLE_3)
    assert round(result.summary()["std"][0], 2) == 33.82
    assert result.curve()["probability"].round(4).tolist() == [0.1393, 0.0676, 0.0296, 0.0100]
    assert result.return_periods([5, 10, 100, 101])["gross"].tolist() == [0, 10, 100, 300]


def test_a_derived_gutenberg_richter_law_gives_table_3():
    events = GutenbergRichter(b=math.log10(4), rate=0.15, minimum=5.75, maximum=7.75).event_table([10, 30, 100, 300])
    close(events.rates, TABLE_3.rates)
    assert events.to_frame()["event"].tolist() == ["M6", "M6.5", "M7", "M7.5"]


def test_a_straight_line_through_the_cumulated_rates_overstates_b():
    """Derived: the cut-off at 7.75 bends the line."""
    law, magnitudes = GutenbergRichter(b=math.log10(4), rate=0.15, minimum=5.75, maximum=7.75), [5.75, 6.25, 6.75, 7.25]
    assert round(-np.polyfit(magnitudes, np.log10(law.rate_above(magnitudes)), 1)[0], 3) == 0.779


LOGNORMAL = Lognormal(mu=math.log(100) - 0.125, sigma=0.5)


@pytest.mark.parametrize(
    ("gap", "probability"),
    [
        (Exponential(scale=100), 0.00995),
        (Weibull(shape=2, scale=100 / math.gamma(1.5)), 0.01179),
        (Weibull(shape=0.5, scale=50), 0.00810),
        (LOGNORMAL, 0.01604),
    ],
)
def test_derived_renewal_probabilities_for_a_mean_gap_of_100_years(gap, probability):
    assert RenewalModel(gap=gap).fit(75).summary()["probability"].round(5).tolist() == [probability]


def test_the_lognormal_wait_falls_before_it_rises():
    """Derived. The paper lists it as rising."""
    waits = RenewalModel(gap=LOGNORMAL).fit([0, 75, 150, 500]).summary()["expected_wait"]
    assert waits.round(1).tolist() == [100, 51.8, 49.1, 71.9]
