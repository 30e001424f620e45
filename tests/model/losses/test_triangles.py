import numpy as np
import pandas as pd
import pytest

import actuarial_objects as ao
from actuarial_objects.repository import Repository
from actuarial_objects.reserving import ChainLadder
from tests.support import NAN, close, noted, rows, table

COLUMNS = "valued_at claim_id occurrence_id accident_date report_date status paid case_reserve recoveries line year"
FRAME = table(
    [
        ("2022-12-31", "A", "1", "2022-03-01", "2022-03-05", "O", 60, 90, 0, "wc", 2021),
        ("2022-12-31", "B", "2", "2022-11-01", "2022-11-02", "C", 0, 0, 0, "al", 2022),
        ("2023-12-31", "A", "1", "2022-03-01", "2022-03-05", "C", 180, 0, 30, "wc", 2021),
        ("2023-12-31", "B", "2", "2022-11-01", "2022-11-02", "C", 0, 0, 0, "al", 2022),
        ("2023-12-31", "C", "1", "2022-03-01", "2023-01-10", "R", 20, 80, 0, "al", 2021),
        ("2023-12-31", "D", None, "2023-08-01", "2023-08-02", "O", 40, 200, 0, "wc", 2023),
    ],
    COLUMNS,
)
HISTORY = ao.LossHistory.from_frame(FRAME, currency="USD")


@pytest.mark.parametrize(
    ("measure", "options", "cells"),
    [
        ("paid", {}, [60, 200, 40]),
        ("case_reserve", {}, [90, 80, 200]),
        ("incurred", {}, [150, 280, 240]),
        ("recoveries", {}, [0, 30, 0]),
        ("reported_count", {}, [2, 3, 1]),
        ("open_count", {}, [1, 1, 1]),
        ("closed_count", {}, [1, 2, 0]),
        ("closed_with_payment_count", {}, [0, 1, 0]),
        ("reopened_count", {}, [0, 1, 0]),
        ("paid", {"basis": "report"}, [60, 180, 60]),
        ("paid", {"basis": "policy", "origin": "year"}, [60, 0, 200, 0, 40]),
        ("paid", {"where": {"line": "wc"}}, [60, 180, 40]),
        ("incurred", {"net": True}, [150, 250, 240]),
        ("incurred", {"limit": 100}, [100, 200, 100]),
        ("incurred", {"limit": 160, "net": True}, [150, 250, 160]),
        ("incurred", {"limit": 100, "attachment": 100}, [50, 80, 100]),
        ("case_reserve", {"limit": 100}, [40, 80, 60]),
        ("incurred", {"limit": 200, "per": "occurrence"}, [150, 200, 200]),
        ("incurred", {"attachment": 200, "per": "occurrence", "basis": "report"}, [0, 80, 40]),
        ("reported_count", {"attachment": 100}, [1, 1, 1]),
        ("reported_count", {"per": "occurrence"}, [2, 2, 1]),
        ("closed_count", {"per": "occurrence"}, [1, 1, 0]),
    ],
)
def test_measures_worked_by_hand(measure, options, cells):
    triangle = HISTORY.triangle(measure, **options)
    close(triangle.cells, cells)
    meaning, counted = triangle.classification, measure.endswith("count")
    assert (meaning.measure, meaning.basis, meaning.cumulative) == (measure, options.get("basis", "accident"), True)
    assert (meaning.unit, meaning.currency) == (("count", None) if counted else ("money", "USD"))


def test_an_occurrences_limit_is_shared_among_segments_whichever_are_asked_for():
    options = {"limit": 140, "per": "occurrence"}
    by_line = HISTORY.triangle("incurred", by="line", **options)
    close(by_line.cells, [[0, 50, 0], [140, 90, 140]])
    close(HISTORY.triangle("incurred", where={"line": "wc"}, **options).cells, by_line.cells[1])
    close(HISTORY.latest().triangle("incurred", by="line", **options).cells, by_line.latest().values)


def valued(*dates):
    """Two claims, of 2021 and 2022, on which one is paid each month."""
    records = [
        (date, name, f"{year}-02-01", (int(date[:4]) - year) * 12 + int(date[5:7]))
        for date in dates
        for name, year in (("A", 2021), ("B", 2022))
        if int(date[:4]) >= year
    ]
    return ao.LossHistory.from_frame(table(records, "valued_at claim_id accident_date paid"))


def test_interim_runs_are_left_out_or_make_a_short_last_diagonal():
    history = valued("2021-12-31", "2022-04-30", "2022-12-31", "2023-04-30", "2023-08-31")
    triangle = history.triangle("paid")
    assert triangle.cells.tolist() == [12, 24, 12, 32, 20] == triangle.to_frame()["age"].tolist()
    assert noted(triangle, "left out: 2022-04-30, 2023-04-30")
    assert noted(triangle, "2023-08-31", "short")
    assert history.as_of(2022).triangle("paid") == rows([[12, 24], [12]], measure="paid")


def test_other_grains_year_ends_and_days():
    halves = valued("2021-06-30", "2021-12-31", "2022-06-30")
    assert halves.triangle("paid").ages == (6, 18)
    assert halves.triangle("paid", development_grain="half").cells.tolist() == [6, 12, 18, 6]
    assert halves.triangle("paid", origin_grain="half").cells.tolist() == [6, 12, 0, 18, 0, 6]
    assert halves.triangle("paid", year_end=6).origins == ("2020-07/2021-06", "2021-07/2022-06")
    gap = valued("2021-12-31", "2023-12-31").triangle("paid")
    close(gap.cells, [12, NAN, NAN, 36, 24])
    moved = valued("2021-12-29", "2023-01-01").triangle("paid")
    assert moved.ages == (12, 24)
    assert noted(moved, "2021-12-29 as 2021-12-31", "2023-01-01 as 2022-12-31")


def spoiled(**values):
    frame = FRAME.astype(object)
    frame.loc[5, list(values)] = list(values.values())
    return ao.LossHistory.from_frame(frame)


def test_doubtful_claims_are_never_passed_over_in_silence():
    assert noted(spoiled(claim_id="A").triangle("paid"), "row 5", "repeated", "DropDuplicates")
    assert noted(spoiled(line="WC").triangle("paid", where={"line": "wc"}), "'wc' and 'WC'")
    assert noted(spoiled(accident_date="2024-01-01").triangle("paid"), "row 5", "paid of 40.00", "left out")
    close((blank := spoiled(paid=None).triangle("paid")).cells, [60, 200, NAN])
    assert noted(blank, "row 5", "unknown")
    with pytest.raises(ao.DataError, match="row 5: the accident_date is missing"):
        spoiled(accident_date="1/0/1900").triangle("paid")
    with pytest.raises(ao.DataError, match="row 5: the accident_date is more than 50 years"):
        spoiled(accident_date="1923-08-01").triangle("paid")
    with pytest.raises(ao.DataError, match=r"row 5: cannot count.*'Z' is not understood"):
        spoiled(status="Z").triangle("open_count")


@pytest.mark.parametrize(
    ("measure", "options", "message"),
    [
        ("payed", {}, "measure='payed' is not one of 'paid'"),
        ("paid_medical", {}, "has no 'paid_medical'"),
        ("paid", {"grain": "quarter"}, "no argument called 'grain'.*origin_grain"),
        ("paid", {"by": "state"}, "has no 'state'"),
        ("paid", {"basis": "policy"}, "pass origin="),
        ("paid", {"origin": "year", "origin_grain": "quarter"}, "within one quarter"),
        ("paid", {"origin_grain": "quarter", "development_grain": "year"}, "at least as wide"),
        ("paid", {"limit": 0}, "above zero"),
        ("paid", {"where": {"line": "gl"}}, "No claim has line='gl'"),
    ],
)
def test_mistakes(measure, options, message):
    with pytest.raises(ao.DataError, match=message):
        HISTORY.triangle(measure, **options)


def test_currencies_are_not_added():
    history = ao.LossHistory.from_frame(FRAME.assign(Currency=FRAME["line"].map({"wc": "usd", "al": "EUR"})))
    with pytest.raises(ao.IncompatibleError, match="EUR, USD; pass by='Currency'"):
        history.triangle("paid")
    assert history.triangle("paid", where={"line": "wc"}).classification.currency == "USD"
    assert history.triangle("paid", by="currency").cells.tolist() == [[0, 20, 0], [60, 180, 40]]


def test_a_reserve_is_traced_to_the_stored_runs():
    with Repository(":memory:") as repo:
        repo.save("runs", HISTORY)
        repo.save("reserve", ChainLadder().fit(repo.load("runs").select(line="wc").triangle("paid")))
        assert "runs" in str(repo.lineage("reserve"))


MOVEMENTS = table(
    [
        ("A", "2021-05-01", "2021-06-01", "2022-03-01", 10, 90, "O"),
        ("B", "2021-12-01", "2021-12-20", "2022-01-15", 5, 20, "O"),
        ("A", "2021-05-01", "2021-06-01", "2021-06-01", None, 70, "O"),
        ("A", "2021-05-01", "2021-06-01", "2023-02-01", 85, 0, "C"),
        ("C", "2023-01-01", "2023-01-02", "2023-09-09", 7, 0, "C"),
    ],
    "claim_id accident_date report_date transaction_date paid case_reserve status",
)


def test_runs_from_transactions():
    history = ao.LossHistory.from_transactions(MOVEMENTS, reserves="balances", valued_at="2023-06-30")
    assert list(map(str, history.valuations)) == ["2021-12-31", "2022-12-31", "2023-06-30"]
    latest = [[(c.claim_id, c.paid, c.incurred, c.status) for c in run.claims()] for run in history.runs]
    assert latest == [
        [("A", 0, 70, "open"), ("B", 0, 0, "open")],
        [("A", 10, 100, "open"), ("B", 5, 25, "open")],
        [("A", 95, 95, "closed"), ("B", 5, 25, "open"), ("C", 0, 0, "open")],
    ]
    assert noted(history, "1 transactions after 2023-06-30")
    changes = MOVEMENTS.assign(case_reserve=[20, 20, 70, -90, 0])
    assert ao.LossHistory.from_transactions(changes, reserves="changes", valued_at="2023-06-30") == history
    with pytest.raises(ao.DataError, match="pass reserves="):
        ao.LossHistory.from_transactions(MOVEMENTS)


def test_todays_status_on_every_transaction_is_not_taken_for_history():
    extract = (
        MOVEMENTS.query("claim_id == 'A'").drop(columns="case_reserve").assign(status="C", close_date="2023-02-01")
    )
    assert ao.LossHistory.from_transactions(extract).triangle("closed_count").cells.tolist() == [0, 0, 1]


def test_transactions_give_the_same_triangle_by_either_road():
    random = np.random.default_rng(3)
    accident = np.datetime64("2020-01-01") + random.integers(0, 700, 80)
    claim = random.integers(0, 80, 500)
    frame = pd.DataFrame(
        {
            "claim": claim,
            "loss_date": accident[claim],
            "date": accident[claim] + random.integers(0, 400, 500),
            "amount": random.normal(50, 40, 500),
            "line": claim % 3,
        }
    )
    shape = {"by": "line", "development_grain": "quarter"}
    direct = ao.Triangle.from_transactions(
        frame, origin="loss_date", date="date", value="amount", valued_at="2022-09-30", **shape
    )
    history = ao.LossHistory.from_transactions(frame, grain="quarter", valued_at="2022-09-30")
    close(history.triangle("paid", **shape).cells, direct.cumulative().cells, absolute=1e-6)


def test_an_occurrence_is_counted_in_each_segment_that_it_touches():
    claims = {"claim_id": [1, 2, 3, 4], "occurrence_id": [7, 7, 7, 8], "cover": ["BI", "PD", "PD", "PD"]}
    run = ao.LossRun.from_frame(pd.DataFrame({**claims, "accident_date": "2023-01-05", "paid": 1}), valued_at=2023)
    assert run.triangle("reported_count", per="occurrence").cells.tolist() == [2]
    assert run.triangle("reported_count", per="occurrence", where={"cover": "PD"}).cells.tolist() == [2]
    split = run.triangle("reported_count", per="occurrence", by="cover")
    assert split.cells.tolist() == [[1], [2]]
    assert noted(split, "counts in each")


def test_origins_that_end_before_the_valuation_are_noted():
    run = ao.LossRun.from_frame(pd.DataFrame({"accident_date": ["2022-03-01"], "paid": 1}), valued_at=2023)
    assert noted(run.triangle("paid"), "No claim has its accident_date after 2022-12-31")


@pytest.mark.parametrize(("rows", "times"), [([0, 1, 2], [0, 0, 0]), ([2, 1, 0], [0, 0, 0]), ([0, 2, 1], [9, 10, 16])])
def test_the_days_last_balance_stands(rows, times):
    dates = pd.to_datetime(["2023-02-01", "2023-03-01", "2023-03-01"]) + pd.to_timedelta(times, "h")
    frame = pd.DataFrame({"claim_id": "A", "DOL": "2023-01-01", "transaction_date": dates, "Reserve": [50, 80, 20]})
    assert (
        ao.LossHistory.from_transactions(frame.iloc[rows], reserves="balances").latest().claim("A").case_reserve == 20
    )


@pytest.mark.parametrize(
    ("columns", "message"),
    [({"Paid to date": [5, 9]}, "running total"), ({"Amount": [5, 9], "Type": ["Pay", "Reserve"]}, "'Type' has")],
)
def test_what_is_no_payment_is_not_added_up_as_one(columns, message):
    frame = pd.DataFrame({"claim_id": "A", "DOL": "2023-01-01", "transaction_date": "2023-02-01", **columns})
    with pytest.raises(ao.DataError, match=message):
        ao.LossHistory.from_transactions(frame)
