import numpy as np
import pandas as pd
import pytest

import actuarial_objects as ao
from actuarial_objects.pricing import OneWay, RatingPlan, Rebalancing
from tests.support import close

TERRITORIES = ao.Experience.from_frame(
    pd.DataFrame({"territory": [1, 2, 3], "premium": [195e3, 475e3, 330e3]}), by="territory", premium="premium"
)
EXAM = Rebalancing(
    current=RatingPlan(relativities={"territory": {1: 0.85, 2: 1, 3: 1.3}}),
    indicated={"territory": {1: 0.75, 2: 1, 3: 1.2}},
    change=0.2,
)


def test_off_balance_with_a_cap():
    """CAS Exam 5, autumn 2013, question 9."""
    free, capped = EXAM.fit(TERRITORIES), EXAM.replace(cap=0.25).fit(TERRITORIES)
    close([1 / free.off_balance, free.base_change], [0.951674, 0.2609], absolute=5e-5)
    close(capped.summary()["proposed"], [0.7631, 1, 1.2210], absolute=5e-5)
    close([capped.base_change, capped.summary()["new_premium"].sum()], [0.25, 1.2e6])
    assert capped.summary()["held"].tolist() == ["", "at a limit", ""]


def test_a_fixed_level_keeps_its_relativity_and_moves_with_the_base():
    result = EXAM.replace(fixed={"territory": [3]}, cap=0.21).fit(TERRITORIES)
    close(result.summary()["change"], [(1200 - 805 * 1.21) / 195 - 1, 0.21, 0.21])
    close(result.plan.relativities["territory"][3], 1.3)


@pytest.mark.parametrize("seed", range(6))
def test_new_rates_give_the_total_within_the_limits_on_several_dimensions(seed):
    random, sizes = np.random.default_rng(seed), {"zone": 6, "age": 4, "use": 2}
    frame = pd.DataFrame({name: random.integers(0, size, 80) for name, size in sizes.items()})
    frame["cars"] = random.lognormal(3, 1, 80)

    def factors():
        return {name: dict(enumerate(random.lognormal(0, 0.25, size))) for name, size in sizes.items()}

    def premium(plan):
        product = np.prod([frame[name].map(dict(plan.relativities[name])) for name in sizes], axis=0)
        return frame["cars"] * (plan.base_rate * product + plan.fee)

    current = RatingPlan(base_rate=300, relativities=factors(), fee=20)
    method = Rebalancing(current=current, indicated=factors(), change=0.06, cap=0.15, floor=-0.05, fee=25)
    result = method.fit(ao.Experience.from_frame(frame, by=list(sizes), exposure="cars"))
    before, after = premium(current), premium(result.plan)
    close(after.sum() / before.sum(), 1.06)
    for name in sizes:
        assert (
            (after.groupby(frame[name]).sum() / before.groupby(frame[name]).sum())
            .between(0.95 - 1e-7, 1.15 + 1e-7)
            .all()
        )
    assert "classes pass them" in result.warnings[0]


@pytest.mark.parametrize("told", [True, False])
def test_a_rightly_rated_book_keeps_its_relativities(told):
    frame = pd.DataFrame({"territory": list("AABB"), "class": list("xyxy"), "cars": [90, 10, 10, 90]})
    frame["premium"] = [9000, 2000, 1000, 18000]
    columns = {"by": ["territory", "class"], "exposure": "cars", "premium": "premium", "loss": "loss"}
    book = ao.Experience.from_frame(frame.assign(loss=0.6 * frame["premium"]), **columns)
    current = {"territory": {"A": 1, "B": 1}, "class": {"x": 1, "y": 2}}
    found = OneWay(response="loss_ratio", current=current if told else None).fit(book)
    result = Rebalancing(current=RatingPlan(base_rate=100, relativities=current), indicated=found, change=0).fit(book)
    close([result.plan.base_rate, *result.summary()["proposed"]], [100, 1, 1, 1, 2])


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"cap": 0.15}, "No rates give"),
        ({"floor": 0.21}, "No rates give"),
        ({"indicated": {"territory": {1: 1, 2: 1}}}, "nothing for 3"),
        ({"indicated": {"zone": {1: 1}}}, "names zone"),
        ({"fixed": {"territory": 9}}, "nothing for 9"),
    ],
)
def test_refusals(settings, message):
    with pytest.raises(ao.DataError, match=message):
        EXAM.replace(**settings).fit(TERRITORIES)
