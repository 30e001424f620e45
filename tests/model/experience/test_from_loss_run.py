import pandas as pd
import pytest

import actuarial_objects as ao
from actuarial_objects.credibility import BuhlmannStraub, RankZ
from actuarial_objects.model.losses import LossRun
from actuarial_objects.policies import PolicyBook
from actuarial_objects.sources.experience import read_experience
from tests.credibility.support import experience
from tests.support import NAN, close, noted, shared

CLAIMS = pd.DataFrame(
    {
        "claim_id": list("123456"),
        "occurrence_id": list("xxyzuv"),
        "doctor": ["Ann", "Ann", "Ann", "Bo", "Bo", "Bo"],
        "accident_date": ["2020-03-01", "2020-03-01", "2020-12-31", "2021-01-01", "2021-07-01", "2018-05-05"],
        "program_year": [2020, 2020, 2021, 2021, 2021, 2018],
        "paid": [1, 2, 3, 4, 5, 6],
        "incurred": [3000, 4000, 0, 9000, 5000, 70],
    }
)
RUN = LossRun.from_frame(CLAIMS, valued_at="2021-12-31")
YEARS = experience(
    ["doctor", "specialty"],
    doctor=["Ann", "Ann", "Bo", "Bo"],
    specialty=["eyes", "eyes", "feet", "feet"],
    period=[2020, 2021] * 2,
    exposure=1,
)


@pytest.mark.parametrize(
    ("options", "loss", "count"),
    [
        ({}, [7000, 0, 0, 14000], [3, 0, 0, 2]),
        ({"amount": "paid"}, [6, 0, 0, 9], [3, 0, 0, 2]),
        ({"limit": 5000}, [7000, 0, 0, 10000], [3, 0, 0, 2]),
        ({"limit": 5000, "per": "occurrence"}, [5000, 0, 0, 10000], [2, 0, 0, 2]),
        ({"above": 5000}, [0, 0, 0, 9000], [0, 0, 0, 1]),
        ({"above": 5000, "per": "occurrence", "limit": 6000}, [6000, 0, 0, 6000], [1, 0, 0, 1]),
        ({"above": 1e6}, [0, 0, 0, 0], [0, 0, 0, 0]),
        ({"period": "program_year"}, [7000, 0, 0, 14000], [2, 1, 0, 2]),
        ({"year_end": 6}, [7000, 0, 0, 9000], [2, 1, 0, 1]),
    ],
)
def test_claims_go_to_their_class_and_period(options, loss, count):
    made = ao.Experience.from_loss_run(RUN, YEARS, **options)
    close(made.loss, loss)
    assert made.count.tolist() == count
    assert noted(made, "outside the exposure's periods")


def test_a_claim_with_no_exposure_is_refused_or_noted():
    with pytest.raises(ao.DataError, match="no exposure for 2 of the claims, such as one for doctor=Bo, period=2021"):
        ao.Experience.from_loss_run(RUN, YEARS.select(doctor="Ann"))
    made = ao.Experience.from_loss_run(RUN, YEARS.select(doctor="Ann"), unmatched="drop")
    assert made.loss.tolist() == [7000, 0]
    assert noted(made, "no exposure", "doctor=Bo")
    assert noted(RankZ().fit(made), "no exposure", "doctor=Bo")


def test_a_dimension_that_the_run_needs_and_lacks():
    with pytest.raises(ao.DataError, match="no column specialty"):
        ao.Experience.from_loss_run(RUN, YEARS.by("specialty"))


def test_a_period_after_the_valuation_is_unknown_and_not_claim_free():
    early = LossRun.from_frame(CLAIMS.iloc[:2], valued_at="2020-06-30")
    made = ao.Experience.from_loss_run(early, ao.Vector.from_values([5, 6], first_origin=2020, unit="exposure"))
    close(made.loss, [7000, NAN])
    assert noted(made, "2020 had not ended")


@pytest.mark.parametrize(
    ("exposure", "options", "message"),
    [
        (experience(None, period=[1, 2], exposure=1), {}, "do not show which dates"),
        (experience(None, period=["PY20"], exposure=1), {"period": "program_year"}, "No claim's program_year is one"),
        (experience(None, period=["2019/20", "2020/21"], exposure=1), {}, "year_end="),
        (experience(None, period=[2020, 2021], exposure=[0, 1]), {}, "no exposure for 3 of the claims"),
        (YEARS, {"grain": "month"}, "for a book of policies"),
        (CLAIMS, {}, "not a DataFrame"),
        (YEARS, {"cap": 5}, "no argument called 'cap'"),
        (YEARS, {"amount": "reported_count"}, "amount="),
    ],
)
def test_mistakes(exposure, options, message):
    with pytest.raises(ao.DataError, match=message):
        ao.Experience.from_loss_run(RUN, exposure, **options)


POLICIES = pd.DataFrame(
    {
        "policy_id": ["P1", "P1", "P2"],
        "zone": ["town", "country", "town"],
        "effective": ["2021-01-01", "2022-01-01", "2021-10-01"],
        "expiry": ["2022-01-01", "2023-01-01", "2022-10-01"],
        "exposure": [365, 365, 365],
        "premium": [730, 365, 3650],
    }
)
POLICY_CLAIMS = pd.DataFrame(
    {
        "policy_id": ["P1", "P1", "P2"],
        "accident_date": ["2021-05-05", "2022-02-02", "2022-03-03"],
        "incurred": [1, 20, 300],
    }
)


def test_claims_take_the_class_of_the_policy_in_force_and_exposure_is_as_earned():
    book, run = PolicyBook.from_frame(POLICIES, by="zone"), LossRun.from_frame(POLICY_CLAIMS, valued_at="2022-03-31")
    assert ao.Experience.from_loss_run(run, book).to_frame().to_numpy().tolist() == [
        ["country", 2022, 90, 20, 1, 90],
        ["town", 2021, 365 + 92, 1, 1, 730 + 920],
        ["town", 2022, 90, 300, 1, 900],
    ]
    fiscal = ao.Experience.from_loss_run(run, book, by=None, year_end=6)
    assert (fiscal.exposure.tolist(), fiscal.loss.tolist()) == ([181, 184 + 90 + 92 + 90], [1, 320])
    quarters = ao.Experience.from_loss_run(run, book, grain="quarter").sum("period")
    assert (quarters.periods[-1], quarters.loss.tolist()) == ("2022Q1", [0, 1, 0, 0, 320])


def test_endorsements_may_overlap_and_an_unknown_policy_is_refused():
    endorsed = pd.concat([POLICIES, POLICIES.iloc[[2]].assign(effective="2022-01-01", exposure=273, premium=273)])
    book = PolicyBook.from_frame(endorsed.assign(zone=["a", "a", "b", "b"]), by="zone")
    run = LossRun.from_frame(POLICY_CLAIMS, valued_at="2022-12-31")
    assert ao.Experience.from_loss_run(run, book).sum("zone").loss.tolist() == [21, 300]
    stranger = LossRun.from_frame(POLICY_CLAIMS.assign(policy_id=["P1", "P9", "P2"]), valued_at="2022-12-31")
    with pytest.raises(ao.DataError, match="no exposure for 1 of the claims, such as one for policy_id=P9"):
        ao.Experience.from_loss_run(stranger, book)


def test_an_administrators_run_with_its_payroll():
    path = shared("loss_runs/tpa/2019-12-31.csv")
    raw = pd.read_csv(path, sep="\t").query("coverage == 'WC'")
    run = LossRun.from_frame(raw, columns={"claim_id": "occurrence_number"})
    payroll = read_experience(
        shared("loss_runs/tpa_exposures.csv"), by="member", period="program_year", exposure="payroll"
    )
    made = ao.Experience.from_loss_run(run, payroll, period="program_year", unmatched="drop")
    rows = made.to_frame().set_index(["member", "period"])
    expected = raw.groupby(["member", "program_year"])["total_incurred"].agg(["sum", "size"]).reindex(rows.index)
    close(rows[["loss", "count"]].to_numpy(), expected.fillna(0).to_numpy(), rel=1e-9)
    assert made.count.sum() > 0.95 * len(raw)
    assert BuhlmannStraub().fit(made).credibility.max() > 0 < RankZ().fit(made).credibility.max()


def test_a_book_with_no_classes_still_refuses_an_unknown_policy():
    stranger = LossRun.from_frame(POLICY_CLAIMS.assign(policy_id=["P1", "P9", "P2"]), valued_at="2022-12-31")
    with pytest.raises(ao.DataError, match="policy_id=P9"):
        ao.Experience.from_loss_run(stranger, PolicyBook.from_frame(POLICIES))
    assert ao.Experience.from_loss_run(stranger, PolicyBook.from_frame(POLICIES), unmatched="drop").loss.sum() == 301


@pytest.mark.parametrize(
    ("date", "outside"), [("2021-09-30", True), ("2021-10-01", False), ("2022-09-30", False), ("2022-10-01", True)]
)
def test_a_claim_outside_its_policys_term_is_noted(date, outside):
    claims = POLICY_CLAIMS.assign(accident_date=["2021-05-05", "2022-02-02", date])
    made = ao.Experience.from_loss_run(
        LossRun.from_frame(claims, valued_at="2022-12-31"), PolicyBook.from_frame(POLICIES)
    )
    assert noted(made, "outside their policy's term", "P2") == outside


def test_a_vectors_basis_decides_which_date_places_a_claim():
    run = LossRun.from_frame(CLAIMS.assign(report_date="2021-12-01"), valued_at="2021-12-31")
    by_report = ao.Vector.from_values([1, 1], first_origin=2020, unit="exposure", basis="report")
    assert ao.Experience.from_loss_run(run, by_report).loss.tolist() == [0, 21_070]
    with pytest.raises(ao.DataError, match="no 'policy_date'"):
        ao.Experience.from_loss_run(run, ao.Vector.from_values([1, 1], first_origin=2020, basis="policy"))


@pytest.mark.parametrize(("meaning", "message"), [({"currency": "EUR"}, "in EUR"), ({"unit": "ratio"}, "holds ratios")])
def test_a_vector_that_cannot_be_this_runs_exposure(meaning, message):
    run = LossRun.from_frame(CLAIMS, valued_at="2021-12-31", currency="USD")
    with pytest.raises(ao.ActuarialError, match=message):
        ao.Experience.from_loss_run(run, ao.Vector.from_values([1, 1], first_origin=2020, **meaning))


def test_a_class_that_the_run_cannot_confirm_is_noted():
    one_state = experience("state", state="NY", period=[2020, 2021], exposure=1)
    assert noted(ao.Experience.from_loss_run(RUN, one_state), "no column state", "state=NY")
    assert not noted(ao.Experience.from_loss_run(RUN, YEARS), "no column")
