"""Quarterly closes of yearly triangles, in each form of data, against a chain ladder in plain pandas."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import actuarial_objects as ao
from actuarial_objects.repository import Repository
from actuarial_objects.reserving import ChainLadder, CurveTail, Development, IncrementalAdditive, UltimateSelection
from actuarial_objects.study import Close, Edit, Study, read_study
from actuarial_objects.study.next_files import read_next
from tests.support import close, noted, rows

QUARTERS = pd.date_range("2019-06-30", "2021-12-31", freq="QE")
LIMIT, FACTOR, TAIL = 9000, 2.5, 1.05
READING = {
    "runs": None,
    "transactions": 'origin = "accident_date", date = "paid_on", claim_id = "claim_id"',
    "snapshots": 'origin = "accident_date", valuation = "valuation_date", claim_id = "claim_id"',
    "cells": 'origin = "year", valuation = "valuation_date", cumulative = true',
}
SELECTIONS = f"""
[statement]
discount = 0.04

[methods.paid]
method = "chain-ladder"
tail = {TAIL}
development.selected = [{{ age = 12, factor = {FACTOR}, reason = "benchmark" }}]
development.exclude = [{{ origin = 2019, age = 24 }}]
"""


def payments():
    """Fiscal years that end in June, from 2018."""
    random = np.random.default_rng(3)
    accidents = pd.Timestamp("2017-07-01") + pd.to_timedelta(random.integers(0, 1640, 300), "D")
    claims = pd.DataFrame({"claim_id": [f"C{n}" for n in range(300)], "accident_date": accidents})
    claims["line"] = random.choice(["kept", "other"], 300, p=[0.8, 0.2])
    frame = pd.concat([claims] * 4, ignore_index=True)
    delay = np.where(frame.index < 300, 0, random.exponential(400, 1200).astype(int))
    frame["paid_on"] = frame["accident_date"] + pd.to_timedelta(delay, "D")
    return frame.assign(paid=random.integers(100, 5000, 1200))


PAYMENTS = payments()


def run_at(date):
    run = PAYMENTS[PAYMENTS["paid_on"] <= date].groupby(["claim_id", "line", "accident_date"], as_index=False)["paid"]
    return run.sum().assign(valuation_date=date)


def cells_at(date):
    run = run_at(date).assign(paid=lambda run: run["paid"].clip(upper=LIMIT))
    run["year"] = run["accident_date"].dt.year + (run["accident_date"].dt.month > 6)
    return run.groupby(["line", "year", "valuation_date"], as_index=False)["paid"].sum()


def write(form, date):
    dates = pd.date_range("2018-06-30", date, freq="QE")
    if form == "transactions":
        frame = PAYMENTS[PAYMENTS["paid_on"] <= date]
    else:
        new = [date] if form == "runs" and date > QUARTERS[8] else dates
        frame = pd.concat(map(cells_at if form == "cells" else run_at, new))
    frame.to_csv(path := f"{form}-{date:%Y%m}.csv", index=False)
    return path


def describe(form, date):
    path, limit = write(form, date), f"limit = {LIMIT}" * (form != "cells")
    data = (
        f'loss_runs = "{path}"' if form == "runs" else f'paid = {{ file = "{path}", value = "paid", {READING[form]} }}'
    )
    grouping = f'year_end = 6\nwhere.line = "kept"\n{limit}\ndevelopment_grain = "year"'
    Path("study.toml").write_text(f"valued_at = {date.date()}\n[data]\n{data}\n[grouping]\n{grouping}\n{SELECTIONS}")
    return "study.toml"


def by_hand(date):
    """The ended years' ultimates, and the present value of what is unpaid on the youngest of them.

    The share developed is interpolated in a straight line, and each period's payments fall at its middle.
    """

    def diagonal(date):
        return cells_at(pd.Timestamp(date)).query("line == 'kept'").set_index("year")["paid"]

    ends = {year: diagonal(f"{year}-06-30") for year in range(2018, 2022)}
    factors = [FACTOR, ends[2020][2018] / ends[2019][2018], ends[2021][2018] / ends[2020][2018], TAIL]
    developed = 1 / np.cumprod(factors[::-1])[::-1]
    latest = diagonal(date).loc[:2021]
    ages = 12 * (date.year - latest.index + 1) + date.month - 6
    shares = np.interp(ages, [12, 24, 36, 48], developed)
    ultimates, ends = latest.to_numpy() / shares, np.array([ages[-1], 24, 36, 48, 60])
    years = ((ends[:-1] + ends[1:]) / 2 - ages[-1]) / 12
    return ultimates, ultimates[-1] * np.diff([shares[-1], *developed[1:], 1]) @ 1.04**-years


@pytest.mark.parametrize("form", READING)
def test_year_end_selections_hold_through_quarterly_closes_in_every_form(actuarial, form):
    assert actuarial("close", "s.db", "s", "--study", describe(form, QUARTERS[8]))[0] == 0
    for date in QUARTERS[9:]:
        status, _, said = actuarial("close", "s.db", "s", write(form, date), "--valued-at", date.date())
        assert status == 0, said
        with Repository("s.db") as repo:
            result = repo.load("s/close")
        close(result.reserves.ultimate.values[:4], by_hand(date)[0])
        close(result.statement.discounted.discounted.values[3], by_hand(date)[1])
        totals = result.totals().iloc[0]
        close([totals["restatement"], totals["assumptions"]], [0, 0], absolute=1e-6)
        assert noted(result.reserves, "count back from 2021-06-30")
    assert actuarial("store", "replay", "s.db", "s/close")[0] == 0
    if form != "runs":  # The study is the same if it is opened at that date.
        close(read_study(describe(form, QUARTERS[-1])).paid.cumulative().cells, result.study.paid.cumulative().cells)


def history(dates):
    return ao.LossHistory.from_frame(pd.concat(map(run_at, dates)))


def chain_ladder(**settings):
    return UltimateSelection(methods={"paid": ChainLadder(**settings)})


def selected(age):
    return chain_ladder(development=Development(selected=[{"age": age, "factor": FACTOR, "reason": "benchmark"}]))


def test_the_claims_behind_a_cell_and_new_repairs_follow_the_diagonals_that_were_kept():
    study = Study.from_loss_runs(history(QUARTERS[:6]), selected(12), year_end=6)
    assert [str(date) for date in study.paid.valuations] == ["2019-06-30", "2020-06-30", "2020-09-30"]
    paid = [run_at(date).query("'2018-07-01' <= accident_date < '2019-07-01'")["paid"].sum() for date in QUARTERS[:5:4]]
    assert study.movements("paid", 2019, 24)["change"].sum() == paid[1] - paid[0]
    assert study.replace(repairs=()).paid == study.paid


def test_diagonals_count_back_unless_a_selection_names_an_age_of_the_triangle():
    runs, given = history(QUARTERS[:6]), ao.Pattern.from_factors([2, 1.5, 1.2, 1.1])

    def first_age(selection):
        return Study.from_loss_runs(runs, selection, year_end=6).paid.layout.grid[0]

    assert first_age(chain_ladder()) == first_age(selected(15)) == 3
    assert first_age(chain_ladder(development=given, tail=CurveTail(from_age=24))) == 3
    assert first_age(chain_ladder(tail=CurveTail(from_age=24))) == 12
    assert first_age(chain_ladder(development=Development(exclude_diagonals=["2020-06-30"]))) == 12
    with pytest.raises(ao.DataError, match="no step starts at age 18"):
        Study.from_loss_runs(runs, selected(18), year_end=6).reserve()


def test_a_selection_made_at_an_interim_date_keeps_its_ages_with_a_warning():
    study = Study.from_loss_runs(history(QUARTERS[:6]), chain_ladder(), year_end=6)
    study = study.edit([Edit(what="factor", method="paid", age=15, value=1.4)])
    later = study.roll_forward(history(QUARTERS[6:7])).reserve()
    assert later.results["paid"].pattern.ages[1] == 15 and later.results["paid"].pattern.factors[1] == 1.4
    assert any("made at an interim date" in text for text in later.warnings)


def test_a_close_across_the_switch_to_counting_back_holds_the_old_pattern():
    study = Study.from_loss_runs(history(QUARTERS[:5]), chain_ladder(), year_end=6)
    result = Close().fit(study, study.roll_forward(history(QUARTERS[5:6])))
    assert result.study.paid.layout.grid[0] == 3 and not result.bridge["restatement"].values.any()
    paid = {date: run_at(date).set_index("accident_date")["paid"].sort_index() for date in QUARTERS[[0, 4, 5]]}
    old, new, now = (each[:"2018-06-30"].sum() for each in paid.values())
    was, is_now = (paid[date]["2018-07-01":"2019-06-30"].sum() for date in QUARTERS[4:6])
    developed = old / new + (1 - old / new) * 3 / 12
    close(result.bridge["experience"].values[:2], [now - new, is_now / developed - was * new / old])


def test_a_nil_diagonal_that_a_young_line_gains_is_no_restatement():
    def run(date):
        return run_at(pd.Timestamp(date)).query("accident_date >= '2019-08-01'")

    first = ao.LossHistory.from_frame(run("2020-06-30"))
    premium = ao.Vector.from_values([1e5] * 3, first_origin=2019)
    study = Study.from_loss_runs(first, UltimateSelection(methods={"paid": IncrementalAdditive()}), exposure=premium)
    result = Close().fit(study, study.roll_forward(ao.LossHistory.from_frame(run("2021-06-30"))))
    assert str(result.study.paid.valuations[0]) == "2019-06-30"
    assert not result.bridge["restatement"].values.any()


def test_interim_snapshots_do_not_turn_a_yearly_factor_into_a_quarterly_one(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pd.concat(map(run_at, QUARTERS[:1])).to_csv("first.csv", index=False)
    pd.concat(map(run_at, QUARTERS[:3])).to_csv("next.csv", index=False)
    text = f'data.paid = {{ file = "first.csv", value = "paid", {READING["snapshots"]} }}\ngrouping.year_end = 6\n'
    Path("study.toml").write_text(text + 'methods.paid.method = "chain-ladder"')
    plain = read_study("study.toml")
    study, quarterly = plain.replace(selection=selected(12)), read_next(plain, ["next.csv"], {})["losses"]
    assert study.roll_forward(**read_next(study, ["next.csv"], {})).paid.development_grain == "year"
    with pytest.raises(ao.DataError, match=r"factor 2\.5 at age 12 would apply to a step of another length"):
        study.roll_forward(quarterly)
    with pytest.raises(ao.DataError, match="development_grain='year'"):
        Close().fit(study, study.replace(paid=quarterly))
    assert any("now by quarter" in text for text in Close().fit(plain, plain.roll_forward(quarterly)).warnings)


def test_a_whole_triangle_at_other_ages_is_refused_with_advice_that_works():
    study = Study(paid=rows([[100, 200], [120]]), selection=selected(12))
    cells = [(2021, 3, 20), (2021, 15, 130), (2021, 27, 210), (2022, 3, 25), (2022, 15, 150), (2023, 3, 30)]
    march = ao.Triangle.from_frame(pd.DataFrame(cells, columns=["origin", "age", "value"]), cumulative=True)
    with pytest.raises(ao.DataError, match=r"no place for the factor 2\.5 at age 12\. Give the latest diagonal alone"):
        Close().fit(study, study.roll_forward(march))
    close(Close().fit(study, study.roll_forward(march.latest())).reserves.ultimate[2022], 150 / (0.4 + 0.6 / 4))


def test_a_constant_tail_that_starts_earlier_is_to_be_revisited():
    study = Study(paid=rows([[100, 200], [120]]), selection=chain_ladder(tail=1.1))
    cells = [(2022, 3, 25), (2022, 15, 150), (2023, 3, 30)]
    window = ao.Triangle.from_frame(pd.DataFrame(cells, columns=["origin", "age", "value"]), cumulative=True)
    carried = Close().fit(study, study.replace(paid=window)).carried.to_frame().iloc[0]
    assert carried["revisit"] and "left out" in carried["why"]
