"""Every combination of terms, against an adjuster's ledger kept one occurrence at a time."""

import datetime as dt
import itertools
import math
from collections import defaultdict

import numpy as np
import pytest

from actuarial_objects.policies import (
    ClaimArrays,
    ClaimsMadePolicy,
    ExcessOfLoss,
    FiniteQuotaShare,
    OccurrencePolicy,
    Programme,
    QuotaShare,
)
from tests.support import close

EXPENSES = ("inside", "outside", "pro_rata", "excluded")
TERMS = ({"effective": "2021-01-01", "expiry": "2022-01-01"}, {"effective": "2021-01-01"})
#: The first day after six months of extended reporting.
LAST_REPORT = dt.date(2022, 7, 1)


def book_of_claims(count=90):
    random = np.random.default_rng(7)
    accident = random.choice(900, count, replace=False) + np.datetime64("2020-07-01")
    facts = {
        "indemnity": random.lognormal(4, 1, count) * (random.random(count) < 0.8),
        "expense": random.lognormal(3, 1, count) * (random.random(count) < 0.8),
        "accident_date": accident,
        "report_date": accident + random.integers(0, 300, count),
        "policy_date": accident - random.integers(0, 365, count),
        "occurrence_id": random.integers(0, 2 * count, count),
    }
    rows = zip(*(values.tolist() for values in facts.values()), strict=True)
    return ClaimArrays(**facts), [dict(zip(facts, row, strict=True)) for row in rows]


ARRAYS, CLAIMS = book_of_claims()


def occurrences(policy):
    """(treaty year, positions) of the covered claims, in the order in which they erode the aggregates."""
    made = isinstance(policy, ClaimsMadePolicy) or getattr(policy, "basis", "") == "claims_made"
    found = defaultdict(list)
    for position, claim in enumerate(CLAIMS):
        together = [other for other in CLAIMS if other["occurrence_id"] == claim["occurrence_id"]]
        accident, report = (min(other[date] for other in together) for date in ("accident_date", "report_date"))
        when = day = report if made else accident
        if getattr(policy, "basis", "") == "risks_attaching":
            day = claim["policy_date"]
        end = policy.expiry or dt.date.max
        covered = policy.effective <= day < end
        if getattr(policy, "extended_reporting", 0):
            covered = policy.effective <= report < LAST_REPORT and accident < end
        if covered and accident >= (getattr(policy, "retroactive_date", None) or dt.date.min):
            first = CLAIMS.index(together[0])
            found[when, first, 0 if policy.expiry else day.year].append(position)
    return [(key[2], found[key]) for key in sorted(found)]


def ledger(policy, indemnity, expense):
    """By claim: ceded indemnity, ceded expense, uncovered (None outside the dates); and reinstatement premium."""

    def term(name, otherwise):
        return getattr(policy, name, None) or otherwise

    limit, share, deductible = term("limit", math.inf), policy.share, term("deductible", 0)
    aggregate = term("aggregate_limit", math.inf) / (share if isinstance(policy, FiniteQuotaShare) else 1)
    if term("reinstatements", 0):
        aggregate = limit * (1 + policy.reinstatements)
    borne, to_layer, used = defaultdict(float), defaultdict(float), defaultdict(float)
    out, premium = [(0.0, 0.0, None)] * len(CLAIMS), 0.0
    for year, members in occurrences(policy):
        loss, cost = (sum(amounts[n] for n in members) for amounts in (indemnity, expense))
        subject = loss + cost if policy.expense == "inside" else loss
        floor = deductible + term("retention", 0) + term("attachment", 0)
        floor = min(floor, max(term("aggregate_retention", math.inf) - borne[year], 0))
        borne[year] += min(subject, floor)
        top = limit if deductible and policy.deductible_erodes_limit else floor + limit
        layer, above = max(min(subject, top) - floor, 0), max(subject - top, 0)
        unmet = max(term("aggregate_deductible", 0) - to_layer[year], 0)
        to_layer[year] += layer
        due, spent = max(layer - unmet, 0), used[year] > aggregate - 1e-9
        paid = min(due, aggregate - used[year])
        for number, rate in enumerate(policy.reinstatement_rate if term("reinstatements", 0) else ()):
            restored = min(used[year] + paid, limit * (number + 1)) - max(used[year], limit * number)
            premium += policy.premium * rate * max(restored, 0) / limit
        used[year] += paid
        on_loss = (share * paid / subject, (above + share * (due - paid)) / subject) if subject else (0, 0)
        defended = (0, 0) if unmet and not due else (0, share) if spent else (share, 0)
        on_cost = {
            "inside": on_loss,
            "excluded": (0, 1),
            "pro_rata": on_loss if loss or floor > 1e-9 else defended,
            "outside": defended if deductible or floor < 1e-9 or layer else (0, 0),
        }[policy.expense]
        for n in members:
            beyond = indemnity[n] * on_loss[1] + expense[n] * on_cost[1]
            out[n] = (indemnity[n] * on_loss[0], expense[n] * on_cost[0], beyond)
    return out, premium


def check(*policies):
    indemnity, expense = ([claim[name] for claim in CLAIMS] for name in ("indemnity", "expense"))
    uncovered, premium = [a + b for a, b in zip(indemnity, expense, strict=True)], 0
    split = (policies[0] if len(policies) == 1 else Programme(covers=policies)).split(ARRAYS)
    for policy, found in zip(policies, split.ceded_to.values(), strict=True):
        settled, due = ledger(policy, indemnity, expense)
        close(found, [loss + cost for loss, cost, _ in settled])
        premium += due
        for n, (loss, cost, beyond) in enumerate(settled):
            indemnity[n], expense[n] = indemnity[n] - loss, expense[n] - cost
            uncovered[n] = uncovered[n] if beyond is None else beyond
    assert split.ceded.sum() > 0
    close(split.uncovered, uncovered)
    close(split.retained, np.add(indemnity, expense) - uncovered)
    close(split.ceded_expense, ARRAYS.expense - expense)
    close(split.reinstatement_premium.sum(), premium)
    close(split.retained + split.ceded + split.uncovered, ARRAYS.indemnity + ARRAYS.expense)


def combinations(*choices):
    return [{k: v for part in parts for k, v in part.items()} for parts in itertools.product(*choices)]


@pytest.mark.parametrize("expense", EXPENSES)
def test_insurance(expense):
    floors = [{"deductible": 30}, {"deductible": 30, "deductible_erodes_limit": False}, {"retention": 30}]
    floors = [{}, *combinations(floors, [{}, {"aggregate_retention": 200}])]
    limits = [{}, {"limit": 120}, {"limit": 120, "aggregate_limit": 700, "share": 0.8}]
    made = [TERMS[0], TERMS[1] | {"retroactive_date": "2020-11-01"}, TERMS[0] | {"extended_reporting": 6}]
    for form, dates in ((OccurrencePolicy, TERMS), (ClaimsMadePolicy, made)):
        for terms in combinations(floors, limits, dates):
            check(form(expense=expense, **terms))


@pytest.mark.parametrize("expense", EXPENSES)
@pytest.mark.parametrize("basis", ["losses_occurring", "claims_made", "risks_attaching"])
def test_treaties(expense, basis):
    common = {"expense": expense, "basis": basis, "share": 0.6}
    paid = {"reinstatements": 2, "reinstatement_rate": (1, 0.5), "premium": 40}
    aggregates = combinations([{}, {"aggregate_deductible": 150}], [{}, {"aggregate_limit": 250}, paid], TERMS)
    for terms in combinations([{"attachment": 0}, {"attachment": 50}], aggregates):
        check(ExcessOfLoss(limit=100, **common, **terms))
    for terms in combinations([{}, {"limit": 120}], TERMS):
        check(QuotaShare(**common, **terms))
        check(FiniteQuotaShare(aggregate_limit=500, **common, **terms))


@pytest.mark.parametrize("expense", EXPENSES)
def test_every_inuring_order(expense):
    paid = {"reinstatements": 1, "reinstatement_rate": (1,), "premium": 40}
    covers = [
        OccurrencePolicy(retention=90, limit=60, aggregate_limit=300, expense=expense, **TERMS[1]),
        ClaimsMadePolicy(deductible=10, limit=40, share=0.7, expense="pro_rata", extended_reporting=6, **TERMS[0]),
        ExcessOfLoss(attachment=20, limit=50, share=0.9, expense=expense, **paid, **TERMS[0]),
        FiniteQuotaShare(share=0.3, aggregate_limit=200, basis="risks_attaching", **TERMS[1]),
    ]
    for order in itertools.permutations(covers):
        check(*order)
