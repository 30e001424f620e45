import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from scipy import stats
from statsmodels.stats.anova import anova_lm

import actuarial_objects as ao
from actuarial_objects.claims import ClosureTrend
from tests.claims.closed.books import growing_book
from tests.support import close, noted, table


def cells(mean, years=range(2015, 2022)):
    """Cell totals whose average is ``mean(accident year, closure year)``, with ever more of the mature claims."""
    rows = [(year - lag, year, 10 + 5 * lag * (year - 2014)) for year in years for lag in range(3)]
    return table([(*row, row[2] * mean(*row[:2])) for row in rows], "accident_date close_date claims paid")


def test_the_table_worked_by_hand():
    frame = pd.DataFrame({"accident_date": ["2020-05-01"] * 2 + ["2021-01-01"] * 3, "paid": [90, 110, 100, 120, 140]})
    found = ClosureTrend().fit(frame.assign(close_date=["2021-01-01"] * 2 + ["2022-12-31"] * 3)).summary()
    assert found[["maturity", "closure_period"]].to_numpy().tolist() == [["2", 2021], ["2", 2022]]
    error = 1.2 * np.sqrt(200 / 2 / 100**2 + 400 / 3 / 120**2)
    close(found.iloc[:, 2:], [[2, 100, 200**0.5, np.nan, np.nan], [3, 120, 20, 1.2, error]])


def test_a_shift_in_maturity_is_not_taken_for_trend():
    frame = cells(lambda accident, closure: 3 ** (closure - accident) * 1.04 ** (closure - 2015))
    close(ClosureTrend(count="claims").fit(frame).trends()["trend"], [0.04] * 4)
    mixed = frame.groupby("close_date").sum()
    assert (mixed["paid"] / mixed["claims"]).pct_change().mean() > 0.06


@pytest.fixture(scope="module")
def book():
    return growing_book(first=300)


def test_trends_agree_with_weighted_least_squares_and_find_the_truth(book):
    result = ClosureTrend().fit(book)
    known, trends = result.summary().dropna(subset="mean"), result.trends().set_index("maturity")
    for label, part in (("all", known), ("3", known[known["maturity"] == "3"])):
        peer = smf.wls("np.log(mean) ~ maturity + closure_period", part, weights=part["count"]).fit()
        growth = np.exp(peer.params["closure_period"])
        close(trends.loc[label, ["trend", "std_error"]], [growth - 1, growth * peer.bse["closure_period"]], rel=1e-7)
    assert trends.loc["all", "trend"] == pytest.approx(0.05, abs=0.008)


def test_the_analyses_of_the_ratios_agree_with_scipy_and_statsmodels(book):
    result = ClosureTrend().fit(book)
    ratios = result.summary().dropna(subset="ratio")
    one_way = [stats.f_oneway(*ratios.groupby(name)["ratio"].agg(list)) for name in ("maturity", "closure_period")]
    two_way = anova_lm(smf.ols("ratio ~ maturity + C(closure_period)", ratios).fit(), typ=2)[["F", "PR(>F)"]]
    close(result.tests()[["f_ratio", "p_value"]], np.vstack([one_way, two_way[:2]]), rel=1e-8)


def test_maturities_gather_into_ranges_at_any_grain(book):
    result = ClosureTrend(grain="half", maturities=[2, 3, 4]).fit(book)
    assert result.trends()["maturity"].tolist() == ["1-2", "3", "4", "5+", "all"]
    assert result.summary()["closure_period"][0] == "2010H2"
    assert result.trends()["trend"][0] == pytest.approx(0.05, abs=0.012)  # a year's trend, not a half's


def test_correlations_show_whether_prices_act_at_accident_or_at_closure():
    levels = [100, 103, 112, 113, 125, 126, 140, 141, 160]
    index = ao.Vector.from_values(levels, first_period=2013)
    frame = cells(lambda accident, closure: index[closure] + (accident + closure) % 2)
    found = ClosureTrend(count="claims").fit(frame, index=index).correlations()
    each = frame.loc[frame.index.repeat(frame["claims"])]
    series = [each["paid"] / each["claims"], *(each[name].map(index.__getitem__) for name in frame.columns[:2])]
    plain = np.corrcoef(series)
    inverse = np.linalg.inv(plain)
    close(found["correlation"], plain[0, 1:], rel=1e-9)
    close(found["partial"], -inverse[0, 1:] / np.sqrt(inverse[0, 0] * inverse.diagonal()[1:]), rel=1e-7)
    assert found["partial"][1] > 0.99
    with pytest.raises(ao.DataError, match="no level for 2013"):
        ClosureTrend(count="claims").fit(frame, index=ao.Vector.from_values(levels, first_period=2014))


def test_part_of_a_period_is_shown_but_is_not_taken_for_trend():
    frame = pd.DataFrame(
        {"close_date": ["2019-11-01", "2020-06-01", "2021-06-01", "2022-02-01"], "paid": [900, 100, 110, 5]}
    )
    frame = frame.assign(accident_date=[2018, 2019, 2020, 2021], valued_at="2022-03-31")
    result = ClosureTrend().fit(frame)
    close(result.summary()["mean"], frame["paid"])
    close(result.trends()["trend"], [0.1, 0.1])
    assert noted(result, "only part of 2019, 2022")
    slope = np.polyfit(range(4), np.log(frame["paid"]), 1)[0]
    close(ClosureTrend(whole_periods=False).fit(frame).trends()["trend"][0], np.expm1(slope))


def test_one_period_has_no_ratios_and_says_so():
    result = ClosureTrend(count="claims").fit(cells(lambda *_: 5, years=[2020]))
    assert result.trends()["trend"].isna().all()
    assert noted(result, "too few ratios")


def test_years_cannot_be_split_into_quarters():
    with pytest.raises(ao.DataError, match="does not lie within one quarter"):
        ClosureTrend(count="claims", grain="quarter").fit(cells(lambda *_: 5))


def test_a_range_that_gains_older_maturities_as_the_book_ages_is_noted():
    """Sizes have no trend, and rise with maturity."""
    young = growing_book(size=0, first=500, years=range(2016, 2021))
    ranged = ClosureTrend(maturities=[1]).fit(young)
    assert ranged.trends().set_index("maturity")["trend"]["2+"] > 0.05
    assert noted(ranged, "later maturities of 2+") and not noted(ClosureTrend().fit(young), "later maturities")
    older = cells(lambda accident, closure: 100)
    assert not noted(ClosureTrend(maturities=[1], count="claims").fit(older), "later maturities")
