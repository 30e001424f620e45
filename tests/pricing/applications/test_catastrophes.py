import numpy as np
import pytest
from scipy import stats

import actuarial_objects as ao
from actuarial_objects.distributions import Uniform
from actuarial_objects.policies import BookCover, ExcessOfLoss, FiniteQuotaShare, PolicyBook, Programme, QuotaShare
from actuarial_objects.pricing import (
    CatastropheSimulation,
    EventFrequency,
    EventLossTable,
    Exceedance,
    GutenbergRichter,
    RenewalModel,
)
from tests.support import close, noted, table

EVENTS = EventLossTable.from_frame(
    table([("a", 0.5, 60, "home"), ("b", 0.2, 400, "home"), ("a", 0.5, 90, "auto")], "event rate loss coverage")
)
LAYER = ExcessOfLoss(attachment=100, limit=200)


def annual(cover, **settings):
    return Exceedance(cover=cover, **settings).fit(EVENTS).summary()["average_annual_loss"].tolist()


def test_an_events_rows_are_one_occurrence_under_the_coverages_of_the_cover():
    close(annual(LAYER), [155, 0.5 * 50 + 0.2 * 200, 90])
    close(annual(LAYER.replace(coverages="home")), [155, 40, 115])
    assert EventLossTable.from_frame(EVENTS.to_frame()) == EVENTS


def test_a_cover_for_part_of_the_year_meets_that_part_of_the_events():
    short = LAYER.replace(effective="2021-01-01", expiry="2021-03-15")
    close(annual(short)[1], 65 * 73 / 365)
    assert noted(Exceedance(cover=short, year_start="2022-01-01").fit(EVENTS), "pays nothing")
    later = Programme(covers=[short, QuotaShare(share=0.5, effective="2021-03-15")])
    close(annual(later, year_start="2021-01-01")[1], 65 * 0.2 + 77.5 * 0.8)
    with pytest.raises(ao.DataError, match="year_start"):
        annual(later)


def test_through_a_book_of_policies():
    events = EventLossTable.from_frame(table([(1, 0.1, 50, "P"), (1, 0.1, 70, "Q")], "event rate loss policy_id"))
    terms = table(
        [("P", "2021-01-01", "2022-01-01", 40), ("Q", "2020-03-15", "2021-03-15", 60)], "policy effective expiry limit"
    )
    result = Exceedance(cover=BookCover(book=PolicyBook.from_frame(terms)), year_start="2021-01-01").fit(events)
    close(result.by_event("ceded")["average_annual_loss"], [4 + 6 * 0.2])


def test_the_simulation_agrees_with_the_exact_figures():
    simulated = CatastropheSimulation(cover=LAYER, simulations=50_000, seed=1).fit(EVENTS)
    exact = Exceedance(cover=LAYER).fit(EVENTS)
    totals = simulated.summary().query("basis == 'aggregate'").iloc[:3]
    assert (
        abs(totals["mean"].values - exact.summary()["average_annual_loss"].values) < 4 * totals["simulation_error"]
    ).all()
    close(totals["std"], exact.summary()["std"], rel=0.02)
    curves = simulated.return_periods([1.5, 3, 10, 1e6]).query("basis == 'occurrence'")[["gross", "ceded", "net"]]
    close(curves[:3], exact.return_periods([1.5, 3, 10])[["gross", "ceded", "net"]])
    assert curves.iloc[3].isna().all()


def test_reinstatements_against_the_poisson_count_in_a_year_that_starts_in_july():
    events = EventLossTable.from_frame(table([(1.5, 1000)], "rate loss"))
    layer = LAYER.replace(reinstatements=1, premium=30, effective="2021-07-01", expiry="2022-06-30")
    cover = Programme(covers=[layer, FiniteQuotaShare(share=0.5, aggregate_limit=1)])
    draws = CatastropheSimulation(cover=cover, simulations=50_000, seed=2).fit(events).draws
    one, two = stats.poisson.sf([0, 1], 1.5)
    assert (
        abs(draws.mean()[[2, 6]] - [200 * (one + two) + one, 30 * one]) < 4 * draws.simulation_error()[[2, 6]]
    ).all()
    assert draws.values[2].max() == pytest.approx(401)
    close(draws.values[0], CatastropheSimulation(simulations=50_000, seed=2).fit(events).draws.values[0])
    with pytest.raises(ao.DataError, match="use CatastropheSimulation"):
        Exceedance(cover=cover).fit(events)


def test_years_with_no_events_at_all():
    quiet = EVENTS.with_rates({"a": 0, "b": 0})
    assert not CatastropheSimulation(cover=LAYER, simulations=5, seed=1).fit(quiet).draws.values.any()
    assert not Exceedance().fit(quiet).return_periods()["gross"].any()


def test_conversions_and_the_intercept():
    assert EventFrequency.from_return_period(100).probability(30) == pytest.approx(1 - 0.99**30)
    assert EventFrequency.from_probability(0.004).return_period == pytest.approx(250)
    close(GutenbergRichter.from_intercept(4, 1, minimum=5, maximum=7).rate_above([5, 6, 8]), [0.099, 0.009, 0])


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: EventFrequency.from_probability(50, years=30), "such as 0.5"),
        (lambda: EventFrequency.from_return_period(0.5), "above 1 year"),
        (lambda: EventLossTable.from_frame(table([(-1, 5)], "rate loss")), "Row 0, column 'rate'"),
        (lambda: EventLossTable.from_frame(table([(1, np.nan)], "rate loss")), "loss must be known"),
        (lambda: EventLossTable.from_frame(table([(1, 1, 5), (1, 2, 5)], "event rate loss")), "another rate"),
        (lambda: EVENTS.with_rates({"c": 1}), "no event 'c'"),
        (lambda: GutenbergRichter(b=1, rate=1, minimum=5).event_table([1]), "maximum magnitude"),
        (lambda: RenewalModel(gap=Uniform(minimum=0, maximum=50)).fit(60), "no chance"),
    ],
)
def test_inputs_out_of_range(make, message):
    with pytest.raises(ao.DataError, match=message):
        make()


@pytest.mark.parametrize(
    ("last", "message"), [(("Total", 0.3, 30), "Row 2, column 'event': a total"), (("b", 0.2, 20), "Row 2: it repeats")]
)
def test_a_total_or_a_repeated_row_is_not_a_further_loss(last, message):
    with pytest.raises(ao.DataError, match=message):
        EventLossTable.from_frame(table([("a", 0.1, 10), ("b", 0.2, 20), last], "event rate loss"))


def test_one_return_period_or_a_repeated_one():
    assert Exceedance().fit(EVENTS).return_periods(100)["gross"].tolist() == [400]
    simulated = CatastropheSimulation(simulations=500, seed=1).fit(EVENTS)
    assert simulated.return_periods([50, 50]).set_index("basis")["gross"]["occurrence"] == 400


@pytest.mark.parametrize(
    "slip",
    [
        lambda: Exceedance().fit(EVENTS).return_periods(["100"]),
        lambda: Exceedance().fit(EVENTS).return_periods([]),
        lambda: EventFrequency.from_probability("50%"),
        lambda: EventFrequency.from_probability(0.5, years="30"),
        lambda: EventFrequency.from_return_period(None),
        lambda: EVENTS.with_rates({"a": "high"}),
        lambda: EVENTS.with_rates([0.1, 0.2]),
    ],
)
def test_what_is_not_a_number_is_refused(slip):
    with pytest.raises(ao.DataError):
        slip()
