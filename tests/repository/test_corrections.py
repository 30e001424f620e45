"""A replay that differs names the corrections that bear on its data, and no others."""

import pandas as pd
import pytest

import actuarial_objects as ao
from actuarial_objects.claims import ClaimReserves
from actuarial_objects.finance import CashFlows
from actuarial_objects.policies import Cession, OccurrencePolicy
from actuarial_objects.repository.corrections import corrections_to
from actuarial_objects.reserving import (
    Backtest,
    Bootstrap,
    BornhuetterFerguson,
    CalibratedRange,
    CalibratedReserve,
    ChainLadder,
    ClarkLDF,
)
from actuarial_objects.samples import taylor_ashe
from tests.support import rows, table

YOUNG = [[0, 0, 0, 0], [10, 20, 25], [11, 21], [12]]
ENDED = [[10, 20, 25, 26], [11, 21, 27], [12, 25], [0]]


def from_premium(years):
    """With the inputs that 0.1.0 would have stored, where the triangle ends at its last claim."""
    payments = table([("2021-03-01", "2021-06-01", 10), ("2021-03-01", "2022-06-01", 5)], "loss date amount")
    triangle = ao.Triangle.from_transactions(payments, origin="loss", date="date", value="amount")
    exposure = ao.Vector.from_values([100] * years, first_origin=2021)
    result = BornhuetterFerguson(loss_ratio=0.6).fit(triangle, exposure)
    return type(result).from_state({**result.to_state(), "inputs": {"triangle": triangle, "exposure": exposure}})


def by_claim(line):
    """The claim of 2023 is in this line, and that of 2022 in the old one."""
    claims = [("A", "old", "2022-06-01", 2022, 0, 100), ("A", "old", "2022-06-01", 2023, 300, 0)]
    frame = table([*claims, ("B", line, "2023-06-01", 2023, 5, 100)], "claim_id line accident_date valued_at paid case")
    return ClaimReserves(seed=1, simulations=10).fit(ao.LossHistory.from_frame(frame), grouping={"by": "line"})


def ceded(heading):
    frame = pd.DataFrame({heading: ["A", "A"], "accident_date": "2023-01-05", "incurred": [80, 90]})
    return Cession(cover=OccurrencePolicy(retention=100, limit=500)).fit(ao.LossRun.from_frame(frame, valued_at=2023))


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: from_premium(2), "has exposure but no claims"),
        (lambda: from_premium(1), None),
        (lambda: ChainLadder(tail=1.1).fit(rows(YOUNG)), "before a line began"),
        (lambda: Bootstrap(seed=1, simulations=10).fit(rows(ENDED)), "the same seed gives other draws"),
        (lambda: Bootstrap(seed=1, simulations=10).fit(taylor_ashe()), None),
        (lambda: CashFlows().fit(ClarkLDF().fit(taylor_ashe())), "Clark tail"),
        (lambda: CashFlows().fit(ChainLadder(tail=1.1).fit(taylor_ashe())), None),
        (lambda: ceded("Occurrence Number"), "share an occurrence number"),
        (lambda: ceded("Claim Number"), None),
    ],
)
def test_a_correction_is_named_only_where_it_applies(make, words):
    result = make()
    assert [words in text for text in corrections_to(result, "0.1.0")] == ([True] if words else [])
    assert corrections_to(result, "0.2.0") == ()


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: CalibratedReserve().fit(rows(YOUNG)), ["share of the total's"]),
        (lambda: CalibratedReserve(to="oldest-age").fit(rows(YOUNG)), ["share of the total's", "own oldest age"]),
        (lambda: CalibratedRange().fit(ChainLadder().fit(rows(ENDED))), ["share of the total's", "reserve chosen"]),
        (lambda: Backtest(methods=[ChainLadder()]).fit(rows([[0] * 5, *ENDED])), ["began late"]),
        (lambda: Backtest(methods=[ChainLadder()]).fit(taylor_ashe()), []),
        (lambda: by_claim("new"), ["origins that other segments have"]),
        (lambda: by_claim("old"), []),
    ],
)
def test_the_corrections_to_the_second_release_are_named_where_they_apply(make, words):
    found = corrections_to(make(), "0.2.0")
    assert all(each in text for each, text in zip(words, found, strict=True))
