"""Merit rating, split rating, the tests of a plan, and the Bayesian count."""

import numpy as np
import pandas as pd
import pytest
from pydantic import ValidationError

import actuarial_objects as ao
from actuarial_objects import credibility as c
from actuarial_objects.distributions.counts import Poisson
from actuarial_objects.model.losses import LossRun
from tests.credibility.specimens import CURVES
from tests.credibility.support import doctors, employers, experience, within
from tests.model.experience.test_from_loss_run import RUN, YEARS
from tests.support import close, noted

BASIC = c.MeritFormula(structure_variance=0.5)


def test_amounts_have_less_credibility_than_counts():
    close(BASIC.replace(severity_variance=1).credibility([0, 2]), [0, 2 / (2 + 2 / 0.5)])
    assert c.MeritFormula(structure_variance=0).credibility(5) == 0
    with pytest.raises(ValidationError, match="cannot be the larger"):
        BASIC.replace(heterogeneity=0.6)


def test_each_doctor_is_rated_from_a_loss_run():
    chargeable = ao.Experience.from_loss_run(RUN, YEARS, above=4000)
    plan = c.MeritRating(
        formula=BASIC, insured="doctor", frequency={"eyes": 0.5, "feet": 1}, reported={2020: 0.8, 2021: 0.2}
    )
    table = plan.fit(chargeable).summary()
    assert table[["doctor", "actual", "expected"]].to_numpy().tolist() == [["Ann", 0, 0.5], ["Bo", 2, 1]]
    close(table["modification"], [1 - 0.5 / 2.5, 1 + 1 / 3])
    close(plan.replace(discount_only=True).fit(chargeable).modification, [0.8, 1])
    balanced = plan.replace(rebalance=True).fit(chargeable)
    close([balanced.modification @ balanced.expected, balanced.average_modification], [1.5, (0.4 + 4 / 3) / 1.5])


def test_a_group_spans_classes():
    book = experience(
        ["group", "class"], group=list("xxyy"), classes=list("abab"), exposure=[10, 5, 30, 5], count=[3, 3, 1, 1]
    )
    result = c.MeritRating(formula=BASIC.replace(heterogeneity=0.25), insured="group").fit(book)
    close(result.expected, [10 * 0.1 + 5 * 0.4, 30 * 0.1 + 5 * 0.4])
    close(result.modification, [1 + 2 / 5 * (6 / 3 - 1), 1 + 3 / 7 * (2 / 5 - 1)])


def test_losses_are_rated_against_the_classs_average_claim():
    book = experience("doctor", doctor=list("abc"), exposure=[1, 1, 0], count=[1, 3, 0], loss=[700, 100, 0])
    result = c.MeritRating(formula=BASIC.replace(severity_variance=1), insured="doctor", measure="loss").fit(book)
    close(result.modification, [1 + (700 / 400 - 1) / 3, 1 + (100 / 400 - 1) / 3, 1])
    assert noted(result, "not modified", "doctor=c")


def test_the_estimated_formula_passes_the_plan_tests_and_a_wrong_one_fails():
    prior, later = doctors(seed=1)
    formula = c.StructureVariance(insured="doctor", pooled=True).fit(prior).formula()

    def tested(formula):
        rated = c.MeritRating(formula=formula, insured="doctor").fit(prior)
        return c.PlanTest(size_groups=1).fit(rated.modification, later.sum("doctor").count, 0.6 * rated.expected)

    right, timid, bold = (tested(formula.replace(structure_variance=b)) for b in (formula.structure_variance, 0.1, 3))
    assert right.efficiency > max(timid.efficiency, bold.efficiency)
    within(right.quintiles()["standard_loss_ratio"], np.ones(len(right.quintiles())), 0.05)
    assert right.quintiles()["manual_loss_ratio"].is_monotonic_increasing
    slopes = [result.summary()["bias_slope"][0] for result in (bold, right, timid)]
    assert slopes[0] < -0.1 < slopes[1] < 0.1 < slopes[2]


def test_uneven_exposures_leave_the_moment_estimators_unbiased():
    random = np.random.default_rng(5)
    years, truth = random.uniform(0.5, 5, 20_000), random.gamma(2, 0.5, 20_000)
    prior, later = (
        experience("doctor", doctor=range(20_000), exposure=e, count=random.poisson(0.4 * e * truth))
        for e in (years, years[::-1])
    )
    for name in ("excess_variance", "regression"):
        within(c.StructureVariance(insured="doctor", estimator=name).fit(prior, later).indicated, [0.5], 0.05)
    assert noted(c.StructureVariance(insured="doctor", estimator="woll").fit(prior, later), "equal exposures")


def test_variance_below_the_mean_and_classes_without_claims():
    book = experience(["class", "doctor"], classes=list("aaabbc"), doctor=range(6), count=[2, 2, 2, 0, 0, 4])
    result = c.StructureVariance(insured="doctor").fit(book)
    close([result.indicated, result.structure_variance], [[-0.5, np.nan, np.nan], [0, np.nan, np.nan]])
    assert noted(result, "below the Poisson", "class=a")
    assert noted(result, "no estimate", "class=b; class=c")
    assert c.StructureVariance(insured="doctor", pooled=True).fit(book).formula().credibility(9) == 0


def test_no_discount_when_the_claim_free_later_cost_more():
    prior, later = (experience("doctor", doctor=[1, 2], count=counts) for counts in ([0, 1], [3, 1]))
    result = c.DiscountOnly().fit(prior, later)
    assert (result.discount, result.manual_rate, noted(result, "no discount")) == (0, 1, True)


def test_the_split_and_its_caps():
    close(c.LossSplit().split([0, 2000, 2001])[0], [0, 2000, 9000 * 2001 / 9001])
    plain = c.LossSplit(threshold=5000, maximum=5000, claim_cap=100_000, catastrophe_cap=150_000)
    primary, excess = plain.split([3000, 1e6, 1e6, 1e6], np.array([0, 1, 2, 2]))
    close([primary, excess], [[3000, 5000, 5000, 5000], [0, 95_000, 70_000, 70_000]])
    close(plain.replace(catastrophe_cap=8000).split([9000, 9000], np.array([0, 0])), [[4000, 4000], [0, 0]])


def test_split_rating_by_class_period_and_occurrence():
    payroll = experience(
        ["doctor", "class"],
        doctor=["Ann", "Ann", "Bo", "Cy"],
        classes=[1, 2, 2, 1],
        period=[2020, 2020, 2021, 2021],
        exposure=[100, 200, 300, 0],
    )
    split = c.LossSplit(threshold=2000, maximum=2000, claim_cap=8000, catastrophe_cap=6000)
    table = c.BWTable(lower=[0, 5500], b=[5000, 4000], w=[0.1, 0.5])
    plan = c.SplitRating(
        credibility=table, insured="doctor", loss_rates={"1": 10, "2": 20}, d_ratios={1: 0.5, 2: 0.25}, split=split
    )
    result = plan.fit(payroll, RUN)
    close([result.expected, result.expected_primary], [[5000, 6000, 0], [1500, 1500, 0]])
    close([result.actual_primary, result.actual_excess], [[4000, 4000, 0], [2000, 9000, 0]])
    close(result.modification, [(4000 + 5000 + 200 + 0.9 * 3500) / 1e4, (4000 + 4000 + 4500 + 0.5 * 4500) / 1e4, 1])
    with pytest.raises(ao.DataError, match="loss_rates, which is by class, has nothing for 2"):
        plan.replace(loss_rates={1: 10}).fit(payroll, RUN)


def test_a_book_with_no_claims_in_its_period_is_rated_claim_free():
    run = LossRun.from_frame(
        pd.DataFrame({"risk": ["a"], "accident_date": "2015-06-30", "incurred": 9}), valued_at=2021
    )
    plan = c.SplitRating(credibility=c.BWTable(b=[100], w=[0.5]), insured="risk", loss_rates=1, d_ratios=0.4)
    result = plan.fit(experience("risk", risk=["a"], period=2020, exposure=100), run)
    close(result.modification, [1 - 0.5 * 0.4 - 0.25 * 0.6])
    assert noted(result, "outside the exposure's periods")


def test_a_table_follows_its_curves():
    sizes = np.geomspace(9000, 1e8, 50)
    within(CURVES.table(9000).credibilities(sizes)[1], CURVES.credibilities(sizes)[1], 0.006)
    assert CURVES.table(100, 1e5).w[0] == 0
    with pytest.raises(ao.DataError, match="falls somewhere"):
        c.SplitCurves(primary=CURVES.primary, excess=CURVES.excess.replace(shift=0)).table(100)


def test_efficiency_quintiles_and_migration_by_hand():
    result = c.PlanTest(size_groups=1).fit([0.5, 0.5, 1.1, 1.5, 4, 1], [0, 1, 2, 3, 4, 7], [1, 1, 2, 2, 1, 0])
    ratio, modification, weight = np.array([0, 1, 1, 1.5, 4]), np.array([0.5, 0.5, 1.1, 1.5, 4]), [1, 1, 2, 2, 1]
    close(result.efficiency, 1 - 0.52 / ((ratio - 10 / 7) ** 2 @ weight))
    close(result.summary()["efficiency_by_risk"][0], 1 - np.mean((ratio - modification) ** 2) / ratio.var())
    table = result.quintiles()
    assert table["risks"].tolist() == [2, 1, 1, 1]
    close(table[["manual_loss_ratio", "standard_loss_ratio"]].T, [[0.5, 1, 1.5, 4], [1, 1 / 1.1, 1, 1]])
    assert noted(result, "left out: 1")
    moved = result.migration([0.45, 1, 1.1, 1.1, 3, 1]).stack()
    assert moved[moved > 0].index.tolist() == [(0.5, 0.5), (0.5, 1), (1, 1), (1.1, 1.1), (1.5, 1.1), (np.inf, 3)]


def test_counts_with_variance_below_the_mean_one_period_or_no_claims():
    method, steady = c.BayesianNegativeBinomial(), experience(None, count=[10, 10, 11, 9])
    result = method.fit(steady, 2)
    close([result.p, result.distribution.mean(), result.distribution.variance()], [0.75, 20, 20 / 0.75])
    assert noted(result, "below the mean")
    assert method.replace(prior_periods=0).fit(steady, 2).distribution == Poisson(expected=20)
    close(method.fit(experience(None, count=[10]), 1).distribution.variance(), 20)
    assert method.fit(experience(None, count=[0, 0]), 1).distribution == Poisson(expected=0)


PRIOR, LATER = doctors(seed=0, count=60)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: c.StructureVariance(insured="dr").fit(PRIOR), "'dr' is not among .* class, doctor"),
        (lambda: c.StructureVariance(insured="doctor", estimator="woll").fit(PRIOR), "subsequent experience too"),
        (lambda: c.StructureVariance(insured="doctor", measure="loss").fit(PRIOR), "severity_variance="),
        (lambda: c.StructureVariance(insured="doctor").fit(PRIOR).formula(), "pooled=True"),
        (lambda: c.DiscountOnly().fit(PRIOR), "subsequent experience"),
        (lambda: c.DiscountOnly().fit(PRIOR, LATER.by("doctor")), "same dimensions"),
        (lambda: c.DiscountOnly().fit(*[ao.Experience.from_loss_run(RUN, YEARS)] * 2), "both hold 2020, 2021"),
        (lambda: c.manual_rate_factor(25, 80), "fractions"),
        (lambda: BASIC.claim_free_schedule(0.2, reported=[0.1, 0.4, 0.2, 0.1, 0.1]), "cumulative"),
        (lambda: c.CredibilityCurve.through([1e3, 1e4, 1e5], [0.9, 0.5, 0.1]), "do not rise"),
        (lambda: c.PlanTest().fit([1, 1], [1], [1, 1]), "actual must be a flat list"),
        (lambda: c.PlanTest().fit(pd.Series([1, 2]), pd.Series([1, 2], [1, 0]), [1, 1]), "different indexes"),
        (lambda: c.SplitRidge().fit(employers(0, 100, CURVES)[0]), "lower group_size"),
        (lambda: c.SplitRidge().fit(pd.DataFrame({"expected": [1]})), "no column 'expected_primary'"),
        (lambda: c.BayesianNegativeBinomial().fit(PRIOR, 5), "no periods"),
    ],
)
def test_mistakes(make, message):
    with pytest.raises(ao.DataError, match=message):
        make()


def test_an_insured_alone_in_its_class_is_noted_unless_the_frequency_is_given():
    book = experience(["class", "doctor"], classes=list("aabb"), doctor=[1, 2, 3, 3], count=[0, 2, 1, 3])
    plan = c.MeritRating(formula=c.MeritFormula(structure_variance=1), insured="doctor")
    assert plan.fit(book).notes[-1].endswith("to rate it: class=b.")
    assert not noted(plan.replace(frequency=1).fit(book), "one insured")


def test_catastrophes_take_any_labels_and_claims_with_none_share_no_cap():
    split = c.LossSplit(threshold=10, maximum=10, claim_cap=None, catastrophe_cap=100)
    primary, excess = split.split([90, 90, 90, 90], ["fire", None, "fire", None])
    assert (primary + excess).tolist() == [50, 90, 50, 90]


def test_migration_leaves_out_a_risk_with_no_modification():
    tested = c.PlanTest().fit([1, np.nan, 0.8], [1, 2, 3], [2, 2, 2])
    assert tested.migration([1, np.nan, 1])[1.0].to_dict() == {0.8: 1, 1.0: 1}
