import numpy as np
import pytest
from pydantic import ValidationError

import actuarial_objects as ao
from actuarial_objects.policies import PolicyBook
from actuarial_objects.pricing import (
    ClaimCodingAudit,
    CodeDriftAudit,
    Crosswalk,
    NeighbourSmoothing,
    RecodingAudit,
    TerritoryAssignment,
    TerritoryPlan,
    TerritoryRelativities,
    TerritoryRestatement,
)
from tests.support import close, noted, table


def experience(*records):
    frame = table(records, "zip year exposure loss").assign(premium=10)
    return ao.Experience.from_frame(frame, by="zip", period="year", exposure="exposure", loss="loss", premium="premium")


def restated(given, *moves, **settings):
    frame = table([(*move, None)[:5] for move in moves], "old new effective share share_of_new")
    return TerritoryRestatement(crosswalk=Crosswalk.from_frame(frame), dimension="zip", **settings).fit(given)


def exposures(result):
    return {(z, year): round(e, 9) for z, year, e in result.experience.to_frame()[["zip", "period", "exposure"]].values}


def plan(rows, **dates):
    return TerritoryPlan(hierarchy=ao.Hierarchy(levels=["zip", "territory"], rows=rows), **dates)


def test_a_split_then_a_merger_apply_in_order_of_date():
    given = experience(("01", 2020, 100, 1), ("09", 2020, 5, None))
    moves = [("02", "09", "2022-01-01", 1), ("01", "02", "2021-01-01", 0.7), ("01", "03", "2021-01-01", 0.3)]
    assert exposures(restated(given, *moves)) == {("03", 2020): 30, ("09", 2020): 75}
    close(restated(given, *moves).experience.loss, [0.3, np.nan])
    assert exposures(restated(given, *moves[1:], as_of="2021-06-30")) == {
        ("02", 2020): 70,
        ("03", 2020): 30,
        ("09", 2020): 5,
    }


def test_a_change_within_a_period_moves_only_what_was_coded_before_it():
    # 146 of code 1's 365 units a year pass to the new code 2 on day 73.
    given = experience((1, 2021, 73 + 292 * 0.6, 0), (2, 2021, 292 * 0.4, 0))
    move = (1, 2, "2021-03-15", 0.4, 1)
    assert exposures(restated(given, move)) == {(1, 2021): 219, (2, 2021): 146}
    assert exposures(restated(given, move, as_of="2020-12-31")) == {(1, 2021): 365}
    with pytest.raises(ao.DataError, match="share_of_new"):
        restated(given, move[:4], as_of="2020-12-31")


def test_codes_that_swap_on_one_day_and_a_retired_code_still_in_use():
    given = experience(("A", 2020, 1, 0), ("B", 2020, 2, 0))
    assert exposures(restated(given, ("A", "B", "2021-01-01", 1), ("B", "A", "2021-01-01", 1))) == {
        ("A", 2020): 2,
        ("B", 2020): 1,
    }
    assert noted(restated(given, ("A", "B", "2019-01-01", 1)), "zip A", "did not exist")
    assert noted(restated(given, ("X", "Y", "2021-01-01", 1)), "nothing moved")


@pytest.mark.parametrize("seed", range(3))
def test_any_crosswalk_keeps_each_periods_totals(seed):
    random = np.random.default_rng(seed)
    given = experience(*((z, y, *random.uniform(1, 9, 2)) for z in range(8) for y in range(2018, 2023)))
    days = np.datetime64("2018-01-01") + random.choice(1800, 12, replace=False)
    moves = [(*random.choice(10, 2, replace=False), str(day), *random.choice([0.3, 1], 2)) for day in days]
    found = restated(given, *moves, as_of="2020-05-05", coded_at={"loss": 0.5}).experience
    assert found != given
    for amount in ("exposure", "loss", "premium"):
        close(found.sum("period")._amount(amount), given.sum("period")._amount(amount))


def test_each_period_takes_the_plan_in_force_or_all_take_one():
    plans = [plan([("A", "north")], effective="2020-01-01"), plan([("A", "south")], effective="2021-07-01")]
    given = experience(*(("A", year, 1, 0) for year in (2020, 2021, 2022)))
    result = TerritoryAssignment(plans=plans).fit(given)
    assert result.experience.to_frame()["territory"].tolist() == ["north", "north", "south"]
    assert noted(result, "changes during 2021")
    assert TerritoryAssignment(plans=plans, as_of="2022-01-01").fit(given).summary()["territory"].tolist() == ["south"]


def test_relativities_leave_total_premium_unchanged_by_default():
    found = TerritoryRelativities(dimension="zip", current={"A": 1, "B": 2}).fit(
        experience(("A", 1, 1, 4), ("B", 1, 1, 8))
    )
    close(found.summary()["change"], [-1 / 3, 1 / 3])


def test_smoothing_with_neighbours():
    given = experience(("A", 1, 10, 10), ("B", 1, 20, 80), ("C", 1, 0, 0), ("D", 1, 10, 10))
    pairs = [("A", "B"), ("B", "A"), ("C", "B"), ("D", "Z")]
    method = NeighbourSmoothing(dimension="zip", neighbours=pairs, weight=0.5)
    close(method.replace(balance=False).fit(given).summary()["smoothed"], [50 / 20, 85 / 25, 4, 1])
    assert method.fit(given).summary().eval("smoothed * exposure").sum() == pytest.approx(100)
    assert noted(method.fit(given), "left out: Z")


def test_codes_that_come_and_go_in_a_growing_book():
    given = experience(("A", 1, 100, 0), ("A", 2, 200, 0), ("B", 1, 5, 0), ("B", 2, 0, 7), ("C", 2, 10, 0))
    found = CodeDriftAudit(dimension="zip").fit(given).summary()
    assert found[["finding", "zip"]].values.tolist() == [
        ["vanishes", "B"],
        ["loss_without_exposure", "B"],
        ["appears", "C"],
    ]


def book():
    """P is recoded, Q is not, and R really moves. The general rate change is 10%."""
    terms = {"P": ("B", "C", "1 Elm", 544.5), "Q": ("B", "B", "2 Elm", 605), "R": ("B", "D", "9 Oak", 100)}
    records = [(n, 1995, old, "2 Elm" if n != "P" else at, 550) for n, (old, _, at, _) in terms.items()]
    records += [(n, 1996, new, at, premium) for n, (_, new, at, premium) in terms.items()]
    frame = table(
        [(n, f"{y}-01-01", f"{y}-12-31", 1, *rest) for n, y, *rest in records],
        "policy effective expiry exposure zip address premium",
    )
    return PolicyBook.from_frame(frame, by=["zip", "address"])


def claims():
    records = [("1", "P", "1995-07-01", "C", 9), ("2", "P", "1996-07-01", "C", 8), ("3", "Q", "1997-01-01", "B", 7)]
    return ao.LossRun.from_frame(
        table(records, "claim_id policy_id accident_date zip incurred"), valued_at="1997-12-31"
    )


def test_a_rate_change_caused_only_by_recoding():
    found = RecodingAudit(dimension="zip", location="address").fit(book()).summary()
    assert found[["policy_id", "before", "after"]].values.tolist() == [["P", "B", "C"]]
    close(found[["rate_change", "effect"]], [[-0.1, -60.5]])


def test_claims_coded_differently_from_their_policy():
    found = ClaimCodingAudit(dimensions="zip").fit(book(), claims()).summary()
    assert found[["finding", "claim_id"]].values.tolist() == [["coded_differently", "1"], ["no_policy_in_force", "3"]]
    assert found.loc[0, ["on_claim", "on_policy", "incurred"]].tolist() == ["C", "B", 9]


ONE = experience(("A", 2020, 1, 1))


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: restated(ONE, ("A", "B", "2021-01-01", 0.6), ("A", "C", "2021-01-01", 0.6)), "add to 1.2"),
        (lambda: Crosswalk.from_frame(table([(1, 2, "2021-01-01", 0.3)], "old new effective pct")), "column 'share'"),
        (lambda: restated(ONE, ("A", "B", "2021-01-01", 30)), "Row 0, column 'share'"),
        (lambda: restated(experience(("A", 1, 1, 1)), ("A", "B", "2021-01-01", 1)), "on the calendar"),
        (lambda: TerritoryAssignment(plans=[plan([("B", 1)])]).fit(ONE), "no territory for zip A"),
        (lambda: TerritoryAssignment(plans=[plan([("A", 1)], expiry="2019-12-31")]).fit(ONE), "No plan is in force"),
        (lambda: TerritoryAssignment(plans=[plan([("A", 1)]), plan([("A", 2)])]), "two plans"),
        (lambda: TerritoryRelativities(dimension="zip", current={"B": 1}).fit(ONE), "no relativity for zip A"),
        (lambda: CodeDriftAudit(dimension="zip").fit(ONE), "two periods"),
    ],
)
def test_inputs_out_of_range(make, message):
    with pytest.raises((ValidationError, ao.DataError), match=message):
        make()


def test_a_crosswalk_as_people_type_it():
    records = [("B ", " C", "04/25/2021", "12.5%"), ("B", "D", "04/01/2021", "0.5")]
    moves = Crosswalk.from_frame(table(records, "Old New Effective Share")).recodings
    found = [(move.old, move.new, str(move.effective), move.share) for move in moves]
    assert found == [("B", "C", "2021-04-25", 0.125), ("B", "D", "2021-04-01", 0.5)]
    with pytest.raises(ao.DataError, match="from B to D on 2021-04-01 is given twice"):
        Crosswalk.from_frame(table([*records, records[1]], "Old New Effective Share"))


def test_a_code_that_changes_in_two_ways_within_a_period_is_noted():
    given = experience(("A", 2021, 50, 0), ("B", 2021, 100, 0), ("C", 2021, 50, 0))
    assert noted(restated(given, ("A", "B", "2021-07-01", 1), ("B", "C", "2021-07-01", 1)), "zip B", "approximate")
    assert noted(restated(given, ("B", "A", "2021-04-01", 0.5), ("B", "C", "2021-10-01", 0.5)), "zip B", "approximate")
    # These two are exact: a chain in order of date, and changes as the period begins.
    assert not restated(given, ("A", "B", "2021-04-01", 0.5), ("B", "C", "2021-10-01", 0.5)).notes
    assert not restated(given, ("A", "B", "2022-01-01", 1), ("B", "C", "2022-01-01", 1)).notes


def test_a_territory_without_losses_is_noted():
    given = experience(("A", 2021, 50, 0), ("B", 2021, 100, 9))
    assert noted(TerritoryRelativities(dimension="zip", current={"A": 1, "B": 1}).fit(given), "no losses", ": A.")
