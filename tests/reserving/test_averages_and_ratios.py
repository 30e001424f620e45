"""Choices in averaging link ratios, and the methods whose ultimate is a product. The figures are worked by hand."""

import numpy as np
import pandas as pd
import pytest

import actuarial_objects as ao
from actuarial_objects import reserving as r
from tests.reserving.inputs import by_origin, interim
from tests.support import close, noted, rows, segmented

#: The ratios at 12 months are 2, 5, 1.5 and 3; at 24 they are 1.1, 0.9 and 0.85.
PAID = rows([[100, 200, 220], [100, 500, 450], [200, 300, 255], [50, 150], [80]], 2019)


def factors(triangle=PAID, **settings):
    return r.Development(**settings).fit(triangle).factors


def warned(result, words):
    return any(words in text for text in result.warnings)


def test_median():
    close(factors(average="median"), [2.5, 0.9])
    close(factors(average="median", last=3), [3, 0.9])
    close(PAID.age_to_age().average("median").values, [2.5, 0.9])
    close((PAID / 10).average("median").values, [10, 25, 25.5])


def test_thresholds():
    close(factors(exclude_above=3), [650 / 350, 0.925])
    close(factors(by_age={24: r.AgeChoice(exclude_below=0.9)}), [1150 / 450, 670 / 700])
    close(factors(exclude_above=4, exclude_high=1), [500 / 300, 705 / 800])
    close(factors(rows([[0, 50], [100, 150], [80]]), exclude_above=9), [1.5])
    assert r.Development(exclude_above=3).fit(PAID).ratios().status.tolist()[:2] == ["used", "high"]


def test_thresholds_that_would_leave_no_ratio_drop_none():
    result = r.Development(exclude_above=1.2).fit(PAID)
    close(result.factors, [1150 / 450, 0.925])
    assert warned(result, "Every ratio is beyond the thresholds")


def test_recent_ratios_count_for_more():
    close(factors(decay=0.5, average="simple")[1], (1.1 / 4 + 0.9 / 2 + 0.85) / 1.75)
    close(factors(decay=0.5)[1], (55 + 225 + 255) / (50 + 250 + 300))
    by_half = rows([[10, 20], [10, 30], [10]], "2021H1")
    close(factors(by_half, decay=0.25), [(0.5 * 20 + 30) / 15])


def test_floor_and_rounding_leave_selected_factors_alone():
    close(factors(floor=1, decimals=2), [2.56, 1])
    close(factors(decimals=2), [2.56, 0.93])
    close(factors(floor=1, decimals=1, selected=[r.SelectedFactor(age=24, factor=0.98, reason="salvage")]), [2.6, 0.98])


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda: r.Development(average="median", decay=0.5), "cannot decay"),
        (lambda: r.Development(exclude_above=1, by_age={12: {"exclude_below": 2}}), "swapped"),
        (lambda: r.Mack(development=r.Development(average="median")), "no variance for a median"),
        (lambda: r.Mack(development=r.Development(decay=0.9)), "no variance for a decayed"),
        (lambda: r.MerzWuthrich(development=r.Development(decay=0.9)), "needs volume averages"),
        (lambda: r.RatioToLosses(additive=True, ratio_tail=1.05), "takes no tail"),
        (lambda: r.RatioToLosses(losses=r.CapeCod()).fit(PAID, PAID), "needs more than the losses"),
        (lambda: r.UnallocatedExpense(ratio=8), "such as 0.08 for 8%"),
        (lambda: r.CaseAdequacy(trend={"a": "high"}), "annual rate above -1"),
        (lambda: r.FrequencySeverity(trend=0.05), "needs severity="),
        (lambda: r.FrequencySeverity(per="closed").fit(PAID, REPORTED), "needs closed_count"),
        (lambda: r.UnpaidFromCase().fit(PAID), "needs the paid and the incurred"),
        (lambda: r.CaseAdequacy(trend=0).fit(PAID, PAID, None, REPORTED), "or open_count"),
        (lambda: r.CaseAdequacy(trend=0, to_age=7).fit(PAID, PAID, REPORTED, REPORTED), "before the first age"),
    ],
)
def test_a_bad_setting_is_named(mistake, message):
    with pytest.raises(ValueError, match=message):
        mistake()


REPORTED = rows([[8, 10, 10], [8, 10, 10], [8, 10, 10], [4, 5], [4]], 2019, unit="count")


def test_a_table_whose_ages_start_at_15_has_no_age_3():
    table = pd.DataFrame({"year": [2013, 2014, 2015], 15: [100, 110, 120], 27: [150, 165, None], 39: [180, None, None]})
    triangle = ao.Triangle.from_frame(table)
    assert triangle.ages == (15, 27, 39)
    result = r.ChainLadder().fit(triangle)
    close(result.ultimate.values, [180, 198, 216])
    assert not noted(result, "unknown")
    assert not noted(result, "no information")
    assert triangle.as_of("2015-03-31").append(triangle.latest()) == triangle


def test_totals_do_not_add_severities():
    severities = segmented({"a": PAID, "b": PAID}) / REPORTED
    for method in (r.Mack(), r.UltimateSelection(methods={"developed": r.ChainLadder()})):
        result = method.fit(severities)
        assert result.totals().drop(columns="line").isna().all(axis=None)
        assert "2023" in repr(result)


def test_a_ratio_does_not_grow_with_a_running_years_exposure():
    paid = interim(rows([[100, 200], [100]]), [200, 150, 25], "2023-06-30")
    expense = interim(rows([[5, 20], [5]]), [20, 10, 1], "2023-06-30")
    method = r.RatioToLosses(losses=r.ExpectedLoss(loss_ratio=0.5))
    whole = method.fit(expense, paid, by_origin(400, 400, 400))
    close(whole.ultimate.values, [20, 200 * 10 / 150 / 0.75, 200 * 0.04 * 2])
    earned = method.replace(covers="earned").fit(expense, paid, by_origin(400, 400, 200))
    close(earned.ultimate.values, whole.ultimate.values * [1, 1, 0.5])
    close(
        method.replace(additive=True).fit(expense, paid, by_origin(400, 400, 400)).ultimate_ratio.values,
        [0.1, 1 / 15 + 0.025, 0.09],
    )
    assert warned(whole, "Before the pattern's first age")


def test_nothing_received_yet_is_a_warning():
    assert warned(r.RatioToLosses().fit(rows([[5, 20], [0]]), rows([[100, 200], [100]])), "still nil")


def test_unpaid_from_case_needs_paid_to_lag_incurred():
    paid, incurred = rows([[50, 100], [40]]), rows([[80, 104], [70]])
    # With p = 2 and r = 1.3, the factor is 1 + 0.3 x 2 / 0.7. The oldest origin keeps its case reserve.
    close(r.UnpaidFromCase().fit(paid, incurred).reserve.values, [4, 30 * 13 / 7])
    result = r.UnpaidFromCase(incurred_tail=1.6).fit(paid, incurred)
    assert np.isnan(result.ultimate.values).all()
    assert warned(result, "no room for case reserves")


def test_a_selection_holds_them():
    methods = {"counts": r.Indication(method=r.FrequencySeverity(), on="incurred"), "case": r.UnpaidFromCase()}
    paid, incurred = rows([[50, 100], [40]]), rows([[80, 104], [70]])
    result = r.UltimateSelection(methods=methods).fit(paid, incurred, reported_count=rows([[4, 5], [2]], unit="count"))
    close(result.ultimate.values, [104, (91 + 40 + 30 * 13 / 7) / 2])


def test_a_selection_passes_the_losses_and_cuts_a_running_year():
    paid = interim(rows([[100, 200], [100]]), [200, 150, 25], "2023-06-30")
    expense = interim(rows([[5, 20], [5]]), [20, 10, 1], "2023-06-30")
    method = r.RatioToLosses(losses=r.ExpectedLoss(loss_ratio=0.5), selected={"*": 0.1})
    result = r.UltimateSelection(methods={"ratio": method}).fit(
        expense, exposure=by_origin(400, 400, 400), others={"losses": paid}
    )
    close(result.unpaid.values, [0, 10, 9])
    close(r.UnallocatedExpense(ratio=0.1, pure_ibnr=4).fit(result).unpaid.values, [0, 0.5, 0.65])


def twice(triangle):
    return segmented({"a": triangle, "b": triangle}, unit=triangle.classification.unit)


@pytest.mark.parametrize(
    ("make", "inputs"),
    [
        (lambda x: r.FisherLange(trend=x, origin_trend=x, tail_severity=x), lambda f: (f(CLOSED), f(REPORTED * 2))),
        (lambda x: r.FrequencySeverity(severity=x, trend=x), lambda f: (f(REPORTED),)),
        (lambda x: r.IncrementalAdditive(future_trend=x, tail_rate=x), lambda f: (f(PAID).latest_known(),)),
        (lambda x: r.CaseOutstanding(final_ratio=x), lambda f: (f(PAID + 50),)),
        (lambda x: r.RatioToLosses(selected=x), lambda f: (f(PAID + 50),)),
    ],
)
def test_an_assumption_may_differ_by_segment(make, inputs):
    together = make({"a": 0.02, "b": 0.3}).fit(twice(PAID), *inputs(twice)).ultimate.values
    close(together, [make(x).fit(PAID, *inputs(lambda same: same)).ultimate.values for x in (0.02, 0.3)])
    assert (together[0] != together[1]).any()


def test_a_selected_ratio_for_one_segments_origin_leaves_the_rest():
    result = r.RatioToLosses(selected={"b": {2023: 0.3}}).fit(twice(PAID * 0.1), twice(PAID))
    close(result.ultimate_ratio.values, [[0.1] * 5, [0.1] * 4 + [0.3]])


CLOSED = rows([[4, 8, 10], [4, 9, 8], [4, 8, 10], [2, 4], [2]], 2019, unit="count")


def test_falling_counts_are_a_warning():
    result = r.SettlementRate().fit(PAID, CLOSED, REPORTED)
    assert [text for text in result.warnings if "closed count falls" in text and "origin 2020 at age 36" in text]
    assert not warned(result, "latest disposal rate")
    slow = rows([[4, 8, 10], [4, 8, 10], [4, 6, 7], [2, 4], [2]], 2019, unit="count")
    assert warned(r.SettlementRate().fit(PAID, slow, REPORTED), "latest disposal rate is below")


@pytest.mark.parametrize(
    ("fit", "warning", "note"),
    [
        (lambda: r.CaseOutstanding().fit(PAID, PAID - 5), "case reserves are negative", None),
        (lambda: r.MunichChainLadder().fit(PAID, PAID - 5), "Paid is above incurred", None),
        (lambda: r.BarnettZehnwirth().fit(PAID), "overstates the reserve", None),
        (lambda: r.ClarkLDF().fit(rows([[1, 2], [1]])), "No growth curve fits", None),
        (
            lambda: r.IncrementalAdditive().fit(PAID, by_origin(0, 9, 9, 9, 9, first=2019)),
            "exposure is not above",
            None,
        ),
        (lambda: r.FisherLange().fit(PAID, CLOSED * 2, REPORTED), "More claims are closed", "is held level"),
        (
            lambda: r.CaseAdequacy(trend=0).fit(PAID, PAID + 9, CLOSED * 2, REPORTED),
            "closed than reported",
            "latest adequacy",
        ),
        (lambda: r.Development(floor=1, exclude=[(2020, 12)]).fit(PAID), None, "Struck out"),
        (lambda: r.Development(floor=1).fit(PAID), None, "is raised to it"),
    ],
)
def test_what_is_a_warning_and_what_only_a_note(fit, warning, note):
    result = fit()
    assert warned(result, warning) if warning else result.warnings == ()
    assert note is None or (noted(result, note) and not warned(result, note))
