"""Reinstatements, commissions, corridors and retrospective premium."""

import numpy as np
import pytest

import actuarial_objects as ao
from actuarial_objects import pricing as p
from actuarial_objects.distributions import Aggregate, Empirical, Gamma, Lognormal, Pareto, PointMass, Poisson, Uniform
from actuarial_objects.policies import ClaimArrays, ExcessOfLoss, QuotaShare
from tests.support import close

PARETO = Aggregate(count=Poisson(expected=0.5), severity=Pareto(shape=1.2, scale=100))
CLAIMS = Aggregate(count=Poisson(expected=4), severity=Gamma(shape=1.5, scale=60))


@pytest.mark.parametrize(
    ("reinstatements", "premiums"),
    [
        (0, [27.8476, 27.8476, 4.0884, 4.0884]),
        (1, [31.9360, 24.9798, 4.4847, 4.3086]),
        (2, [32.3323, 24.5061, 4.5131, 4.3194]),
    ],
)
def test_reinstatements_on_the_model_of_gemacts_paper(reinstatements, premiums):
    """The paper prints the last, as 4.319350. The rest are derived."""
    layer = ExcessOfLoss(attachment=0, limit=100, reinstatements=reinstatements, premium=0)
    covers = [layer.replace(aggregate_deductible=v, reinstatement_rate=c) for v in (0, 100) for c in (0, 1)]
    found = [p.TreatyPricing(cover=cover).fit(PARETO).premium for cover in covers]
    close(found, premiums, absolute=5.1e-5)
    assert reinstatements < 2 or abs(found[-1] - 4.319350) < 5e-7


def test_the_premium_for_a_loss_ratio():
    """The example of the Actuarial Notes Wiki."""
    layer = ExcessOfLoss(attachment=30, limit=10, reinstatements=1, premium=0)
    totals = Empirical(values=[0, 5, 10, 20, 30], weights=[0.8, 0.1, 0.06, 0.03, 0.01])
    result = p.TreatyPricing(cover=layer, in_layer=True, loss_ratio=0.6).fit(totals)
    close([result.premium, result.expected_loss, result.chance_of_loss], [1.9 / 0.6 / 1.15, 1.9, 0.2])
    with pytest.raises(ao.DataError, match="in_layer=True"):
        p.TreatyPricing(cover=layer).fit(totals)


@pytest.mark.parametrize("by_time", [False, True])
def test_reinstatement_premium_agrees_with_settling_simulated_claims(by_time):
    terms = {"effective": "2023-01-01", "expiry": "2024-01-01", "aggregate_deductible": 20, "share": 0.5, "premium": 30}
    layer = ExcessOfLoss(attachment=80, limit=70, reinstatements=2, reinstatement_rate=(1, 0.5), **terms)
    layer, random, years = layer.replace(reinstatement_by_time=by_time), np.random.default_rng(2), 50_000
    year = np.repeat(np.arange(years), random.poisson(4, years))
    days = np.datetime64("2023-01-01") + random.integers(0, 365, len(year))
    split = layer.split(ClaimArrays(random.gamma(1.5, 60, len(year)), accident_date=days, iteration=year))
    result = p.TreatyPricing(cover=layer).fit(CLAIMS)
    simulated = [split.ceded.sum() / years, split.reinstatement_premium.sum() / years]
    close([result.expected_loss, result.reinstatement_premium], simulated, rel=0.015)
    close(result.profit, 30 + result.reinstatement_premium - result.expected_loss)


def test_bear_and_nemlicks_sliding_scale():
    """Treaty 6's terms, as aggregate's manual quotes them. The results are derived."""
    scale, ratio = (
        p.SlidingScale(commissions={0.35: 0.4, 0.55: 0.25, 0.65: 0.2}),
        Lognormal.from_moments(mean=0.5, std=0.2425),
    )
    close(
        [p.TreatyPricing(premium=1, commission=scale).fit(ratio).commission, scale.at(0.5)],
        [0.310649, 0.2875],
        absolute=5e-7,
    )
    charges = p.InsuranceCharges(entry_ratios=[0.7, 1.1, 1.3]).fit(ratio).summary()["charge"]
    close(charges, [0.347475, 0.144863, 0.091374], absolute=5e-7)


def test_a_sliding_scale_on_four_outcomes():
    """The example of the Actuarial Notes Wiki."""
    scale, ratios = p.SlidingScale(commissions={0.48: 0.36, 0.6: 0.3, 0.68: 0.22}), [0.45, 0.55, 0.64, 0.85]
    close(scale.at(ratios), [0.36, 0.325, 0.26, 0.22])
    law = Empirical(values=ratios, weights=[0.15, 0.3, 0.3, 0.25])
    close(p.TreatyPricing(premium=1, commission=scale).fit(law).commission, 0.2845)


def test_clarks_corridor():
    corridor = p.LossCorridor(start=0.8, end=0.9, share=0.75)
    close(p.TreatyPricing(premium=200, corridor=corridor).fit(PointMass(value=200)).expected_loss, 185)


EVERY_TERM = p.TreatyPricing(
    cover=QuotaShare(share=0.4),
    subject_premium=500,
    corridor=p.LossCorridor(start=0.6, end=0.8, share=0.5),
    loss_ratio_cap=1.2,
    commission=p.SlidingScale(commissions={0.4: 0.35, 0.75: 0.2}),
    profit_commission=p.ProfitCommission(share=0.3, margin=0.1),
    expenses=0.02,
)


def test_every_term_together_against_a_plain_sum():
    totals = np.random.default_rng(3).gamma(3, 120, 500)
    ratio = np.minimum(totals / 500 - 0.5 * np.clip(totals / 500 - 0.6, 0, 0.2), 1.2)
    commission = np.interp(ratio, [0.4, 0.75], [0.35, 0.2])
    shared = 0.3 * np.maximum(0.9 - ratio - commission, 0)
    profit = 0.98 - ratio - commission - shared
    result = EVERY_TERM.fit(Empirical(values=totals))
    found = [result.expected_loss, result.commission, result.profit_commission, result.profit, result.expected_deficit]
    close(found, 200 * np.mean([ratio, commission, shared, profit, np.maximum(-profit, 0)], axis=1), rel=1e-9)
    close(result.chance_of_loss, (profit < 0).mean())


def test_a_stop_loss_in_shares_of_premium():
    shares = ExcessOfLoss(attachment=0, aggregate_deductible=0.8, aggregate_limit=0.3, premium=0.05)
    result = p.TreatyPricing(cover=shares, subject_premium=1000, as_shares=True).fit(Uniform(minimum=0, maximum=1200))
    close([result.premium, result.expected_loss, result.ceded.quantile(1)], [50, (150 * 300 + 300 * 100) / 1200, 300])


@pytest.mark.parametrize(
    ("method", "losses", "message"),
    [
        (p.TreatyPricing(premium=1), Pareto(shape=0.8, scale=1), "infinite mean"),
        (p.TreatyPricing(commission=0.2), CLAIMS, "give premium="),
        (p.TreatyPricing(cover=ExcessOfLoss(attachment=0, aggregate_deductible=9)), PointMass(value=5), "No loss can"),
        (p.RetrospectivePlan(expenses=10, maximum=300), CLAIMS, "cannot balance"),
        (p.RetrospectivePlan(expenses=1, loss_limit=3), PointMass(value=5), "must be an Aggregate"),
    ],
)
def test_refusals(method, losses, message):
    with pytest.raises(ao.DataError, match=message):
        method.fit(losses)


def test_balancing_a_retrospective_plan():
    """CAS Exam 8, 2014, question 18. The charge, the saving and the premiums are derived."""
    plan = p.RetrospectivePlan(minimum=17_500, maximum=80_000, expenses=8125, conversion=1.25)
    r = plan.fit(Uniform(minimum=0, maximum=90_000))
    close(
        [r.loss_at_minimum, r.loss_at_maximum, r.basic_premium, r.expected_premium],
        [13_700, 63_700, 375, 53_125],
        rel=1e-9,
    )
    ratios = [r.entry_ratio_at_minimum, r.entry_ratio_at_maximum, r.charge, r.saving]
    close(ratios, [0.304444, 1.415556, 0.085394, 0.023172], absolute=5e-7)
    close(r.plan.premium([20_000]), 25_375, rel=1e-9)


def test_one_adjustment():
    """CAS Exam 5, spring 2013, question 15; and the same plan with one claim."""
    terms = {"conversion": 1.2, "expenses": 0.25, "loss_ratio": 0.6, "net_charge": 0.446, "tax_multiplier": 1.05}
    plan = p.RetrospectivePlan(standard_premium=540e3, minimum=0.5, maximum=1.5, loss_limit=150e3, **terms)
    claims = [300e3, 200e3, 100e3]
    close(
        [plan.premium(claims), plan.replace(maximum=None).premium(claims), plan.premium([100e3])],
        [810e3, 830_592, 452_592],
    )


LIMITED = p.RetrospectivePlan(
    standard_premium=500, minimum=0.5, maximum=1.4, expenses=0.2, conversion=1.1, tax_multiplier=1.04, loss_limit=120
)


def test_a_plan_with_a_loss_limit_balances_on_simulated_claims():
    plan, random = LIMITED.fit(CLAIMS).plan, np.random.default_rng(4)
    premiums = [plan.premium(random.gamma(1.5, 60, count)) for count in random.poisson(4, 10_000)]
    assert abs(np.mean(premiums) - 1.04 * (100 + 360)) < 3 * np.std(premiums) / 100


def test_a_table_of_charges_from_ten_risks():
    risks = Empirical(values=[20, 50, 60, 70, 80, 80, 90, 100, 150, 300])
    table = p.InsuranceCharges(entry_ratios=[0, 0.5, 1, 1.2, 1.5, 2, 3]).fit(risks).summary()
    close(table["charge"], [1, 0.53, 0.25, 0.21, 0.15, 0.1, 0])
    close(table["saving"], [0, 0.03, 0.25, 0.41, 0.65, 1.1, 2])
