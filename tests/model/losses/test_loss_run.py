import datetime as dt
import pickle

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

import actuarial_objects as ao
from actuarial_objects.intake import arrow
from tests.support import noted


def run_of(options=None, **columns):
    frame = pd.DataFrame({"claim_id": ["A", "B"], "accident_date": "2023-03-01", **columns})
    return ao.LossRun.from_frame(frame, valued_at="2023-12-31", **(options or {}))


def amounts(run, *names):
    return [run.column(name).tolist() for name in names or ("paid", "case_reserve", "incurred")]


@pytest.mark.parametrize(
    "columns",
    [
        {"paid": [10, 20], "reserve": [5, 0]},
        {"Paid Loss": [10, 20], "Incurred Loss": [15, 20]},
        {"outstanding": [5, 0], "incurred": [15, 20]},
        {"paid": [10, None], "case_reserve": [None, 0], "incurred": [15, 20]},
        {"paid": [10, 20], "case_reserve": [5, None], "status": ["O", "C"]},
        {"Loss Paid": [7, 20], "ALAE Paid": [3, None], "Loss Reserve": [4, 0], "ALAE Reserve": [1, 0]},
        {"Ind Paid": [7, 15], "Med Paid": [3, 5], "Ind Incurred": [9, 15], "Med Incurred": [6, 5]},
        {"paid": [10, 20], "case_reserve": [5, 0], "incurred": [15, 12], "Salvage": [0, -3], "Subrogation": [None, -5]},
    ],
)
def test_what_is_stated_gives_the_rest(columns):
    assert amounts(run_of(**columns)) == [[10, 20], [5, 0], [15, 20]]


def test_recoveries_are_positive_and_stated_amounts_are_not_mended():
    run = run_of(paid=[10, 20], case_reserve=[5, 0], incurred=[99, 20], recovered=[0, -8])
    assert amounts(run, "incurred", "recoveries") == [[99, 20], [0, 8]]
    assert noted(run, "sign was turned")


def test_a_total_is_not_made_from_some_of_its_parts():
    parts = {"Paid Indemnity": [1, 2], "Paid Medical": [10, 20], "Paid Legal": [100, 200]}
    with pytest.raises(ao.DataError, match="'Paid Legal' may be one too"):
        run_of(**parts)
    assert amounts(run_of({"columns": {"paid_expense": "Paid Legal"}}, **parts), "paid") == [[111, 222]]
    assert "incurred" not in run_of(**{"Paid Loss": [1, 2], "Paid ALAE": [1, 1], "Incurred Loss": [5, 5]}).fields


def test_flags_and_amounts_are_not_taken_for_fields_of_like_name():
    run = run_of(paid=1, Open=[1, 0], Closed=["N", "Y"], Reported=[15000.5, 43000], PD=[1, 0])
    assert run.fields == ("claim_id", "accident_date", "paid")
    assert run_of(paid=1, Closed=[None, "2023-05-31"]).column("status").tolist() == ["open", "closed"]


def test_status_follows_the_dates_where_none_is_given():
    run = run_of(paid=1, close_date=["2023-06-01", "2024-02-01"], reopen_date=["2023-09-01", None])
    assert run.column("status").tolist() == ["reopened", "open"]


def test_a_claim_is_typed():
    run = run_of(claim_id=[7.0, 8.0], paid=[1, 2], status=["R", None], Class=["0042", "8810"])
    assert run.claim(7) == ao.Claim(
        claim_id="7",
        accident_date=dt.date(2023, 3, 1),
        status="reopened",
        paid=1,
        valued_at="2023-12-31",
        extra={"Class": "0042"},
    )
    assert [claim.is_open for claim in run.claims()] == [True, False]
    with pytest.raises(ao.DataError, match="has no claims numbered '9'"):
        run.claim(9)


def test_claim_numbers_that_passed_through_a_float():
    assert run_of(claim_id=["7.0", "8"], paid=1).column("claim_id").tolist() == ["7", "8"]
    assert run_of(claim_id=["7.0", "7.1"], paid=1).column("claim_id").tolist() == ["7.0", "7.1"]


def test_a_run_cannot_be_changed_through_any_frame():
    frame = pd.DataFrame(
        {"claim_id": ["A"], "accident_date": pd.to_datetime(["2023-01-05"]), "paid": [1.0], "size": [2]}
    )
    run, kept = ao.LossRun.from_frame(frame, valued_at=2023), frame.copy()
    pd.testing.assert_frame_equal(frame, kept)
    for held in (frame, run.to_frame()):
        held.loc[0, ["paid", "size"]] = 9
    column = run.column("paid")
    column.iloc[0] = 9
    assert (run.claim("A").paid, run.claim("A").extra, amounts(run, "paid")) == (1, {"size": 2}, [[1]])
    assert ao.LossRun.from_frame(run.to_frame()) == run == pickle.loads(pickle.dumps(run))


def test_selecting():
    run = run_of(paid=[1, 2], Line=["WC", "AL"], state=[6, None])
    assert amounts(run.select(line="AL"), "paid") == amounts(run.select(state="(blank)"), "paid") == [[2]]
    assert amounts(run.select(state="6"), "paid") == amounts(run.take(np.array([True, False])), "paid") == [[1]]
    with pytest.raises(ao.DataError, match="No claim has line='GL'; its members are AL, WC"):
        run.select(line="GL")


def test_a_history_orders_its_runs_and_refuses_nonsense():
    late = run_of(paid=1)
    early = late.replace(valued_at=dt.date(2023, 6, 30))
    history = ao.LossHistory([late, early])
    assert history.runs == (early, late) == (history.run("2023Q2"), history.latest())
    assert history.as_of("2023-11-30").append(late) == history == ao.LossHistory.from_frame(history.to_frame())
    with pytest.raises(ao.DataError, match="there are 2 valuations"):
        ao.LossRun.from_frame(history.to_frame())
    with pytest.raises(ao.DataError, match="use read_loss_history"):
        ao.LossHistory(["2023.csv"])
    with pytest.raises(ao.IncompatibleError, match="EUR, USD"):
        ao.LossHistory([run_of({"currency": "USD"}, paid=1), early.replace(mapping=ao.ColumnMapping(currency="EUR"))])


@given(
    st.lists(
        st.lists(
            st.none()
            | st.text("aé\0", max_size=3).map(lambda text: text * 5)
            | st.sampled_from(["x" * 40, "y" + "x" * 39, "a", "ba"])
        ),
        min_size=1,
        max_size=3,
    )
)
def test_claims_get_the_same_number_exactly_when_their_identifiers_are_the_same(parts):
    numbers = arrow.numbered([pa.array(["pad", *part], pa.large_string())[1:] for part in parts]).tolist()
    texts = [text for part in parts for text in part]
    assert [numbers.index(number) for number in numbers] == [texts.index(text) for text in texts]
    assert [number < 0 for number in numbers] == [text is None for text in texts]


@pytest.mark.parametrize("block", [1, 7, 64])
def test_many_identifiers_are_numbered_alike_across_blocks_and_prefixes(monkeypatch, block):
    monkeypatch.setattr(arrow, "_BLOCK", block)
    rng = np.random.default_rng(0)
    parts = [[f"{prefix}{number:08d}" for number in rng.integers(0, 60, 80)] for prefix in ("WC-", "WC-", "AL-")]
    numbers = arrow.numbered([pa.array(part, pa.large_string()) for part in parts]).tolist()
    texts = [text for part in parts for text in part]
    assert [numbers.index(number) for number in numbers] == [texts.index(text) for text in texts]


def test_identifiers_whose_fingerprints_collide_are_still_told_apart(monkeypatch):
    monkeypatch.setattr(arrow, "_mixed", lambda words: np.zeros(len(words[0]), dtype=np.uint64))
    texts = ["a", "b", "WC0000001", "a", "XC0000001", "", None, "z" * 50, "WC0000001", "y" + "z" * 49, "b"]
    numbers = arrow.numbered([pa.array(part, pa.large_string()) for part in (texts[:4], texts[4:])]).tolist()
    assert [numbers.index(number) for number in numbers] == [texts.index(text) for text in texts]
