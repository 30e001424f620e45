"""Claim reserves in a selection, a study, the store, a backtest, cash flows and the reports."""

import numpy as np
import pytest
from python_calamine import CalamineWorkbook

import actuarial_objects as ao
from actuarial_objects import reports, study
from actuarial_objects.claims import ClaimReserves
from actuarial_objects.finance import CashFlows
from actuarial_objects.repository import Repository
from actuarial_objects.reserving import Backtest, ChainLadder, UltimateSelection
from tests.claims.reserves.books import EXPOSURE, history, two_lines
from tests.support import close

METHOD = ClaimReserves(seed=1, simulations=50)
SELECTION = UltimateSelection(methods={"claims": ClaimReserves(simulations=50), "paid": ChainLadder()})


def test_a_selection_weights_it_and_replays_with_the_seed_that_it_drew():
    paid = history().triangle("paid")
    result = SELECTION.fit(paid, exposure=EXPOSURE, history=history())
    close(result.reserve.values, np.add([0, 110, 297.5], ChainLadder().fit(paid).reserve.values) / 2)
    with Repository(":memory:") as repo:
        repo.save("selection", result)
        assert repo.load("selection") == result
        assert repo.replay("selection").matches
        assert repo.load("selection").results["claims"].claims().equals(result.results["claims"].claims())


def test_a_study_closes_with_it():
    earlier, grouping = two_lines().as_of("2014"), {"by": "line", "limit": 50_000}
    with Repository(":memory:") as repo:
        study.close(repo, "pool", study.Study.from_loss_runs(earlier, SELECTION, **grouping))
        closed = study.close(repo, "pool", two_lines().latest())
        assert repo.replay("pool/close").matches
    close(closed.reserves.results["claims"].ultimate.block, METHOD.fit(two_lines(), grouping=grouping).ultimate.block)
    bridge = closed.totals()
    steps = bridge[["prior_ultimate", "restatement", "experience", "assumptions", "new_periods"]]
    close(steps.sum(axis=1), bridge["ultimate"], rel=1e-9)


def test_a_backtest_cuts_the_history_back():
    paid = two_lines().triangle("paid", by="line")
    alone = UltimateSelection(methods={"claims": METHOD})
    result = Backtest(methods={"claims": METHOD, "selected": alone}, valuations=[2013]).fit(paid, history=two_lines())
    then = METHOD.fit(two_lines().as_of("2013"), grouping={"by": "line"})
    outcomes = result.outcomes(by_origin=True).query("method == 'claims' and origin == 2013")
    young, old = then.pattern.to_ultimate([12, 36]).block.T
    close(outcomes["expected"], then.reserve.block[:, -1] * (young / old - 1) / (young - 1))
    assert result.summary()["cases"].tolist() == [2, 2]
    with Repository(":memory:") as repo:
        repo.save("backtest", result)
        assert repo.replay("backtest").matches


def test_a_backtest_refuses_other_losses_than_the_runs_give():
    backtest = Backtest(methods=[METHOD], valuations=[2013])
    with pytest.raises(ao.IncompatibleError, match="other paid losses"):
        backtest.fit(two_lines().triangle("incurred"), history=two_lines())
    with pytest.raises(ao.DataError, match="pass history="):
        backtest.fit(two_lines().triangle("paid"))


def test_cash_flows_pay_the_whole_reserve():
    assert CashFlows().fit(METHOD.fit(history(), EXPOSURE)).payments.values.sum() == pytest.approx(407.5)


@pytest.mark.parametrize("selected", [False, True])
def test_the_reports_show_the_parts_and_the_claims_out_of_line(selected, tmp_path):
    thing = study.Study.from_loss_runs(history(), SELECTION, exposure=EXPOSURE)
    thing = thing if selected else METHOD.fit(history(), EXPOSURE)
    reports.write_html(thing, tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    assert all(text in page for text in ("Valued at 2023-12-31", "Claims out of line", "297.50"))
    reports.write_excel(thing, tmp_path / "book.xlsx")
    rows = CalamineWorkbook.from_path(tmp_path / "book.xlsx").get_sheet_by_name("Claims out of line").to_python()
    assert [(row[0], row[-1]) for row in rows[-2:]] == [("E", 80), ("C", 30)]
