"""Books that are valued each quarter give one answer at any wider grain, with any year end and valuation date."""

import numpy as np
import pandas as pd
import pytest
import sqlalchemy as sa

from actuarial_objects import Triangle
from actuarial_objects.reserving import ChainLadder, Development, Mack
from actuarial_objects.sources.reserve_data import read_reserve_data

QUARTERS = pd.date_range("2018-03-31", "2023-12-31", freq="QE")
MONTHS = {"year": 12, "half": 6, "quarter": 3}
ROWS = {"origin": "accident_date", "value": "paid"}


class QuarterlyBook:
    """Two lines, each of which begins in a quarter of its own. Runs begin with the first claim."""

    def __init__(self, rng):
        claims = []
        for line, first in (("old", rng.integers(0, 4)), ("young", rng.integers(4, 12))):
            for quarter, end in enumerate(QUARTERS[first:], first):
                for number in range(3):
                    accident = end - pd.Timedelta(days=int(rng.integers(0, 89)))
                    paid = np.cumsum(rng.integers(1, 900, len(QUARTERS) - quarter) * 0.8 ** np.arange(24 - quarter))
                    name = f"{line}{quarter}-{number}"
                    claims += [(name, line, accident, *each) for each in zip(QUARTERS[quarter:], paid, strict=True)]
        self.claims = pd.DataFrame(claims, columns=["claim_id", "line", "accident_date", "at", "paid"])

    @staticmethod
    def forms(claims):
        payments = claims.assign(paid=claims["paid"] - claims.groupby("claim_id")["paid"].shift(fill_value=0))
        origin = claims["accident_date"].dt.to_period("Q").astype(str).rename("origin")
        cells = claims.groupby(["line", origin, "at"])["paid"].sum().reset_index()
        return {
            "transactions": (payments, {**ROWS, "date": "at"}),
            "snapshots": (claims, {**ROWS, "valuation": "at", "claim_id": "claim_id"}),
            "runs": (claims.rename(columns={"at": "valued_at"}), {"loss_runs": True}),
            "cells": (cells, {"valuation": "at", "value": "paid", "absent": "zero", "cumulative": True}),
        }


def by_hand(claims, valued_at, origin_grain, development_grain, year_end):
    """One line's chain ladder reserve, from the definition."""
    width, step = MONTHS[origin_grain], MONTHS[development_grain]
    month = claims["accident_date"].dt.year * 12 + claims["accident_date"].dt.month - 1
    paid = claims.groupby([month - (month - year_end) % width, claims["at"].dt.year * 12 + claims["at"].dt.month])
    paid, last = paid["paid"].sum().to_dict(), valued_at.year * 12 + valued_at.month
    starts = sorted({start for start, _ in paid if start < last})

    def factor(age):
        seen = [start for start in starts if start + age + step <= last]
        before, after = (sum(paid.get((start, start + each), 0) for start in seen) for each in (age, age + step))
        return after / before if before else 1

    return sum(
        paid[start, last] * (np.prod([factor(age) for age in range(last - start, last - starts[0], step)]) - 1)
        for start in starts
    )


def a_request(rng):
    origin_grain, development_grain = [("year", "year"), ("year", "year"), ("year", "half"), ("half", "quarter")][
        rng.integers(4)
    ]
    return {
        "valued_at": QUARTERS[-1 - rng.integers(4)].date(),
        "origin_grain": origin_grain,
        "development_grain": development_grain,
        "year_end": int(rng.choice([3, 6, 9, 12])),
    }


def answers(form, **request):
    triangle = read_reserve_data(form[0], by="line", **form[1], **request).triangle
    reserves, errors = (method.fit(triangle).totals().set_index("line") for method in (ChainLadder(), Mack()))
    return pd.concat([reserves["reserve"], errors["std_error"]], axis=1)


@pytest.mark.parametrize("seed", range(12))
def test_every_form_gives_the_chain_ladder_of_the_definition(seed):
    rng = np.random.default_rng(seed)
    claims, request = QuarterlyBook(rng).claims, a_request(rng)
    expected = {line: by_hand(own, **request) for line, own in claims.groupby("line")}
    young, cut = claims[claims["line"] == "young"], claims[claims["at"].dt.date <= request["valued_at"]]
    errors = []
    for name, form in QuarterlyBook.forms(claims).items():
        whole = answers(form, **request)
        assert whole["reserve"].to_dict() == pytest.approx(expected), name
        errors.append(whole["std_error"])
        for what, found in (
            ("cut", answers(QuarterlyBook.forms(cut)[name], **request | {"valued_at": None})),
            ("alone", answers(QuarterlyBook.forms(young)[name], **request)),
            ("filtered", answers(form, where={"line": "young"}, **request)),
        ):
            np.testing.assert_allclose(found, whole.loc[found.index], rtol=1e-7, err_msg=f"{name}, {what}")
    np.testing.assert_allclose(errors, [errors[0]] * len(errors), rtol=1e-7)


@pytest.mark.parametrize("form", ["snapshots", "runs", "database"])
def test_a_young_line_is_the_same_beside_one_whose_early_runs_are_lost(form):
    """The runs are those of each June from 2021, and the young line begins in the August before."""
    claims = QuarterlyBook(np.random.default_rng(1)).claims
    old = claims[claims["line"] == "old"]
    young = old[old["accident_date"] >= "2020-08-01"].assign(line="young", claim_id=lambda own: own["claim_id"] + "y")
    runs = pd.concat([old, young]).query("at.dt.month == 6 and at.dt.year > 2020")
    source, keywords = QuarterlyBook.forms(runs)["snapshots" if form == "database" else form]
    engine = sa.create_engine("sqlite://")
    if form == "database":
        source.to_sql("losses", engine, index=False)
        source, keywords = "losses", keywords | {"connection": engine}
    found = answers((source, keywords))["reserve"]
    alone = answers(QuarterlyBook.forms(runs[runs["line"] == "old"])["runs"])["reserve"]
    engine.dispose()
    assert found["young"] == pytest.approx(by_hand(young, QUARTERS[-3], "year", "year", 12))
    assert found["old"] == pytest.approx(alone["old"])


def test_a_table_that_begins_partway_through_a_year_says_how_to_agree_with_the_claims():
    claims = QuarterlyBook(np.random.default_rng(1)).claims.query("line == 'old' and accident_date >= '2019-01-01'")
    cells, keywords = QuarterlyBook.forms(claims)["cells"]
    request = {"origin_grain": "year", "development_grain": "year", "year_end": 6}
    warnings = read_reserve_data(cells, **keywords | {"absent": None}, **request).triangle.warnings
    assert "read it with absent='zero'" in warnings[0]
    found = answers((cells, keywords), **request)["reserve"]["old"]
    assert found == pytest.approx(by_hand(claims, QUARTERS[-1], **request))


def test_quarters_with_one_missing_give_the_same_years_as_cells_and_as_runs():
    claims = QuarterlyBook(np.random.default_rng(2)).claims.query("at <= '2023-06-30'")
    claims = claims[claims["at"] != pd.Timestamp("2021-06-30")]
    forms, request = QuarterlyBook.forms(claims), {"origin_grain": "year", "development_grain": "year"}
    cells = forms["cells"][0], forms["cells"][1] | {"absent": None}
    dates = [read_reserve_data(f[0], by="line", **f[1], **request).triangle.valuations for f in (cells, forms["runs"])]
    assert dates[0] == dates[1]
    assert [date.month for date in dates[0][-3:]] == [12, 12, 6]


@pytest.mark.parametrize(("first_row", "warned"), [([0, 30, 33], True), ([0, 4, 5], False), ([10, 30, 33], False)])
def test_a_first_year_that_began_late_draws_a_warning_if_it_lifts_the_factor(first_row, warned):
    """Beside 25 to 100, growth from nothing to 30 lifts the factor by 30%, and to 4 by 4%."""
    paid = Triangle.from_rows([first_row, [25, 100], [25]], first_origin=2021, valued_at="2023-06-30")
    assert any("began partway" in text for text in ChainLadder().fit(paid).warnings) == warned
    for development in (Development(exclude=[(2021, 6)]), *[Development(average="simple")] * warned):
        result = ChainLadder(development=development).fit(paid)
        assert result.pattern.factors[0] == 4
        assert not any("began partway" in text for text in result.warnings)
