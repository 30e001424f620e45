import datetime as dt

import numpy as np
import pytest
from pydantic import ValidationError

import actuarial_objects as ao
from actuarial_objects.policies import (
    ClaimArrays,
    ClaimsMadePolicy,
    ExcessOfLoss,
    FiniteQuotaShare,
    OccurrencePolicy,
    Programme,
    QuotaShare,
    Tower,
)
from tests.support import close

YEAR = {"effective": "2021-01-01", "expiry": "2022-01-01"}


def parts(cover, *amounts, **facts):
    """(retained, ceded, uncovered) for each claim."""
    split = cover.split(ClaimArrays(*amounts, **facts))
    close(split.retained + split.ceded + split.uncovered, split.gross)
    close(sum(split.ceded_to.values()), split.ceded)
    return [tuple(row) for row in np.c_[split.retained, split.ceded, split.uncovered].round(8).tolist()]


def ceded(cover, *amounts, **facts):
    return [row[1] for row in parts(cover, *amounts, **facts)]


def test_a_deductible_is_part_of_the_limit_and_a_retention_is_beneath_it():
    assert parts(OccurrencePolicy(deductible=100, limit=1000), [50, 1500]) == [(50, 0, 0), (100, 900, 500)]
    assert parts(OccurrencePolicy(retention=100, limit=1000), [1500]) == [(100, 1000, 400)]
    assert ceded(OccurrencePolicy(deductible=100, limit=1000, deductible_erodes_limit=False), [1500]) == [1000]


@pytest.mark.parametrize(
    ("expense", "expected"),
    [
        ("inside", [(90, 0, 0), (100, 400, 600), (100, 50, 0)]),
        ("outside", [(90, 0, 0), (100, 500, 500), (150, 0, 0)]),
        ("pro_rata", [(90, 0, 0), (110, 440, 550), (150, 0, 0)]),
        ("excluded", [(50, 0, 40), (100, 400, 600), (0, 0, 150)]),
    ],
)
def test_expense_above_a_retention(expense, expected):
    assert parts(OccurrencePolicy(retention=100, limit=400, expense=expense), [50, 1000, 0], [40, 100, 150]) == expected


def test_defence_outside_a_deductible_policy_runs_from_the_first_dollar_until_the_aggregate_is_spent():
    policy = OccurrencePolicy(deductible=100, aggregate_limit=300, expense="outside")
    assert parts(policy, [50, 0, 400, 0], [10, 20, 30, 40]) == [(50, 10, 0), (0, 20, 0), (100, 330, 0), (0, 0, 40)]


def test_expense_without_indemnity_is_shared_by_a_quota_share():
    assert ceded(QuotaShare(share=0.25, expense="pro_rata"), [0, 100], [40, 20]) == [10, 30]


def test_claims_of_one_occurrence_share_its_retention_and_limit():
    layer = ExcessOfLoss(attachment=100, limit=200)
    found = parts(layer, [100, 150, 300, 150, 150], occurrence_id=["a", None, "a", "", ""])
    assert found == [(25, 50, 25), (100, 50, 0), (75, 150, 75), (100, 50, 0), (100, 50, 0)]
    assert ceded(layer, [100, 100], occurrence_id=[7, 7], iteration=[0, 1]) == [0, 0]


def test_related_claims_are_made_when_the_first_is():
    facts = {"report_date": ["2022-03-01", "2021-12-01", "2022-03-01"], "occurrence_id": [1, 1, 2]}
    assert ceded(ClaimsMadePolicy(**YEAR), [1, 2, 4], **facts) == [1, 2, 0]


@pytest.mark.parametrize("expiry", ["2022-01-01", "2021-12-31", dt.date(2022, 1, 1), "31 Dec 2021"])
def test_a_year_is_a_year_however_its_end_is_written(expiry):
    dates = ["2020-12-31", "2021-01-01", "2021-12-31", "2022-01-01"]
    assert ceded(OccurrencePolicy(effective="2021-01-01", expiry=expiry), [1] * 4, accident_date=dates) == [0, 1, 1, 0]


def test_a_term_between_month_ends_does_not_overlap_its_renewal():
    policy = OccurrencePolicy(effective="2021-06-30", expiry="2022-06-30")
    assert ceded(policy, [1, 1], accident_date=["2022-06-29", "2022-06-30"]) == [1, 0]


@pytest.mark.parametrize(
    ("extension", "expected"), [(0, [0, 1, 0, 0, 0, 0]), (6, [0, 1, 1, 0, 0, 0]), ("unlimited", [0, 1, 1, 1, 0, 0])]
)
def test_retroactive_date_and_extended_reporting(extension, expected):
    policy = ClaimsMadePolicy(**YEAR, retroactive_date="2019-01-01", extended_reporting=extension)
    accidents = ["2018-12-31", "2019-01-01", "2021-12-31", "2021-12-31", "2022-01-01", "2020-01-01"]
    reports = ["2021-06-01", "2021-06-01", "2022-06-30", "2022-07-01", "2022-02-01", "2020-12-31"]
    assert ceded(policy, [1] * 6, accident_date=accidents, report_date=reports) == expected


def test_coverages_policy_links_and_risks_attaching():
    facts = {"coverage": ["GL", "AL", "GL", None], "policy_id": [7, 7, 8, 7]}
    assert ceded(OccurrencePolicy(coverages="GL", policy_ids=["7"]), [1] * 4, **facts) == [1, 0, 0, 0]
    dates = {"policy_date": ["2021-12-01", "2020-12-01"], "accident_date": ["2022-05-01", "2021-05-01"]}
    assert ceded(QuotaShare(share=0.5, basis="risks_attaching", **YEAR), [2, 2], **dates) == [1, 0]


def test_aggregates_erode_by_date_and_renew_on_the_anniversary():
    dates = ["2021-09-01", "2021-08-01", "2022-06-30", "2022-07-01"]
    policy = OccurrencePolicy(effective="2021-07-01", aggregate_limit=150)
    assert ceded(policy, [100] * 4, accident_date=dates) == [50, 100, 0, 100]
    assert ceded(policy.replace(expiry="2024-07-01"), [100] * 4, accident_date=dates) == [50, 100, 0, 0]


def test_the_policy_drops_down_once_the_aggregate_retention_is_met():
    policy = OccurrencePolicy(retention=100, aggregate_retention=220, limit=500)
    assert parts(policy, [300, 80, 90, 700]) == [(100, 200, 0), (80, 0, 0), (40, 50, 0), (0, 500, 200)]


def test_a_finite_quota_share_is_a_quota_share_with_a_cap_that_recoveries_restore():
    treaty = FiniteQuotaShare(share=0.5, aggregate_limit=100)
    assert isinstance(treaty, QuotaShare)
    assert parts(treaty, [300, -40, -100, 60]) == [(150, 100, 50), (-20, 0, -20), (-50, -20, -30), (30, 20, 10)]


def test_aggregate_deductible_share_and_priced_reinstatements():
    layer = ExcessOfLoss(
        attachment=100,
        limit=100,
        share=0.8,
        aggregate_deductible=50,
        reinstatements=2,
        reinstatement_rate=[0, 0.5],
        premium=40,
    )
    claims = [130, 250, 200, 200, 200]
    assert parts(layer, claims) == [(130, 0, 0), (136, 64, 50), (120, 80, 0), (120, 80, 0), (120, 16, 64)]
    close(layer.split(ClaimArrays(claims)).reinstatement_premium, [0, 0, 16, 4, 0])


def test_inuring_order_matters_and_a_tower_does_not_inure():
    share, low, high = (
        QuotaShare(share=0.5),
        ExcessOfLoss(attachment=100, limit=100),
        ExcessOfLoss(attachment=200, limit=300),
    )
    assert parts(Programme(covers=[share, low]), [300]) == [(100, 200, 0)]
    assert parts(Programme(covers=[low, share]), [300]) == [(100, 200, 0)]
    assert parts(Programme(covers=[low, share]), [180]) == [(50, 130, 0)]
    assert parts(Programme(covers=[share, low]), [180]) == [(90, 90, 0)]
    assert parts(Tower(covers=[low, high]), [600]) == [(100, 400, 100)]
    split = Programme(covers=[Tower(covers=[low, high.replace(name="second")]), share]).split(ClaimArrays([600]))
    assert {name: part[0] for name, part in split.ceded_to.items()} == {
        "ExcessOfLoss": 100,
        "second": 300,
        "QuotaShare": 100,
    }


def test_a_cover_of_another_year_leaves_the_split_alone():
    years = [
        OccurrencePolicy(retention=r, limit=100, effective=f"{y}-01-01", expiry=f"{y}-12-31")
        for y, r in ((2021, 10), (2022, 20))
    ]
    dates = ["2021-05-01", "2022-05-01", "2023-05-01"]
    for kind in (Tower, Programme):
        assert parts(kind(covers=years), [200] * 3, accident_date=dates) == [(10, 100, 90), (20, 100, 80), (0, 0, 200)]


def test_layers_that_overlap_are_refused_but_shares_of_one_layer_are_not():
    low = ExcessOfLoss(name="low", attachment=100, limit=100)
    with pytest.raises(ao.IncompatibleError, match="low and high pay the same part of claim B"):
        parts(Tower(covers=[low, low.replace(name="high", attachment=150)]), [120, 900], claim_id=["A", "B"])
    assert parts(Tower(covers=[low.replace(share=0.6), low.replace(share=0.4)]), [900]) == [(100, 100, 700)]


def claim_by_claim(layer, indemnity, expense, day, occurrence, iteration):
    """A pro rata excess of loss, settled the way a clerk would."""
    out = np.zeros(len(day))
    for world in set(iteration):
        events = {}
        for row in np.flatnonzero(iteration == world):
            events.setdefault(occurrence[row], []).append(row)
        ledgers = {}
        for rows in sorted(events.values(), key=lambda rows: day[rows].min()):
            ledger = ledgers.setdefault(str(day[rows].min())[:4], [layer.aggregate_deductible, layer.aggregate_limit])
            loss = min(max(indemnity[rows].sum() - layer.attachment, 0), layer.limit)
            kept = min(loss, ledger[0])
            paid = min(loss - kept, ledger[1])
            ledger[:] = ledger[0] - kept, ledger[1] - paid
            out[rows] = layer.share * paid / indemnity[rows].sum() * (indemnity[rows] + expense[rows])
    return out


@pytest.mark.parametrize("deductible", [0, 150])
def test_against_a_plain_loop(deductible):
    random, count = np.random.default_rng(1), 3000
    indemnity, expense = random.lognormal(4, 1, (2, count))
    day = np.datetime64("2020-01-01") + random.integers(0, 1000, count)
    occurrence, iteration = random.integers(0, 90, count), random.integers(0, 40, count)
    layer = ExcessOfLoss(
        attachment=80, limit=200, share=0.9, aggregate_deductible=deductible, aggregate_limit=600, expense="pro_rata"
    )
    claims = ClaimArrays(indemnity, expense, accident_date=day, occurrence_id=occurrence, iteration=iteration)
    close(layer.split(claims).ceded, claim_by_claim(layer, indemnity, expense, day, occurrence, iteration))


def test_many_iterations_in_pieces_equal_each_alone():
    random, count = np.random.default_rng(2), 200_000
    amounts, days = random.lognormal(10, 2, count), random.uniform(18_000, 19_000, count)
    iteration = np.sort(random.integers(0, 500, count))
    layer = ExcessOfLoss(attachment=1e5, limit=1e6, reinstatements=3, premium=1e5)
    cover = Programme(covers=[layer, FiniteQuotaShare(share=0.3, aggregate_limit=2e6)])
    whole = cover.split(ClaimArrays(amounts, accident_date=days, iteration=iteration))
    for world in (0, iteration[65_536], 499):
        rows = iteration == world
        alone = cover.split(ClaimArrays(amounts[rows], accident_date=days[rows]))
        for field in ("ceded", "uncovered", "retained", "reinstatement_premium"):
            close(getattr(whole, field)[rows], getattr(alone, field), absolute=1e-6)


@pytest.mark.parametrize("seed", range(25))
def test_no_part_is_negative_and_no_aggregate_is_overpaid_in_any_programme(seed):
    random, count = np.random.default_rng(seed), 300

    def common():
        expense = random.choice(["inside", "outside", "pro_rata", "excluded"]).item()
        return {"expense": expense, "limit": random.uniform(60, 200), "share": random.choice([1, 0.6]), **YEAR}

    covers = [
        OccurrencePolicy(retention=30, aggregate_retention=200, aggregate_limit=400, **common()),
        ClaimsMadePolicy(deductible=20, aggregate_limit=400, extended_reporting=3, **common()),
        ExcessOfLoss(attachment=random.choice([0, 40]), aggregate_deductible=90, aggregate_limit=400, **common()),
        FiniteQuotaShare(aggregate_limit=400, **common()),
    ]
    covers = [covers[place] for place in random.permutation(4)]
    day, iteration = random.integers(18_550, 19_050, count), random.integers(0, 5, count)
    amounts = random.lognormal(4, 1, (2, count)) * (random.random((2, count)) < 0.7)
    claims = ClaimArrays(
        *amounts,
        accident_date=day,
        report_date=day + 40,
        iteration=iteration,
        occurrence_id=random.integers(0, 99, count),
    )
    split = Programme(covers=covers).split(claims)
    assert min(part.min() for part in (split.retained, split.uncovered, *split.ceded_to.values())) > -1e-9
    assert (split.ceded_expense <= amounts[1] + 1e-9).all()
    for cover in covers:
        alone = cover.split(claims)
        eroding = alone.ceded - (cover.expense != "inside") * alone.ceded_expense
        most = 400 if isinstance(cover, FiniteQuotaShare) else 400 * cover.share
        assert np.bincount(iteration, eroding).max() == pytest.approx(most)


def test_one_event_is_shared_among_the_risks_attaching_years_that_it_strikes():
    storm = {"policy_date": ["2020-09-01", "2021-02-01", "2021-03-01"], "occurrence_id": ["storm"] * 3}
    layer = ExcessOfLoss(attachment=100, basis="risks_attaching")
    assert parts(layer.replace(**YEAR), [150, 100, 300], **storm) == [(0, 0, 150), (25, 75, 0), (75, 225, 0)]
    assert parts(layer, [150, 100, 300], **storm) == [(100, 50, 0), (25, 75, 0), (75, 225, 0)]


@pytest.mark.parametrize("kind", [Tower, Programme])
def test_a_tower_sees_an_overlap_with_a_nested_layer(kind):
    nested = kind(covers=[ExcessOfLoss(attachment=100, limit=100), ExcessOfLoss(attachment=900, limit=100)])
    with pytest.raises(ao.ActuarialError, match="pay the same part"):
        parts(Tower(covers=[nested, ExcessOfLoss(attachment=150, limit=100)]), [400])
    assert parts(Tower(covers=[nested, ExcessOfLoss(attachment=200, limit=100)]), [400])[0][1] == 200


def test_no_claims():
    assert parts(OccurrencePolicy(aggregate_limit=5, **YEAR), [], accident_date=[], iteration=[]) == []


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: OccurrencePolicy(deductible=1, retention=1), "not both"),
        (lambda: OccurrencePolicy(deductible=5, limit=5), "whole limit"),
        (lambda: OccurrencePolicy(effective="2021-01-01", expiry="2020-01-01"), "must be after"),
        (lambda: OccurrencePolicy(effective=2021), "must be a day"),
        (lambda: ClaimsMadePolicy(extended_reporting=12), "give an expiry"),
        (lambda: ExcessOfLoss(attachment=1, reinstatement_rate=100), "less than or equal to 10"),
        (lambda: QuotaShare(share=30), "less than or equal to 1"),
        (lambda: ExcessOfLoss(attachment=1, limit=2, reinstatements=1), "need the premium"),
        (
            lambda: ExcessOfLoss(attachment=1, limit=2, reinstatements=0, aggregate_limit=9),
            "make the aggregate limit 2",
        ),
    ],
)
def test_impossible_terms(make, message):
    with pytest.raises(ValidationError, match=message):
        make()


@pytest.mark.parametrize(
    ("amounts", "facts", "message"),
    [
        ([1, np.nan], {}, "position 1 is unknown"),
        ([1, 2], {"report_date": ["2021-01-01"]}, "2 claims, but report_date"),
        ([1], {"accident_date": ["2021-01-01"]}, "needs each claim's report_date"),
        ([1, 2], {"report_date": ["2021-01-01", None], "claim_id": ["A", "B"]}, "claim B has none"),
        ([1], {"report_date": ["20210501"]}, "not '20210501'"),
        ([1], {"report_date": [20210501]}, "counts days from 1970, unlike 20210501"),
        ([[1], [1, 2]], {}, "one flat list"),
        ([1], {"report_date": ["soon"]}, "must hold dates"),
    ],
)
def test_claims_that_cannot_be_settled(amounts, facts, message):
    with pytest.raises(ao.DataError, match=message):
        parts(ClaimsMadePolicy(**YEAR), amounts, **facts)


@pytest.mark.parametrize(("by_time", "due"), [(False, 1.8e6), (True, 0.6e6)])
def test_a_reinstatement_with_a_third_of_the_year_left(by_time, due):
    """The example of the Actuarial Notes Wiki."""
    terms = {"effective": "2024-01-01", "expiry": "2025-01-01", "reinstatements": 1, "premium": 3e6}
    layer = ExcessOfLoss(attachment=30e6, limit=20e6, reinstatement_by_time=by_time, **terms)
    split = layer.split(ClaimArrays([42e6], accident_date=["2024-09-01"]))
    assert [split.ceded[0], split.reinstatement_premium[0]] == pytest.approx([12e6, due])
