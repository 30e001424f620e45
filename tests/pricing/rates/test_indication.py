import numpy as np
import pandas as pd
import pytest
from pydantic import ValidationError

import actuarial_objects as ao
from actuarial_objects.credibility import LimitedFluctuation
from actuarial_objects.policies import PolicyBook
from actuarial_objects.pricing import PresentRates, Provision, RateIndication, RatingPlan, Rebalancing, Trend
from actuarial_objects.reserving import ChainLadder, LevelChange, UltimateSelection
from actuarial_objects.samples import simulated_book
from actuarial_objects.study import Study
from tests.pricing.rates import textbook
from tests.pricing.rates.textbook import vector
from tests.support import close, noted

PLAIN = RateIndication(effective="2015-01-01", rate_changes=[], loss_trend=0, expenses=0.25, profit=0.05)
LOSSES, PREMIUM, CARS = vector([600, 700, 800]), vector([1000] * 3), vector([10, 10, 10], unit="exposure")


def column(result, name):
    return result.summary()[name].to_numpy()


def figure(result, *names):
    return result.totals().loc[0, list(names)].tolist()


def test_appendix_a():
    result = textbook.auto()
    close(column(result, "on_level"), [1.2161, 1.2176, 1.1311, 1.0892, 1.0991], absolute=3e-4)
    close(column(result, "premium_trend"), [1.1342, 1.1116, 1.0879, 1.0663, 1.0452], absolute=3e-4)
    close(column(result, "loss_trend"), [0.9912, 0.9962, 1.0012, 1.0062, 1.0113], absolute=3e-4)
    close(column(result, "projected_premium"), [1548088, 1562608, 1575741, 1591109, 1605706], rel=3e-4)
    close(column(result, "projected_losses"), [970359, 967578, 955974, 971450, 1011357], rel=3e-4)
    names = "loss_ratio", "fixed_costs", "variable_expense", "credibility", "complement_change", "change"
    close(figure(result, *names), [0.619, 0.113, 0.17, 1, 0.062, -0.062], absolute=5e-4)
    # Derived, without the book's rounding.
    close(figure(result, "projected_premium", "projected_losses"), [7_883_226.08, 4_876_418.47], absolute=0.005)
    close(figure(result, "loss_ratio", "change"), [0.618582, -0.062075], absolute=5e-7)


def test_appendix_b():
    """The book rounds each column, and Z to 0.795. The rate of 850.84 is derived from its rounded trend factors."""
    result = textbook.homeowners()
    close(column(result, "loss_trend"), [1.1939, 1.1705, 1.1476, 1.1251, 1.1030], absolute=5e-5)
    close(figure(result, "projected_losses", "pure_premium"), [30_343_206, 469.88], rel=5e-5)
    close(figure(result, "credibility"), [0.795], absolute=5e-4)
    close(figure(result, "weighted_losses", "rate"), [493.63, 850.76], rel=2e-4)
    close(result.provisions.to_frame()["fixed_costs"], [29.11, 74.57, 15.68, 77.82, 0], absolute=0.005)
    close(result.rate, 850.84, rel=3e-5)
    assert np.isnan(result.change) and not result.warnings


def test_appendix_c():
    result = textbook.malpractice()
    close(column(result, "on_level"), [1.2029, 1.2058, 1.2724, 1.3018, 1.2391], absolute=3e-4)
    close(figure(result, "credibility"), [0.644], absolute=5e-4)
    close(figure(result, "loss_ratio", "indicated_change", "change"), [1.085, 0.543, 0.416], absolute=1e-3)
    # Derived, without the book's rounding, by summing the parallelograms in 24,000 slices a year.
    ratio, weight = 1.085267317, (283 / 683) ** 0.5
    close(result.change, weight * (ratio / 0.703 - 1) + (1 - weight) * 0.185)


CHANGES = [("2010-07-01", 0.05), ("2011-01-01", 0.1), ("2012-04-01", -0.01)]


@pytest.mark.parametrize(
    ("changes", "term", "year", "basis", "factor"),
    [
        (CHANGES, 12, 2011, "accident", 1.14345 / 1.09625),
        (CHANGES, 6, 2011, "accident", 1.14345 / 1.12875),
        (CHANGES, 12, 2012, "policy", 0.997481),
        ([*CHANGES, LevelChange(date="2011-07-01", change=-0.05, in_force=True)], 12, 2011, "accident", 1.017084),
        (
            [("2011-01-01", 0.2), LevelChange(date="2011-07-01", change=0.2, in_force=True)],
            12,
            2011,
            "accident",
            1.185185,
        ),
    ],
)
def test_the_parallelograms_of_chapter_5(changes, term, year, basis, factor):
    amounts = vector([1], year, basis=basis)
    close(
        column(PLAIN.replace(rate_changes=changes, term=term).fit(amounts, amounts), "on_level"),
        [factor],
        absolute=5e-7,
    )


@pytest.mark.parametrize(
    ("side", "effective", "term", "basis", "years"),
    [
        ("premium", "2013-01-01", 12, "accident", 2.5),
        ("premium", "2013-01-01", 6, "accident", 2.25),
        ("premium", "2013-01-01", 12, "policy", 2),
        ("loss", "2015-01-01", 12, "accident", 4.5),
        ("loss", "2015-01-01", 6, "accident", 4.25),
        ("loss", "2015-01-01", 12, "policy", 4),
    ],
)
def test_the_trend_periods_of_chapters_5_and_6(side, effective, term, basis, years):
    amounts, method = vector([1], basis=basis), PLAIN.replace(effective=effective, term=term, **{f"{side}_trend": 0.02})
    close(column(method.fit(amounts, amounts), f"{side}_trend"), [1.02**years])


@pytest.mark.parametrize(
    "first_step",
    [{"latest": 753, "until": "2011Q4"}, {"latest": True, "values": vector([750, 753], "2011Q3")}],
)
def test_the_two_steps_of_table_5_29(first_step):
    method = PLAIN.replace(effective="2013-01-01", premium_trend=Trend(future_rate=-0.01, **first_step))
    result = method.fit(vector([1e6]), vector([1_440_788]), exposure=vector([1947], unit="exposure"))
    close(column(result, "premium_trend"), [1.0011], absolute=5e-5)
    close(column(result, "projected_premium"), [1_442_342], absolute=0.5)


def test_trends_are_fitted_to_the_last_points_and_multiply():
    values = [100, 90, 104, 103, 107, 106, 111, 112]
    slopes = [np.polyfit(np.arange(n) / 4, np.log(values[-n:]), 1)[0] for n in (6, 4)]
    severity = Trend(name="severity", values=vector(values, "2012Q1"), last=6, future_last=4)
    result = PLAIN.replace(loss_trend=[severity, Trend(name="frequency", rate=-0.01)]).fit(LOSSES, PREMIUM)
    middles = np.array([2011.5, 2012.5, 2013.5])
    expected = np.exp(slopes[0] * (2013.875 - middles) + slopes[1] * (2016 - 2013.875)) * 0.99 ** (2016 - middles)
    close(column(result, "loss_trend"), expected)


def test_a_reform_is_not_counted_in_the_fitted_trend_as_well():
    """Costs rise 5% a year and fell a fifth in 2013. Another 10% comes with 7/8 of the new rates' exposure to run."""
    trend = Trend(last=3, shifts={"2013-01-01": -0.2, "2015-07-01": 0.1})
    result = PLAIN.replace(loss_trend=trend).fit(vector([400, 420, 441 * 0.8]), PREMIUM, exposure=CARS)
    close(column(result, "projected_losses"), [400 * 1.05**4.5 * 0.8 * 1.0875] * 3, rel=1e-9)


def test_large_losses_and_catastrophes_give_way_to_their_long_run_ratios():
    losses, excess, storms = vector([500, 900, 600, 700, 800], 2009), vector([100, 0, 200]), vector([400], 2010)
    result = PLAIN.replace(ulae=0.1).fit(losses, PREMIUM, excess=excess, catastrophes=storms)
    close(figure(result, "large_loss_load", "loss_load"), [300 / 2800, 400 / 3100])
    close(result.change, 1800 / 3000 * 3500 / 2800 * 1.1 / 0.7 - 1)
    assert "5 years, which is few" in result.warnings[0]


def test_the_two_approaches_agree():
    method = PLAIN.replace(
        premium_trend=0.02,
        loss_trend=0.05,
        catastrophes={"wind": 0.1, "quake": Provision(per_exposure=3)},
        reinsurance=Provision(amount=40),
        expenses={"general": Provision(of_premium=0.1, fixed=0.5), "tax": 0.03},
        credibility=0.6,
        complement=PresentRates(effective="2013-07-01", indicated=0.1, taken=0.04),
    )
    by_ratio, by_cost = (
        method.replace(response=each).fit(LOSSES, PREMIUM, exposure=CARS) for each in ("loss_ratio", "pure_premium")
    )
    close([by_ratio.change, by_ratio.rate], [by_cost.change, by_cost.rate])
    indicated, complement = figure(by_ratio, "indicated_change", "complement_change")
    close([complement, by_ratio.change], [1.1 / 1.04 * (1.05 / 1.02) ** 1.5 - 1, 0.6 * indicated + 0.4 * complement])


def test_weights_and_the_last_periods():
    close(PLAIN.replace(weights={2011: 0, 2012: 1, 2013: 3}).fit(LOSSES, PREMIUM).change, 0.775 / 0.7 - 1)
    close(PLAIN.replace(last=2).fit(LOSSES, PREMIUM).change, 0.75 / 0.7 - 1)


def test_an_unknown_period_is_left_out_on_both_sides():
    result = PLAIN.fit(vector([600, None, 800]), vector([1000, 5000, 1000]))
    close(result.change, 0)
    assert "2012" in result.warnings[0]


def test_segments_of_a_study_at_an_interim_date():
    book = simulated_book("2025-06-30")
    paid, premium = book.paid.with_grain(origin_grain="year"), book.premium.with_grain("year")
    study = Study(paid=paid, selection=UltimateSelection(methods={"paid": ChainLadder(tail=1.02)}))
    changes = [LevelChange(date="2024-01-01", change=0.1, where={"line": "Property"})]
    method = PLAIN.replace(effective="2026-01-01", loss_trend={"Property": 0.06, "*": 0.03}, rate_changes=changes)
    result = method.fit(study, premium)
    assert column(result, "origin").tolist() == [2023, 2024] * 3 and noted(result, "still running", "2025")
    ultimate, earned = (each.select(line="Property").values[0, :2] for each in (study.reserve().ultimate, premium))
    close(result.change[2], (ultimate @ 1.06 ** np.array([3.5, 2.5])) / (earned @ [1.1, 1.1 / 1.05]) / 0.7 - 1)
    alone = method.fit(study.reserve().ultimate.select(line="Property")[:2024], premium.select(line="Property"))
    close(alone.change, result.change[2:])
    chosen = method.replace(where={"line": "Property"})
    close(chosen.fit(study, premium).change, result.change[2:])
    assert "all of it is taken" in chosen.fit(study, premium.sum()).warnings[0]


PLAN = RatingPlan(base_rate=100, relativities={"zone": {"A": 1, "B": 2}})
TERMS = [(f"{year}-01-01", f"{year + 1}-01-01", zone, 3, 300) for year in (2011, 2012, 2013) for zone in "AB"]
BOOK = PolicyBook.from_frame(
    pd.DataFrame(TERMS, columns=["effective", "expiry", "zone", "exposure", "premium"]), by="zone"
)


def test_a_book_is_rated_again_and_the_change_is_spread_over_its_classes():
    rebalancing = Rebalancing(indicated={"zone": {"A": 1, "B": 1.5}})
    result = PLAIN.replace(rate_changes=None, current=PLAN, rebalancing=rebalancing).fit(LOSSES, BOOK)
    close(column(result, "on_level"), [1.5] * 3)
    close([result.change, result.rate], [700 / 900 / 0.7 - 1, 1000 / 6])
    close(result.rebalanced.plan.rerate(BOOK).premium.sum(), 3000)
    assert not result.warnings


def test_one_line_of_a_book_that_rates_by_age():
    frame = BOOK.to_frame().rename(columns={"zone": "age"})
    frame = pd.concat([frame.assign(line="auto"), frame.assign(line="home", age="C")])
    plan = RatingPlan(base_rate=100, relativities={"age": {"A": 1, "B": 2}})
    method = PLAIN.replace(rate_changes=None, current=plan, where={"line": "auto"}, rebalancing=Rebalancing())
    result = method.fit(LOSSES.with_members(line="auto"), PolicyBook.from_frame(frame, by=["line", "age"]))
    close([*result.change, result.rebalanced.plan.base_rate], [1 / 9, 1000 / 9])


def test_a_book_that_begins_inside_the_experience_is_warned_of():
    starts = pd.date_range("2011-01-01", "2013-12-01", freq="MS")
    book = PolicyBook.from_frame(
        pd.DataFrame({"effective": starts, "expiry": starts + pd.DateOffset(years=1), "premium": 90})
    )
    assert "begins too near 2011" in PLAIN.fit(LOSSES, book).warnings[0]
    assert not PLAIN.replace(last=2).fit(LOSSES, book).warnings


def test_what_is_left_unsaid_is_warned_of():
    result = RateIndication(effective="2015-01-01").fit(LOSSES, PREMIUM)
    assert [text.split(".")[0] for text in result.warnings] == [
        "Premium is taken to be at current rates",
        "Losses are not trended",
        "The rates allow for no expenses",
    ]


@pytest.mark.parametrize(
    ("settings", "inputs", "message"),
    [
        ({"expenses": 0.95}, {}, "100.0% of premium"),
        ({"expenses": Provision(of_premium=0.97, fixed=0.5)}, {}, "102.0% of premium"),
        ({"effective": "2013-10-01"}, {}, "not after the experience, which runs to 2013-12-31"),
        ({"credibility": 0.5}, {}, "give a complement"),
        ({"credibility": LimitedFluctuation()}, {}, "needs count="),
        ({"response": "pure_premium"}, {}, "needs exposure="),
        ({"catastrophes": Provision(per_exposure=5)}, {}, "both premium= and exposure="),
        ({"loss_trend": Trend(last=3)}, {}, "pass exposure="),
        ({"loss_trend": Trend(last=4)}, {"exposure": CARS}, "only 3"),
        ({"last": 4}, {}, "only 3"),
        ({"rate_changes": None, "current": PLAN}, {}, "needs a PolicyBook"),
        ({}, {"premium": CARS}, "must be money"),
        ({}, {"premium": vector([1] * 3, basis="policy")}, "policy periods"),
        ({}, {"premium": vector([1] * 3, 2001)}, "none of those"),
        ({}, {"losses": simulated_book().premium.with_grain("year")}, "split by nothing"),
        ({}, {"excess": vector([601])}, "exceed its losses"),
        (
            {"expenses": {"auto": 0.2, "home": 0.3}},
            {"losses": LOSSES.with_members(line="auto"), "premium": PREMIUM.with_members(line="auto")},
            "names a segment",
        ),
    ],
)
def test_impossible_input(settings, inputs, message):
    with pytest.raises(ao.ActuarialError, match=message):
        PLAIN.replace(**settings).fit(**{"losses": LOSSES, "premium": PREMIUM} | inputs)


@pytest.mark.parametrize("settings", [{"loss_trend": 5}, {"expenses": 25}, {"profit": {"auto": 5}}, {"credibility": 2}])
def test_a_percentage_written_as_a_whole_number(settings):
    with pytest.raises(ValidationError):
        PLAIN.replace(**settings)
