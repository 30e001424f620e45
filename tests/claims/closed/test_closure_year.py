import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

import actuarial_objects as ao
from actuarial_objects.claims import ClosureYear
from tests.claims.closed.books import growing_book
from tests.support import close, noted, table

SMALL = table(
    [
        ("2021-02-01", "2021-06-01", 70),
        ("2022-01-05", "2022-03-01", 100),
        ("2022-02-05", "2022-09-01", 190),
        ("2021-12-31", "2022-01-01", 150),
        ("2021-03-01", "2022-05-01", 400),
        ("2021-03-01", "2022-12-20", 0),
        ("2022-03-01", None, 35),
    ],
    "accident_date close_date paid",
)
TRENDS = {"frequency_trend": 0.5, "size_trend": 0.1}


def test_counts_and_cost_by_band_worked_by_hand():
    # Maturity 1 has 110 and 209, each 1.5 times over; maturity 2 has 181.5 and 484, each 2.25 times.
    result = ClosureYear(**TRENDS, bands=[200], limit=450).fit(SMALL)
    assert result.accident_year == 2023
    close(
        result.summary()[["from_accident_year", "closed", "count", "share"]], [[2022, 2, 3, 0.4], [2021, 2, 4.5, 0.6]]
    )
    low, high = 1.5 * 110 + 2.25 * 181.5, 1.5 * 209 + 2.25 * 450
    close(result.bands(), [[0, 200, 0.5, 3.75, low / 3.75, low], [200, 450, 0.5, 3.75, high / 3.75, high]])
    close(result.probabilities()["probability"], [0.5] * 4)
    close(result.totals(), [[7.5, low + high]])
    assert noted(result, "1 open")
    assert noted(result, "Left out 1 closed", "not above zero")
    assert noted(result, "go back only 2 years")


def test_lambs_first_approximation_takes_each_bands_untrended_average():
    result = ClosureYear(**TRENDS, bands=[200, 450], band_cost="observed").fit(SMALL)
    close(result.bands()["average_cost"], [440 / 3, 400, 484])
    assert noted(result, "holds no closed claim")


def test_lognormal_bands_are_the_integrals_of_the_trended_density():
    sizes, bounds = np.array([100.0, 300, 450, 2000]), [0, 500, 1500, np.inf]
    method = ClosureYear(sizes="lognormal", size_trend=0.1, bands=bounds[1:-1], limit=4000)
    bands = method.fit(pd.DataFrame({"maturity": 3, "paid": sizes})).bands()
    variance = np.log1p(sizes.var(ddof=1) / sizes.mean() ** 2)
    law = stats.lognorm(variance**0.5, scale=1.331 * sizes.mean() / np.exp(variance / 2))
    close(bands["share"], np.diff(law.cdf(bounds)))
    costs = [integrate.quad(lambda x: x * law.pdf(x), *ends)[0] for ends in ((0, 500), (500, 1500), (1500, 4000))]
    close(bands["cost"], 4 * np.add(costs, [0, 0, 4000 * law.sf(4000)]), rel=1e-8)


def test_a_growing_books_next_year_is_recovered():
    result = ClosureYear(frequency_trend=0.1, size_trend=0.05).fit(growing_book())
    count = 4000 * 1.1**11
    close(result.totals(), [[count, count * 2000 * 1.05**11]], rel=0.03)
    close(result.summary()["share"], [0.4, 0.3, 0.2, 0.1], rel=0, absolute=0.015)


def test_exposure_gives_the_cost_per_unit():
    exposure = ao.Vector.from_values([10, 20, 40], first_origin=2021)
    totals = ClosureYear(size_trend=0.1).fit(SMALL, exposure=exposure).totals()
    premium = 290 / 20 * 1.1 + 550 / 10 * 1.21
    close(totals[["frequency", "pure_premium", "cost"]], [[2 / 20 + 2 / 10, premium, 40 * premium]])
    held = ClosureYear().fit(SMALL, exposure=ao.Vector.from_values([10, 20], first_origin=2021))
    close(held.totals()["count"], [6])
    assert noted(held, "exposure of 2023", "2022")
    with pytest.raises(ao.DataError, match="above zero for 2021"):
        ClosureYear().fit(SMALL, exposure=ao.Vector.from_values([20, 40], first_origin=2022))


def test_trends_may_differ_by_year():
    close(ClosureYear(frequency_trend={2022: 0.2, 2023: 0.1}).fit(SMALL).summary()["count_factor"], [1.1, 1.32])
    with pytest.raises(ao.DataError, match="no rate for 2022"):
        ClosureYear(frequency_trend={2023: 0.1}).fit(SMALL)


def test_elapsed_years_are_split_between_two_maturities_up_to_the_horizon():
    cells = pd.DataFrame({"maturity": [1, 2, 3], "claims": [10, 30, 8]})
    method = ClosureYear(count="claims", value=None, elapsed_years=True)
    close(method.fit(cells).summary()["closed"], [5, 20, 19, 4])
    close(method.replace(horizon=2).fit(cells).summary()["closed"], [5, 43])


def test_a_fiscal_year_is_named_for_its_end():
    result = ClosureYear(year_end=6).fit(SMALL)
    assert result.accident_year == 2023
    close(result.summary()["cost"], [250, 400])


def test_a_groups_result_is_what_it_would_be_alone():
    frame, method = SMALL.assign(line=list("aabbaba")), ClosureYear(**TRENDS, closure_year=2022)
    totals = method.replace(by="line").fit(frame).totals().set_index("line")
    for line, part in frame.groupby("line"):
        close(totals.loc[[line]], method.fit(part).totals())


def test_each_group_takes_its_own_exposure():
    units = table([("a", 2021, 10), ("a", 2022, 10), ("b", 2021, 1), ("b", 2022, 2)], "line year units")
    exposure = ao.Vector.from_frame(units, value="units", origin="year", by="line")
    totals = ClosureYear(by="line").fit(SMALL.assign(line=list("aabbaba")), exposure).totals()
    close(totals["pure_premium"], [100 / 10 + 400 / 10, 190 / 2 + 150 / 1])
    with pytest.raises(ao.IncompatibleError, match="select or sum"):
        ClosureYear().fit(SMALL, exposure)


def test_a_year_that_has_not_ended_is_never_passed_off_as_whole():
    interim = SMALL[:5].assign(valued_at="2022-10-31")
    assert ClosureYear().fit(interim).accident_year == 2022
    with pytest.raises(ao.DataError, match="2022 had not ended"):
        ClosureYear(closure_year=2022).fit(interim)
    assert noted(ClosureYear(closure_year=2022).fit(SMALL[:5]), "do not span all of 2022")


@pytest.mark.parametrize(
    ("frame", "message"),
    [
        (SMALL.assign(accident_date="2022-03-15")[1:3], "Row 1, column 'close_date'.*before the accident_date"),
        (SMALL.assign(valued_at="2022-12-15"), "Row 5, column 'close_date'.*after the valuation"),
        (SMALL.assign(close_date="2022-02-30"), "not a day of the calendar"),
        (SMALL.assign(paid=[1, None, 1, 1, 1, 1, 1]), "Row 1, column 'paid'.*missing"),
        (SMALL.assign(status="sued"), "'sued' is none of open, closed"),
        (SMALL.assign(valued_at=["2022-12-31"] * 6 + ["2023-12-31"]), "several valuations"),
        (SMALL[6:], "no claim is closed"),
        (SMALL[["paid"]], "accident_date and close_date, or else maturity"),
        (pd.DataFrame({"maturity": [0, 1], "paid": 1}), "is 1 for closure in the accident's own year"),
        (pd.DataFrame({"maturity": 1, "close_year": [2020, 2021], "paid": 1}), "several closure years"),
        ([1, 2], "LossRun or a pandas DataFrame"),
    ],
)
def test_bad_data_is_named(frame, message):
    with pytest.raises(ao.DataError, match=message):
        ClosureYear(closure_year=2022).fit(frame)


def test_one_date_column_shows_whether_the_day_comes_first_in_all():
    frame = pd.DataFrame({"accident_date": ["01/07/2021"], "close_date": ["30/06/2022"], "paid": 5})
    close(ClosureYear(year_end=6).fit(frame).summary()["closed"], [1])
    with pytest.raises(ao.DataError, match="day first or month first"):
        ClosureYear().fit(frame.assign(close_date="03/06/2022"))


def test_a_trend_given_as_a_factor_is_refused():
    with pytest.raises(ValueError, match="not a factor"):
        ClosureYear(frequency_trend=1.05)


def test_years_serve_in_place_of_dates():
    cells = table(
        [(2022, 2022, 100), (2021, 2022, 300), (2021, 2021, 70), (2022, None, 9)], "accident_year close_year paid"
    )
    result = ClosureYear(frequency_trend=0.1).fit(cells)
    close(result.totals(), [[1.1 + 1.21, 110 + 363]])
    assert result.accident_year == 2023 and noted(result, "1 open claims")


def test_a_column_of_closure_years_is_heeded():
    cells = pd.DataFrame({"close_year": 2019, "maturity": [1, 2], "paid": 5})
    assert ClosureYear().fit(cells).accident_year == 2020
    with pytest.raises(ao.DataError, match="closed in 2019, not in 2020"):
        ClosureYear(closure_year=2020).fit(cells)


def test_a_group_with_no_closing_in_the_year_is_noted():
    assert noted(ClosureYear(by="line").fit(SMALL.assign(line=list("abbbbbb"))), "1 of 2 groups")
    assert not noted(ClosureYear(by="line").fit(SMALL.assign(line=list("aabbbbb"))), "groups")
