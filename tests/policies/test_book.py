import numpy as np
import pandas as pd
import pytest
from pydantic import ValidationError

import actuarial_objects as ao
from actuarial_objects.policies import (
    BookCover,
    ClaimArrays,
    ClaimsMadePolicy,
    OccurrencePolicy,
    PolicyBook,
    QuotaShare,
    Tower,
)
from actuarial_objects.reserving import BornhuetterFerguson
from tests.support import close, noted, rows, table


def book(**options):
    records = [
        ("007", "GL", "2021-01-01", "2021-12-31", "$730", 1),
        ("008", "AL", "2021-10-01", "2022-10-01", "365", 2),
        ("008", "AL", "2022-09-01", "2022-10-01", "(30)", 0),
    ]
    return PolicyBook.from_frame(table(records, "PolicyNo line Inception Expiration Premium exposure"), **options)


def test_written_and_earned_by_period_segment_and_date():
    policies = book(by="line", currency="usd")
    assert noted(policies, "1 of 3", "last day")
    assert policies.written().values.tolist() == [1095, -30]
    assert policies.earned(by="line").values.tolist() == [[92, 243], [730, 0]]
    assert policies.earned(valued_at="2022-01-10").values.tolist() == [822, 10]
    assert policies.earned(valued_at=2021, grain="half").values.tolist() == [362, 460]
    assert policies.earned(year_end=6).values.tolist() == [362, 368 + 273, 62]
    unearned = policies.written(valued_at=2021) - policies.earned(valued_at=2021, basis="policy")
    assert (unearned.values.tolist(), unearned.classification.currency) == ([273], "USD")
    assert policies.written("exposure").classification.unit == "exposure"


def test_earned_premium_is_the_exposure_of_a_reserving_method():
    result = BornhuetterFerguson(loss_ratio=0.6).fit(rows([[100, 200], [50]]), exposure=book().earned())
    close(result.reserve.values, [0, 0.6 * 243 / 2])


def test_earning_against_counting_days():
    random = np.random.default_rng(3)
    start = np.datetime64("2019-01-01") + random.integers(0, 900, 200)
    frame = pd.DataFrame({"effective": start, "expiry": start + random.integers(1, 800, 200), "premium": 100.0})
    policies = PolicyBook.from_frame(frame)
    terms = [pd.date_range(a, b, inclusive="left") for a, b in policies.to_frame()[["effective", "expiry"]].values]
    daily = pd.concat([pd.Series(100 / len(days), days) for days in terms]).sort_index()[:"2021-08-17"]
    earned = policies.earned(grain="quarter", valued_at="2021-08-17")
    close(earned.values, daily.groupby(daily.index.to_period("Q")).sum().to_numpy())


def test_a_book_of_policy_objects():
    first = OccurrencePolicy(name="GL", effective="2021-01-01", expiry="2022-01-01", premium=10)
    treaty = QuotaShare(share=0.5, effective="2022-01-01", expiry="2022-12-31", premium=4)
    assert PolicyBook.from_policies([first, treaty]).earned(by="policy").values.tolist() == [[10, 0], [0, 4]]
    with pytest.raises(ao.DataError, match="QuotaShare has no premium"):
        PolicyBook.from_policies([first, treaty.replace(premium=None)])


@pytest.mark.parametrize(
    ("record", "message"),
    [
        (("2021-05-01", "2021-04-01", 1), "Row 0, column 'expiry': the expiry must be after"),
        (("2021", "2022", 1), "must be a day"),
        (("2021-05-01", "2022-05-01", None), "premium is missing"),
        (("03/04/2021", "03/04/2022", 1), "date_order"),
    ],
)
def test_rows_that_cannot_be_earned(record, message):
    with pytest.raises(ao.DataError, match=message):
        PolicyBook.from_frame(table([record], "effective expiry premium"))


@pytest.mark.parametrize("form", [OccurrencePolicy(expense="outside"), ClaimsMadePolicy(expense="pro_rata", share=0.9)])
def test_a_book_settles_claims_as_its_policies_would_one_by_one(form):
    random, count = np.random.default_rng(4), 600
    terms = [
        {"policy_id": f"P{number}", "effective": f"{year}-03-01", "expiry": f"{year + 1}-03-01"}
        | {["deductible", "retention"][number % 2]: 10.0 * number, "limit": 150.0 + year % 7}
        | ({"aggregate_limit": 500.0} if number % 3 else {})
        | ({"retroactive_date": "2020-02-01"} if isinstance(form, ClaimsMadePolicy) and number > 2 else {})
        for year in (2021, 2020)
        for number in range(6)
    ]
    day = np.datetime64("2020-01-01") + random.integers(0, 900, count)
    claims = ClaimArrays(
        *random.lognormal(4, 1, (2, count)),
        accident_date=day,
        report_date=day + random.integers(0, 90, count),
        policy_id=[f"P{number}" for number in random.integers(0, 7, count)],
        occurrence_id=random.integers(0, 200, count),
        iteration=random.integers(0, 2, count),
    )
    together = BookCover(book=PolicyBook.from_frame(pd.DataFrame(terms)), form=form).split(claims)
    singly = Tower(covers=[form.replace(policy_ids=row.pop("policy_id"), **row) for row in terms]).split(claims)
    assert 0 < together.ceded.sum() < together.gross.sum() / 2
    close(together.ceded, singly.ceded)
    close(together.uncovered, singly.uncovered)


def test_a_book_that_cannot_settle_claims():
    with pytest.raises(ao.DataError, match="policy 008 has rows whose dates overlap"):
        BookCover(book=book()).split(ClaimArrays([1], policy_id=["007"], accident_date=["2021-05-01"]))
    with pytest.raises(ValidationError, match="policy 008 has a limit that is not above zero"):
        BookCover(book=book(limit="exposure"))


def expiries(*records, **options):
    made = PolicyBook.from_frame(table(records, "policy_id effective expiry"), **options)
    return made.to_frame()["expiry"].astype(str).tolist()


def test_a_cancellation_ends_with_its_policy_and_leaves_nothing_to_earn():
    records = [("P", "2021-07-15", "2022-07-15", 365), ("P", "2021-09-16", "2022-07-15", -302)]
    close(PolicyBook.from_frame(table(records, "policy_id effective expiry premium")).earned().values, [63, 0])
    assert expiries(("P", "2021-09-03", "2022-07-14"), ("P", "2021-07-15", "2022-07-14")) == ["2022-07-15"] * 2


def test_rows_that_follow_one_another_neither_overlap_nor_leave_a_gap():
    assert expiries(("P", "2021-01-01", "2021-03-31"), ("P", "2021-03-31", "2022-01-01"))[0] == "2021-03-31"
    assert expiries(("P", "2021-01-01", "2021-03-09"), ("P", "2021-03-10", "2021-12-31"))[0] == "2021-03-10"
    # A day's lapse after a whole year is real, and another policy's dates say nothing.
    assert expiries(("P", "2021-01-01", "2022-01-01"), ("P", "2022-01-02", "2023-01-02"))[0] == "2022-01-01"
    assert expiries(("P", "2021-01-01", "2021-03-09"), ("Q", "2021-03-10", "2021-12-31"))[0] == "2021-03-09"


def test_the_meaning_of_the_expiry_can_be_stated():
    assert expiries(("P", "2021-01-01", "2021-12-31"), expiry_covered=False) == ["2021-12-31"]
    assert expiries(("P", "2021-06-05", "2021-06-05"), expiry_covered=True) == ["2021-06-06"]


def test_the_forms_retroactive_date_fills_only_the_blanks():
    records = [("A", "2021-01-01", "2022-01-01", "2015-01-01"), ("B", "2021-01-01", "2022-01-01", None)]
    policies = PolicyBook.from_frame(table(records, "policy_id effective expiry retroactive_date"))
    cover = BookCover(book=policies, form=ClaimsMadePolicy(retroactive_date="2018-01-01"))
    dates = {"accident_date": ["2016-05-01", "2016-05-01", "2018-01-01"], "report_date": ["2021-05-01"] * 3}
    assert cover.split(ClaimArrays([10, 10, 10], policy_id=list("ABB"), **dates)).ceded.tolist() == [10, 0, 10]


def test_one_insureds_notice_of_an_event_is_not_anothers():
    records = [("A", "2021-01-01", "2022-01-01"), ("B", "2022-01-01", "2023-01-01")]
    policies = PolicyBook.from_frame(table(records, "policy_id effective expiry"))
    reported = ["2021-11-01", "2022-02-01", "2022-03-01"]
    claims = ClaimArrays([10, 20, 30], policy_id=list("ABA"), report_date=reported, occurrence_id=["fire"] * 3)
    assert BookCover(book=policies, form=ClaimsMadePolicy()).split(claims).ceded.tolist() == [10, 20, 30]
    alone = ClaimsMadePolicy(policy_ids="B", effective="2022-01-01", expiry="2023-01-01")
    assert alone.split(claims).ceded.tolist() == [0, 20, 0]


@pytest.mark.parametrize("given", [5, [], table([(1,)], "premium")])
def test_from_policies_needs_policies(given):
    with pytest.raises(ao.DataError, match="needs a policy"):
        PolicyBook.from_policies(given)


def test_in_force_and_unearned_with_an_endorsement_and_a_cancellation():
    frame = pd.DataFrame(
        [
            ("A", "2021-07-01", "2022-07-01", 365),
            ("A", "2021-10-01", "2022-07-01", 273),  # doubles the cover
            ("B", "2021-04-01", "2022-04-01", 730),
            ("B", "2022-02-01", "2022-04-01", -118),  # cancels it
            ("C", "2021-01-01", "2022-01-01", 100),
        ],
        columns=["policy_id", "effective", "expiry", "premium"],
    )
    book = PolicyBook.from_frame(frame)
    assert book.in_force(valued_at="2022-02-28").values == pytest.approx([730 + 730 + 100, 730])
    assert book.unearned(valued_at="2022-02-28").values == pytest.approx([181 * 2 + 90 * 2, 122 * 2])
    by_month = {"grain": "month", "valued_at": "2022-09-30"}
    written, earned = (vector(**by_month).values.cumsum() for vector in (book.written, book.earned))
    assert book.unearned(**by_month).values == pytest.approx(written - earned)
    with pytest.raises(ao.DataError, match="policy numbers"):
        PolicyBook.from_frame(frame.drop(columns="policy_id")).in_force()
