import datetime as dt

import pandas as pd
import pytest
from pydantic import ValidationError

import actuarial_objects as ao
from actuarial_objects import quality as q
from tests.quality.books import small
from tests.support import noted, table

A, B, C = ("A", "2022-03-01", 100, 50), ("B", "2022-04-01", 30, 0), ("C", "2021-05-01", 7, 1)
WITH_STATUS = "claim_id accident_date paid case_reserve status"


def values(history, *names):
    return [run.to_frame()[list(names or ["claim_id"])].values.tolist() for run in history.runs]


def test_a_repair_gives_a_new_object_and_a_log():
    history = small([A, B, A, ("B", "2022-04-01", 31, 0)])
    result = q.DropDuplicates(reason="joined twice").fit(history)
    assert (len(history.latest()), result.losses.latest().source_rows.tolist()) == (4, [0, 1, 3])
    log = result.summary()[["repair", "claim_id", "source_row", "action", "amount", "reason"]]
    assert log.values.tolist() == [["DropDuplicates", "A", 2, "removed", -150, "joined twice"]]
    assert noted(result.losses.triangle("paid"), "DropDuplicates removed rows (joined twice)")
    last = q.DropDuplicates(keep="last").fit(history.latest()).losses
    assert last.column("paid").tolist() == [100, 31]
    assert noted(q.DropDuplicates().fit(last), "nothing to repair")


def test_vanished_claims_are_removed_from_the_past_or_carried_forward():
    history = small([C, A, B], [A], [A, B])
    assert q.RemoveClaims(found_by=["disappearing_claim"]).fit(history).losses == small([A, B], [A], [A, B])
    assert q.RestoreClaims().fit(history).losses == small([C, A, B], [A, C, B], [A, B, C])
    assert q.RestoreClaims(claims=["B"]).fit(history).losses == small([C, A, B], [A, B], [A, B])


def test_rows_that_are_no_claims_are_removed():
    test, subtotal, nameless = (
        ("TEST 1", "2022-01-01", 5, 5),
        ("9999", "2022-12-31", 130, 50),
        (None, "2022-01-01", 3, 3),
    )
    history = small([A, test], [A, B, subtotal, test, nameless])
    repair = q.RemoveClaims(found_by=["test_claim", "subtotal_row"], source_rows={"2023-12-31": [4]})
    assert repair.fit(history).losses == small([A], [A, B])


def test_two_numbers_become_one_claim_at_every_valuation():
    history = small([(*B, "O")], [(*A[:3], 0, "C"), (*B[:3], 5, "O")], columns=WITH_STATUS)
    added, dropped = (q.MergeClaims(into={"B": "A"}, amounts=how).fit(history).losses for how in ("add", "drop"))
    assert values(added, "claim_id", "incurred", "status") == [[["A", 30, "open"]], [["A", 135, "open"]]]
    assert values(dropped, "claim_id", "incurred") == [[["A", 30]], [["A", 100]]]


def test_corrections_are_carried_back_over_a_gap():
    columns = "claim_id accident_date paid case_reserve state"
    first, last = ("A", "2021-12-30", 100, 50, "CT"), ("A", "2020-12-30", 80, 0, "NY")
    history = small([first, (*C, "CT")], [(*C, "CT")], [last, (*C, None)], columns=columns)
    carried = q.CarryBack().fit(history)
    assert carried.summary()[["field", "before", "after"]].values.tolist() == [
        ["accident_date", "2021-12-30", "2020-12-30"],
        ["state", "CT", "NY"],
    ]
    voided = q.CarryBack(fields=["paid"]).fit(carried.losses).losses
    assert values(voided, "paid", "incurred", "state")[0] == [[80, 130, "NY"], [7, 8, "CT"]]


def test_one_claim_is_corrected():
    history = small([A], [A], [A])

    def months(**when):
        repair = q.CorrectClaim(claim_id="A", values={"Accident Date": "2021-07-04"}, **when)
        return [run.claim("A").accident_date == dt.date(2021, 7, 4) for run in repair.fit(history).losses.runs]

    assert months() == [True, True, True]
    assert months(valued_at="2022-12-31") == [False, True, False]
    assert months(valued_at="2022-12-31", carry_back=True) == [True, True, False]
    for given, expected in (({"paid": 10}, [10, 50, 60]), ({"incurred": 110}, [100, 10, 110])):
        mended = q.CorrectClaim(claim_id="A", values=given, valued_at="2023-12-31").fit(history).losses
        assert values(mended, "paid", "case_reserve", "incurred")[1:] == [[[100, 50, 150]], [expected]]


def test_amounts_are_made_consistent():
    rows = [
        (*A, "C", 150),
        (*B, "C", 35),
        ("D", "2022-01-01", None, None, "O", 9),
        ("E", "2022-01-01", None, 4, "O", None),
    ]
    history = small(rows, columns=f"{WITH_STATUS} incurred")
    plan = q.RepairPlan(steps=[q.FillBlanks(), q.RecomputeAmount(), q.ReleaseReserves()])
    result = plan.fit(history)
    assert values(result.losses, "paid", "case_reserve", "incurred") == [
        [[100, 0, 100], [30, 0, 30], [0, 9, 9], [0, 4, 4]]
    ]
    assert result.summary().query("field == 'incurred'")["amount"].tolist() == [4, -5, -50]
    assert q.QualityShield().fit(result.losses).passed
    assert q.RecomputeAmount(field="paid").fit(history).losses.latest().claim("B").paid == 35
    parts = small([(*A, 70, 20)], columns="claim_id accident_date paid case_reserve paid_indemnity paid_expense")
    assert values(q.RecomputeAmount(field="paid", from_parts=True).fit(parts).losses, "paid", "incurred") == [
        [[90, 140]]
    ]


def test_suffixes_become_occurrences_that_share_a_limit():
    history = small([("71-01", *A[1:]), ("71-02", A[1], 60, 0), ("72-01", *B[1:])])
    with pytest.raises(ao.DataError, match="SplitSuffixes"):
        history.triangle("paid", limit=120, per="occurrence")
    split = q.SplitSuffixes().fit(history).losses
    assert values(split, "occurrence_id") == [[["71"], ["71"], ["72"]]]
    assert split.triangle("paid", limit=120, per="occurrence").cells.tolist() == [150]
    assert q.QualityShield().fit(split).summary().empty


def test_members_are_recoded():
    columns = "claim_id accident_date paid case_reserve line"
    mended = q.Recode(column="Line", members={"wc": "WC", "(blank)": "AL"}).fit(
        small([(*A, "wc"), (*B, None)], columns=columns)
    )
    assert mended.losses == small([(*A, "WC"), (*B, "AL")], columns=columns)


def test_recoveries_are_joined_without_counting_either_side_twice():
    history = small([A, B], [A, B, ("A", "2022-03-01", 11, 0)])
    received = table(
        [("A", -10, "2022-06-30"), ("A", -15, "2023-01-31"), ("Z", -4, "2023-01-31"), ("B", -2, "2024-01-31")],
        "claim_id amount date",
    )
    result = q.JoinRecoveries(recoveries=received).fit(history)
    assert values(result.losses, "paid", "recoveries") == [[[100, 10], [30, 0]], [[100, 25], [30, 0], [11, 0]]]
    assert noted(result, "4.00 were left out", "Z")
    assert noted(result, "2.00 came after")
    with pytest.raises(ao.DataError, match="pass existing="):
        q.JoinRecoveries(recoveries=received).fit(result.losses)
    assert q.JoinRecoveries(recoveries=received, existing="replace").fit(result.losses).losses == result.losses


def test_recoveries_are_joined_as_a_step_of_a_plan():
    received = table([("B", 4, "2023-06-30"), ("A", 10, "2023-06-30")], "claim_id amount date")
    steps = [q.JoinRecoveries(recoveries=received), q.MergeClaims(into={"B": "A"}, amounts="add")]
    result = q.RepairPlan(steps=steps).fit(small([A, B]))
    assert values(result.losses, "claim_id", "paid", "recoveries") == [[["A", 130, 14]]]
    assert result.summary()["repair"].unique().tolist() == ["JoinRecoveries", "MergeClaims"]


def test_a_total_follows_its_corrected_part():
    history = small([(*A, 70, 30)], columns="claim_id accident_date paid case_reserve paid_indemnity paid_expense")
    mended = q.CorrectClaim(claim_id="A", values={"paid_expense": 5}, valued_at="2023-12-31").fit(history).losses
    assert values(mended, "paid", "incurred") == [[[75, 125]]]


def test_a_column_is_followed_through_a_change_in_its_heading():
    columns = "claim_id accident_date paid case_reserve"
    earlier = small([(*A, "CT"), (*B, "NJ")], [(*A, "CT")], columns=f"{columns} Home_State").runs[0]
    history = small([(*A, "NY")], columns=f"{columns} HOMESTATE").append(earlier)
    assert "changed_coding" in set(q.QualityShield().fit(history).summary()["rule"])
    mended = q.RepairPlan(steps=[q.RestoreClaims(), q.CarryBack()]).fit(history).losses.to_frame()
    assert mended.iloc[:, -1].to_frame().to_dict("list") == {"HOMESTATE": ["NY", "NJ", "NY", "NJ"]}


def test_a_files_total_is_checked_again_after_a_repair():
    frame = pd.DataFrame([A, B, B, ("Total", None, 130, 50)], columns=WITH_STATUS.split()[:4])
    run = ao.LossRun.from_frame(frame, valued_at=2023)
    assert "control_total" in set(q.QualityShield().fit(run).summary()["rule"])
    assert q.QualityShield().fit(q.DropDuplicates().fit(run).losses).passed


@pytest.mark.parametrize(
    ("repair", "message"),
    [
        (lambda: q.RemoveClaims(claims=[404]), "No run has a claim numbered '404'"),
        (lambda: q.CorrectClaim(claim_id="A", values={"paid": 1}), "only one row of one run"),
        (lambda: q.CorrectClaim(claim_id="A", values={"state": "CT"}), "has no 'state'"),
        (lambda: q.CorrectClaim(claim_id="A", values={"accident_date": "soon"}), "is not a date"),
        (lambda: q.CarryBack(fields=["incurred"]), "cannot be carried back"),
        (lambda: q.SplitSuffixes(), "pass length="),
        (lambda: q.ReleaseReserves(), "has no 'status'"),
        (lambda: q.JoinRecoveries(recoveries=[1]), "DataFrame"),
    ],
)
def test_mistakes(repair, message):
    with pytest.raises((ao.DataError, ValidationError), match=message):
        repair().fit(small([A], [A]))
