import numpy as np
import pytest

import actuarial_objects as ao
from actuarial_objects.finance import Allocation, Funding
from actuarial_objects.reserving import ChainLadder
from tests.support import close, noted, rows, segmented, table

PAID = rows([[100, 200, 200], [150, 300], [120]])  # ultimates of 200, 300 and 240
EXPOSURE = ao.Vector.from_values([100, 120, 80, 90], first_origin=2021)


def by_member(values, **options):
    records = [(name, 2021 + n, value) for name, row in values.items() for n, value in enumerate(row)]
    return ao.Vector.from_frame(
        table(records, "member origin value"), origin="origin", value="value", by="member", **options
    )


def funding_of(amount):
    return Funding(trend=0, loss_cost=amount / 90).fit(ChainLadder().fit(PAID), EXPOSURE)


def test_each_part_of_the_funding_worked_by_hand():
    method = Funding(trend=0.1, last=2, expense_ratio=0.05, fixed_expense=20, discount=0.04, margin=0.1)
    row = method.fit(ChainLadder().fit(PAID), EXPOSURE).summary().iloc[0]
    losses = 90 * (300 * 1.21 + 240 * 1.1) / 200
    present = losses * 1.05 * (0.5 / 1.04**0.5 + 0.5 / 1.04**1.5)
    assert row["origin"] == 2024
    close([row["losses"], row["expenses"]], [losses, losses * 0.05 + 20])
    close([row["discount"], row["funding"]], [present - losses * 1.05, present * 1.1 + 20])


def test_exposure_that_is_not_given_is_grown_from_the_latest():
    result = Funding(trend=0, growth=0.1).fit(
        ChainLadder().fit(PAID), ao.Vector.from_values([100, 120, 80], first_origin=2021)
    )
    close(result.funding.values, [88 * 740 / 300])
    assert noted(result, "exposure of 2024 is not given")


def test_each_segment_has_its_own_trend():
    both = ChainLadder().fit(segmented({"a": PAID, "b": PAID}))
    frame = table([(line, 2021 + n, 100) for line in "ab" for n in range(4)], "line origin value")
    exposure = ao.Vector.from_frame(frame, origin="origin", value="value", by="line")
    close(Funding(trend={"a": 0, "b": 0.1}, last=1).fit(both, exposure).funding.values, [[240], [264]])


def test_a_period_that_has_ended_is_not_funded():
    with pytest.raises(ao.DataError, match="origin 2022 has ended"):
        Funding(trend=0, origin=2022).fit(ChainLadder().fit(PAID), EXPOSURE)


LOSSES = by_member({"a": [30, 30, 30], "b": [10, 10, 10], "c": [20, 20, 20]})
SHARES = by_member({"a": [10] * 4, "b": [10] * 4, "c": [10, 10, 10, 20]}, unit="exposure")


def test_contributions_follow_exposure_and_credible_experience():
    # Each expects 60, so K = 60 gives half the credibility to relativities of 1.5, 0.5 and 1.
    result = Allocation(by="member", half_volume=60).fit(funding_of(1000), LOSSES, SHARES)
    close(result.summary()["modification"], [1.25, 0.75, 1])
    close(result.summary()["contribution"], [312.5, 187.5, 500])


def test_what_the_cap_holds_back_falls_on_the_others():
    method = Allocation(by="member", half_volume=60, cap=0.1, prior={"a": 250, "b": 200, "c": 550})
    result = method.fit(funding_of(1000), LOSSES, SHARES).summary()["contribution"]
    close(result, [275, round(725 * 187.5 / 687.5, 2), round(725 * 500 / 687.5, 2)])


def test_a_cap_that_cannot_hold_is_refused():
    with pytest.raises(ao.DataError, match=r"changes by \+25.0%.*Raise the cap"):
        Allocation(by="member", cap=0.1, prior={"a": 200, "b": 200, "c": 400}).fit(funding_of(1000), LOSSES, SHARES)


def test_contributions_add_up_to_the_cent():
    random = np.random.default_rng(1)
    losses = by_member({f"m{n}": random.gamma(2, 50 + 10 * n, 3) for n in range(17)})
    exposure = by_member({f"m{n}": random.uniform(5, 50, 4) for n in range(17)}, unit="exposure")
    cents = Allocation(by="member").fit(funding_of(1234.57), losses, exposure).contribution.values * 100
    close(cents, cents.round(), absolute=1e-6)
    assert cents.round().sum() == 123_457


def test_losses_of_a_member_with_no_exposure_are_a_warning():
    losses = by_member({"a": [30] * 3, "b": [10] * 3, "c": [20] * 3, "see": [0, 99, 0]})
    result = Allocation(by="member", half_volume=60).fit(funding_of(1000), losses, SHARES)
    assert "member=see" in result.warnings[0] and "99 in 2022" in result.warnings[0]


def test_exposure_earned_in_half_a_year_funds_a_whole_one():
    cells = [(2022, "2022-06-30", 50), (2022, "2023-06-30", 200), (2023, "2023-06-30", 40)]
    reserves = ChainLadder(covers="earned").fit(ao.Triangle.from_frame(table(cells), cumulative=True))
    funding = Funding(trend=0).fit(reserves, ao.Vector.from_values([400, 220], first_origin=2022))
    close(funding.funding.values, [440 * 200 / 400])
