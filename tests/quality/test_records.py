"""A download with three records to a claim: who and when, payments, and reserves."""

import pandas as pd
import pytest

import actuarial_objects as ao
from actuarial_objects.quality import QualityShield
from actuarial_objects.quality.row_repairs import JoinRecords
from tests.quality.books import clean_book

FIELDS = {1: ["accident_date", "report_date", "close_date", "state"], 2: ["paid"], 3: ["case_reserve"]}
WHOLE = clean_book(60)[2023][["claim_id", *FIELDS[1], "paid", "case_reserve"]]
RECORDS = pd.concat(WHOLE[["claim_id", *names]].assign(**{"Record Type": kind}) for kind, names in FIELDS.items())


def run_of(frame):
    return ao.LossRun.from_frame(frame.sort_values("claim_id", kind="stable", ignore_index=True), valued_at=2023)


def without(*lost):
    return RECORDS[[key not in lost for key in zip(RECORDS["claim_id"], RECORDS["Record Type"], strict=True)]]


def found(frame, rule, **settings):
    findings = QualityShield(**settings).fit(run_of(frame)).summary()
    return findings.loc[findings["rule"] == rule, ["claim_id", "message"]].values.tolist()


def test_a_whole_download_has_no_findings():
    assert QualityShield().fit(run_of(RECORDS)).summary().empty


def test_each_claim_must_have_all_its_records():
    assert found(without(("000004", 2), ("000009", 1), ("000009", 3)), "missing_record") == [
        ["000004", "The claim has no record whose Record Type is 2."],
        ["000009", "The claim has no record whose Record Type is 1, 3."],
    ]


def test_a_type_that_never_arrived_is_found_if_the_types_are_stated():
    frame = RECORDS[RECORDS["Record Type"] < 3].rename(columns={"Record Type": "Part"})
    assert len(found(frame, "missing_record", record_type="part", record_types=[1, 2, 3])) == len(WHOLE)


def test_only_a_record_of_the_same_type_is_a_duplicate():
    frame = pd.concat([RECORDS, RECORDS.tail(1)])
    assert [claim for claim, _ in found(frame, "duplicate_claim")] == [WHOLE["claim_id"].iloc[-1]]
    with pytest.raises(ao.DataError, match="has this Record Type twice"):
        JoinRecords().fit(run_of(frame))


def test_kinds_of_claim_are_not_taken_for_records():
    frame = WHOLE.assign(**{"Record Type": ["incident", *["claim"] * (len(WHOLE) - 1)]})
    assert not found(frame, "missing_record")
    with pytest.raises(ao.DataError, match="pass record_type="):
        JoinRecords().fit(run_of(frame))


@pytest.mark.parametrize("order", [1, -1])
def test_records_are_joined_into_the_claims_they_came_from(order):
    joined = JoinRecords().fit(run_of(RECORDS[::order])).losses
    pd.testing.assert_frame_equal(joined.to_frame(), run_of(WHOLE).to_frame())
