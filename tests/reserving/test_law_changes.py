"""Rate changes on renewal beside changes of law on policies in force."""

import numpy as np
import pytest

import actuarial_objects as ao
from actuarial_objects.reserving import LevelChange, OnLevel

RATES = [("2010-07-01", 0.05), ("2011-01-01", 0.10), ("2012-04-01", -0.01)]
LAW = LevelChange(date="2011-07-01", change=-0.05, in_force=True)


@pytest.mark.parametrize(
    ("method", "year", "factor"),
    [
        (OnLevel(changes=RATES), 2011, 1.0431),
        (OnLevel(changes=RATES, term=6), 2011, 1.0130),
        (OnLevel(changes=RATES, premium="written"), 2012, 0.9975),
        (OnLevel(changes=[*RATES, LAW]), 2011, 1.0171),
    ],
)
def test_werner_and_modlin_chapter_5_as_quoted(method, year, factor):
    premium = ao.Vector.from_values([1, 1, 1], first_origin=2010)
    assert method.fit(premium).factors[year] == pytest.approx(factor, abs=5e-5)


def test_the_two_kinds_of_change_are_not_averaged_apart():
    changes = [("2021-01-01", 0.2), LevelChange(date="2021-07-01", change=0.2, in_force=True)]
    factors = OnLevel(changes=changes).fit(ao.Vector.from_values([1], first_origin=2021)).factors
    assert factors[2021] == pytest.approx(1.44 / 1.215, rel=1e-12)


@pytest.mark.parametrize("premium", ["earned", "written"])
@pytest.mark.parametrize("term", [6, 12, 24])
def test_mixed_changes_agree_with_a_sum_over_days_of_writing_and_earning(premium, term):
    renewals, laws = {-30: 0.3, 3: 0.2, 17: -0.1}, {-2: 0.15, 8: 0.4, 20: -0.25}
    changes = [
        LevelChange(date=f"{2020 + month // 12}-{month % 12 + 1:02d}-01", change=change, in_force=kind is laws)
        for kind in (renewals, laws)
        for month, change in kind.items()
    ]
    found = OnLevel(changes=changes, term=term, premium=premium).fit(ao.Vector.from_values([1, 1], first_origin=2020))

    def level(written, earned):
        steps = [1 + c * (when >= m) for when, kind in ((written, renewals), (earned, laws)) for m, c in kind.items()]
        return np.prod(np.broadcast_arrays(*steps), axis=0)

    # The two grids are out of step, so that no point lies on a line of change.
    day, lag = (np.arange(360)[:, None] + 0.5) / 30, (np.arange(499) + 0.5) * term / 499
    for year in (0, 1):
        now = 12 * year + day
        average = (level(now, now + lag) if premium == "written" else level(now - lag, now)).mean()
        assert found.factors[2020 + year] == pytest.approx(level(99, 99) / average, rel=2e-5)
