import numpy as np
import pandas as pd
import pytest

import actuarial_objects as ao
from actuarial_objects.reserving import (
    CapeCod,
    CaseAdequacy,
    ChainLadder,
    DatedTrend,
    Indication,
    LevelChange,
    OnLevel,
    SettlementRate,
    UltimateSelection,
)
from actuarial_objects.samples import raa
from tests.reserving.inputs import by_origin, flat, interim, ours
from tests.support import NAN, close, noted, peer, rows, segmented

PREMIUM = by_origin(100, 100, 100)
PAID, INCURRED = rows([[10, 40, 80], [15, 60], [30]]), rows([[50, 70, 90], [45, 82], [78.4]])
CLOSED, REPORTED = rows([[2, 6, 9], [4, 8], [6]], unit="count"), rows([[10, 10, 10], [10, 10], [10]], unit="count")


def test_case_adequacy():
    result = CaseAdequacy(trend=0.1).fit(PAID, INCURRED, CLOSED, REPORTED)
    close(result.benchmark.values, [12.1, 11, 10])
    close(result.triangle.to_matrix(), [[90, 80, 90], [81, 82, NAN], [78.4, NAN, NAN]])
    close(result.summary()[["value", "restated"]].to_numpy()[0], [50, 90])


def test_a_cell_without_counts_is_unknown_rather_than_left_at_the_old_level():
    closed = rows([[None, 6, 9], [4, 8], [None]], unit="count")
    result = CaseAdequacy(trend=0).fit(PAID, INCURRED, closed, REPORTED)
    close(result.triangle.to_matrix()[:, 0], [NAN, 45, 78.4])
    assert noted(result.triangle, "unknown", "origin 2021 at age 12")


@pytest.mark.parametrize(
    ("interpolation", "between"), [("linear", [40 + 40 * 2 / 3, 37.5]), ("exponential", [40 * 2 ** (2 / 3), 30])]
)
def test_settlement_rate(interpolation, between):
    result = SettlementRate(interpolation=interpolation).fit(PAID, CLOSED, REPORTED)
    close(result.restated["closed_count"].cells, [6, 8, 6, 9, 8, 6])
    close(result.triangle.cells, [40, *between, 80, 60, 30])


def test_slower_settlement_extrapolates_below_the_first_count():
    closed = rows([[4, 8], [2]], unit="count")
    data = rows([[40, 160], [9]]), closed, closed * 0 + 10
    close(SettlementRate().fit(*data).triangle.cells, [20, 160, 9])
    assert noted(SettlementRate().fit(*data), "extrapolated")
    close(SettlementRate(interpolation="linear").fit(rows([[60, 160], [9]]), *data[1:]).triangle.cells, [30, 160, 9])


def test_both_adjustments_inside_a_selection():
    both = [SettlementRate(interpolation="linear"), CaseAdequacy(trend=0.1)]
    selection = UltimateSelection(methods={"both": Indication(method=ChainLadder(), on="incurred", adjustments=both)})
    result = selection.fit(PAID, INCURRED, closed_count=CLOSED, reported_count=REPORTED)
    restated = rows([[40 + 4 * 10, 200 / 3 + 2 * 10, 90], [37.5 + 4 * 11, 82], [78.4]])
    close(result.ultimate.values, ChainLadder().fit(restated).ultimate.values)


def test_berquist_sherman_agrees_with_chainladder_python():
    cl, names = peer(), ("Paid", "Incurred", "Closed", "Reported")
    model = cl.BerquistSherman("Paid", "Incurred", "Reported", "Closed", trend=0.15)
    theirs = model.fit_transform(cl.load_sample("berqsherm"))
    paid, incurred, closed, reported = (
        ours("berqsherm", n, "AccidentYear", "DevelopmentYear", by="LOB") for n in names
    )
    settled = SettlementRate().fit(paid, closed, reported)
    close(settled.restated["closed_count"].to_matrix().ravel(), flat(theirs["Closed"]))
    close(settled.triangle.to_matrix().ravel(), flat(theirs["Paid"]), rel=1e-9)
    # The peer counts years of 365.25 days, which is out by up to a day: 0.15 / 365.
    restated = CaseAdequacy(trend=0.15).fit(paid, incurred, closed, reported).triangle
    close(restated.to_matrix().ravel(), flat(theirs["Incurred"]), rel=4.2e-4)


@pytest.mark.parametrize(
    ("settings", "at_new_rates"),
    [
        ({}, [1 / 8, 7 / 8, 1]),
        ({"term": 6}, [1 / 4, 1, 1]),
        ({"term": 24}, [1 / 16, 1 / 2, 15 / 16]),
        ({"premium": "written"}, [1 / 2, 1, 1]),
        ({"in_force": True}, [1 / 2, 1, 1]),
        ({"premium": "written", "in_force": True}, [7 / 8, 1, 1]),
    ],
)
def test_the_parallelograms_areas(settings, at_new_rates):
    result = OnLevel(changes={"2021-07-01": 0.2}, **settings).fit(PREMIUM)
    close(result.adjusted.values, 120 / (1 + 0.2 * np.array(at_new_rates)))


def test_rate_changes_compound_in_order_of_date():
    factors = OnLevel(changes=[("2023-01-01", -0.1), (2022, 0.2), ("2030-01-01", 0.5)]).fit(PREMIUM).factors
    close(factors.values, 1.62 / np.array([1, 1.1, 1.14]))
    policy_years = OnLevel(changes={"2021-07-01": 0.2}).fit(PREMIUM.classify(basis="policy"))
    close(policy_years.summary()["factor"].to_numpy(), [1.2 / 1.1, 1, 1])


@pytest.mark.parametrize("in_force", [False, True])
def test_on_level_agrees_with_chainladder_python(in_force):
    cl = peer()
    history = pd.DataFrame(
        {"date": pd.to_datetime(["1983-04-01", "1985-01-01", "1988-10-01"]), "change": [0.1, -0.05, 0.2]}
    )
    theirs = cl.ParallelogramOLF(history, "change", "date", vertical_line=in_force).fit(cl.load_sample("raa"))
    found = OnLevel(changes=list(zip(history.date.dt.date, history.change, strict=True)), in_force=in_force)
    close(found.fit(raa().latest_known()).factors.values, flat(theirs.olf_), rel=1e-9)


def test_trend_changes_its_rate_at_a_date():
    trend = DatedTrend(rate=0.21, rates_from={"2022-01-01": 0.44})
    close(trend.fit(PREMIUM).factors.values, [1.1 * 1.2**3, 1.44, 1])
    close(trend.replace(to="2024-01-01").fit(PREMIUM).factors.values, [1.1 * 1.2**4, 1.2**3, 1.2], rel=1e-12)
    close(trend.replace(to="2023-12-31").fit(PREMIUM).factors.values, [1.1 * 1.2**4, 1.2**3, 1.2])
    close(trend.replace(to=2021).fit(PREMIUM).factors.values, [1, 1 / 1.32, 1 / 1.32 / 1.44])


def test_a_shift_divides_its_period():
    close(DatedTrend(shifts={"2022-10-01": 0.4}).fit(PREMIUM).factors.values, [1.4, 1.4 / 1.1, 1])
    close(DatedTrend(shifts={"2022-10-01": 0.4}, to="2022-10-01").fit(PREMIUM).factors.values[0], 1.4)
    # Half of a policy year's losses occur in the next calendar year.
    close(DatedTrend(shifts={2022: 0.4}).fit(PREMIUM.classify(basis="policy")).factors.values, [1.4 / 1.2, 1, 1])


def test_a_shift_can_name_segments():
    trend = DatedTrend(shifts=[LevelChange(date=2023, change=1, where={"line": "b"})])
    close(trend.fit(segmented({"a": PAID, "b": PAID})).adjusted.latest().values, [[80, 60, 30], [160, 120, 30]])


def test_calendar_trend_acts_on_the_increments():
    adjusted = DatedTrend(rate=1, along="calendar").fit(PAID).adjusted
    close(adjusted.cells, [40, 100, 30, 140, 75, 30])


def test_trend_agrees_with_chainladder_python():
    cl = peer()
    dates = [("1990-12-31", "1985-12-31"), ("1985-12-31", "1981-12-31")]
    theirs = cl.Trend([0.05, -0.03], dates).fit(cl.load_sample("raa")).trend_.latest_diagonal
    # The peer dates a year by its end and we by its middle, so its dates are half a year later.
    found = DatedTrend(rate=-0.03, rates_from={"1985-07-01": 0.05}).fit(raa())
    close(found.factors.values, flat(theirs), rel=1.4e-4)


def test_a_date_needs_a_calendar():
    with pytest.raises(ao.DataError, match="numbered without a calendar"):
        OnLevel(changes={"2021-07-01": 0.1}).fit(by_origin(1, 2, first=1))


def test_a_short_diagonal_does_not_pass_for_a_change_in_the_settlement_rate():
    def developed(shares, unit):
        history = rows([shares[0:5:2], shares[0:3:2], shares[:1]])
        return interim(history, shares[5:0:-2], "2024-06-30").classify(unit=unit)

    paid, closed = developed([10, 30, 40, 60, 80, 85], "money"), developed([2, 5, 6, 8, 9, 9], "count")
    assert SettlementRate().fit(paid, closed, developed([5, 9, 9, 10, 10, 10], "count")).triangle == paid


def test_no_link_ratio_spans_two_levels_in_a_trapezoid():
    def trapezoid(values, **options):
        frame = rows(values).to_frame().query("age <= 24")
        return ao.Triangle.from_frame(frame, origin="origin", age="age", value="value", cumulative=True, **options)

    # Case reserves were doubled on the last diagonal, and 2021 was last seen before that.
    paid, incurred = trapezoid([[10, 40, 0], [10, 40], [10]]), trapezoid([[50, 60, 0], [50, 80], [90]])
    closed = trapezoid([[1, 1, 0], [1, 1], [1]], unit="count")
    result = CaseAdequacy(trend=0).fit(paid, incurred, closed, closed * 2)
    close(ChainLadder().fit(result.triangle).ultimate.values, [60, 80, 80])
    assert noted(result, "stops early", "origin 2021")


@pytest.mark.parametrize(("on", "adjustment"), [("incurred", SettlementRate()), ("paid", CaseAdequacy(trend=0))])
def test_an_adjustment_that_would_change_nothing_is_refused(on, adjustment):
    selection = UltimateSelection(methods={"a": Indication(method=ChainLadder(), on=on, adjustments=[adjustment])})
    with pytest.raises(ao.DataError, match=f"{on} losses, which {type(adjustment).__name__} does not restate"):
        selection.fit(PAID, INCURRED, closed_count=CLOSED, reported_count=REPORTED)


def test_counts_must_come_from_the_reported_counts_alone():
    with pytest.raises(ao.DataError, match="CapeCod needs more than the reported counts"):
        SettlementRate(counts=CapeCod()).fit(PAID, CLOSED, REPORTED)
    assert noted(SettlementRate().fit(PAID, REPORTED, CLOSED * 0.5), "More claims are closed")
