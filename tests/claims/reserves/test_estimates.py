import numpy as np
import pandas as pd
import pytest

import actuarial_objects as ao
from actuarial_objects.claims import ClaimReserves
from actuarial_objects.claims.reserves import known
from tests.claims.reserves.books import EXPOSURE, book, by_hand, history, rows_of, two_lines, two_outcomes
from tests.support import close, noted

METHOD = ClaimReserves(seed=1, simulations=400)


def test_each_part_worked_by_hand():
    """The assumed factor of 1 counts as one more claim, here of 50 for 2022 and of 100 for 2023."""
    c, closed_2022 = 50 * (110 + 50) / (50 + 50), (30 + 0) / 2
    e, closed_2023 = 100 * (260 + 100 + c + 100) / (100 + 100 + 100), (30 + closed_2022) / 2
    ibnr = 2 * (20 + 60 + closed_2022) / (1 + 1)
    result = METHOD.fit(history(), EXPOSURE)
    close(result.open.values, [0, c, e])
    close(result.reopening.values, [0, 2 * closed_2022, closed_2023])
    close(result.ibnr.values, [0, 0, ibnr])
    close(result.totals()[["latest", "reserve"]].iloc[0], [525, 407.5])
    found = result.claims().set_index("claim_id")["reserve"].to_dict()
    assert found == pytest.approx({"A": 0, "B": 0, "L": 0, "C": 80, "D": 15, "M": 15, "E": 180, "F": 22.5})
    assert result.paid == history().triangle("paid")
    assert result.out_of_line(1, "site")[["claim_id", "site", "shortfall"]].values.tolist() == [["E", "south", 80]]


def test_the_parts_by_any_column_share_ibnr_by_count():
    parts = METHOD.fit(history(), EXPOSURE).parts("site").set_index("site")
    close(parts[["open", "reopening", "ibnr", "reserve"]], [[80, 15, 0, 95], [180, 37.5, 95, 312.5]])


def test_the_oldest_case_reserves_are_taken_as_right_unless_a_tail_is_stated():
    frame = by_hand()
    frame.loc[2, "case_reserve"] = 100
    result = METHOD.fit(history(frame))
    assert result.open.values[0] == pytest.approx(100)
    assert any("case_tail=" in text and "2021" in text for text in result.warnings)
    stated = METHOD.replace(case_tail=1.5).fit(history(frame))
    assert stated.open.values[0] == pytest.approx(150)
    assert not noted(stated, "case_tail=")


def test_a_claim_that_moves_to_another_segment_is_not_reported_late():
    frame = by_hand().query("claim_id not in ('L', 'M')").assign(site="north")
    frame.loc[(frame["claim_id"] == "F") | (frame.index == 11), "site"] = "south"  # F, and D from 2023
    assert frame.loc[11, "claim_id"] == "D"
    assert not METHOD.fit(history(frame), grouping={"by": "site"}).ibnr.block.any()


def test_renumbered_claims_and_runs_of_open_claims_alone_are_refused():
    frame = rows_of("liability", 1)
    renumbered = frame["claim_id"].mask(frame["valued_at"] == frame["valued_at"].max(), "X" + frame["claim_id"])
    for wrong in (frame.assign(claim_id=renumbered), frame.query("status == 'open'")):
        with pytest.raises(ao.DataError, match="closed claims too, under the same claim numbers"):
            METHOD.fit(history(wrong))


def test_a_claim_that_leaves_while_open_is_no_peer():
    result = METHOD.fit(history(by_hand().drop(index=2)))
    assert result.open.values[1] == pytest.approx(50)
    assert any("left the runs" in text for text in result.warnings)


def test_the_standard_error_is_that_of_the_claims_to_settle_and_of_their_peers():
    """An outcome has a mean of 140 and a standard deviation of 180. There are 1,000 open claims and 2,000 peers."""
    result = METHOD.replace(systemic_risk=0, simulations=5000).fit(two_outcomes())
    assert result.reserve.values.sum() == pytest.approx(140_000, rel=0.001)
    assert result.total_std_error[0] == pytest.approx(180 * np.sqrt(1000 + 1000**2 / 2000), rel=0.1)


def test_books_of_known_cost():
    books = [book("liability", seed) for seed in range(6)]
    results = [METHOD.fit(each.history, each.exposure) for each in books]
    assert np.mean([r.reserve.values.sum() / b.unpaid for r, b in zip(results, books, strict=True)]) == pytest.approx(
        1, abs=0.12
    )
    assert sum(r.quantile(0.05) <= b.unpaid <= r.quantile(0.95) for r, b in zip(results, books, strict=True)) >= 5
    for result in results:
        close(result.origin_draws.mean(), result.reserve.values, rel=1e-9)
        assert result.origin_draws.values.min() >= 0  # nothing is ever refunded in these books


def test_refunds_let_the_range_go_below_zero_but_not_below_what_was_paid():
    frame = by_hand()
    frame.loc[5, "paid"] = 0
    draws = METHOD.fit(history(frame[~frame["claim_id"].isin(["A", "C", "E"])])).origin_draws.values
    assert draws[1].mean() == pytest.approx(2 * -40 / 2)
    assert draws[1].min() == pytest.approx(-70, rel=0.001)


def test_a_segment_is_the_same_alone_and_whatever_the_order_of_rows():
    both = METHOD.fit(two_lines(), grouping={"by": "line"})
    shuffled = history(two_lines().select(line="general").to_frame().sample(frac=1, random_state=1))
    alone = METHOD.fit(shuffled, grouping={"by": "line"})
    close(both.reserve.block[1], alone.reserve.block[0])
    close(both.quantile(0.9)[1:], alone.quantile(0.9))
    filtered = METHOD.fit(two_lines(), grouping={"where": {"line": "general"}})
    close(filtered.reserve.values, alone.reserve.block[0])


def test_close_dates_report_dates_and_status_are_not_needed():
    frame = rows_of("liability", 1)
    bare = history(frame[["claim_id", "accident_date", "valued_at", "paid", "case_reserve"]])
    close(METHOD.fit(bare).reserve.values, METHOD.fit(history(frame)).reserve.values, rel=1e-4)


def test_without_case_reserves_payments_stand_in():
    whole = book("compensation", 1)
    result = METHOD.fit(history(whole.history.to_frame().drop(columns=["case_reserve", "incurred"])))
    assert 0.6 < result.reserve.values.sum() / whole.unpaid < 1.4
    assert any("no case reserves" in text for text in result.warnings)


def test_a_history_that_starts_late_reserves_every_origin():
    whole = book("liability", 0)
    result = METHOD.fit(ao.LossHistory(whole.history.runs[-3:]), whole.exposure)
    assert result.reserve.values.sum() == pytest.approx(whole.unpaid, rel=0.2)


def test_a_running_year_keeps_accidents_to_come_apart():
    """In each year one claim of 10 occurs in March and one of 30 in October, and each is paid at once."""
    claims = [(f"{year}-{month:02}-15", paid) for year in (2021, 2022, 2023) for month, paid in ((3, 10), (10, 30))]
    dates = ["2021-12-31", "2022-12-31", "2023-06-30"]
    rows = [(day, day, day, at, paid, 0) for at in dates for day, paid in claims if day < at]
    runs = history(
        pd.DataFrame(rows, columns=["claim_id", "accident_date", "report_date", "valued_at", "paid", "case_reserve"])
    )
    exposure = ao.Vector.from_values([1, 1, 1], first_origin=2021)
    close(METHOD.fit(runs, exposure).liability().iloc[0], [0, 30])
    earned = METHOD.replace(covers="earned").fit(runs, ao.Vector.from_values([1, 1, 0.5], first_origin=2021))
    close(earned.ultimate.values, [40, 40, 10])


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda: METHOD.fit(history().as_of("2021")), "at least 2 loss runs.*valued at 2020-12-31"),
        (lambda: METHOD.fit(history().latest()), "at least 2 loss runs.*ClaimSimulation"),
        (lambda: METHOD.fit(history(by_hand().drop(columns="claim_id"))), "no claim_id"),
        (lambda: METHOD.fit(history(by_hand().drop(columns="case_reserve"))), "which claims are open"),
        (lambda: METHOD.fit(history(), ao.Vector.from_values([1, 1], first_origin=2021)), "2023"),
        (lambda: METHOD.fit(history(), grouping={"bye": "site"}), "bye"),
        (lambda: METHOD.fit(history()).parts("region"), "region"),
        (lambda: METHOD.fit(history()).out_of_line(0), "how many"),
    ],
)
def test_refusals(mistake, message):
    with pytest.raises(ao.ActuarialError, match=message):
        mistake()


def test_many_peers_are_condensed_without_changing_their_sums_of_squares_and_products():
    rows = np.random.default_rng(0).lognormal(size=(5_000, 4))
    fewer = known._condensed(rows)
    assert len(fewer) < 300
    np.testing.assert_allclose(fewer.T @ fewer, rows.T @ rows, rtol=1e-12)
