import pytest
from pydantic import ValidationError

import actuarial_objects as ao
from actuarial_objects.repository import Repository
from actuarial_objects.reserving import (
    BornhuetterFerguson,
    CaseOutstanding,
    ChainLadder,
    Development,
    ExpectedLoss,
    Indication,
    OriginWeights,
    UltimateOverride,
    UltimateSelection,
)
from tests.reserving.inputs import by_origin
from tests.support import NAN, close, noted, rows, segmented

PAID = rows([[100, 200, 250], [120, 240], [90]])  # ultimates 250, 300, 225
INCURRED = rows([[200, 260, 260], [210, 273], [200]])  # ultimates 260, 273, 260
PREMIUM = by_origin(400, 500, 600)
METHODS = {"paid": ChainLadder(), "incurred": Indication(method=ChainLadder(), on="incurred")}


def test_unpaid_is_split_into_case_and_ibnr():
    result = UltimateSelection(methods=METHODS).fit(PAID, INCURRED)
    summary = result.summary()
    assert list(summary) == ["origin", "latest", "ultimate", "reserve", "incurred", "case", "ibnr"]
    close(
        summary.iloc[:, 2:].to_numpy().T,
        [[255, 286.5, 242.5], [5, 46.5, 152.5], [260, 273, 200], [10, 33, 110], [-5, 13.5, 42.5]],
    )
    close(result.totals().to_numpy(), [[580, 784, 204, 733, 153, 51]])
    assert noted(result, "below the incurred", "2021")
    close(result.comparison()[["paid", "incurred"]].to_numpy(), [[250, 260], [300, 273], [225, 260]])


def test_the_last_weights_hold_and_an_override_beats_them():
    result = UltimateSelection(
        methods=METHODS,
        weights={"paid": 1},
        by_origin=[
            OriginWeights(to_age=24, weights={"incurred": 5}),
            OriginWeights(origins=[2023], weights={"paid": 1, "incurred": 4}, reason="slow payments"),
        ],
        overrides=[UltimateOverride(origin=2021, ultimate=275, reason="a reopened claim")],
    ).fit(PAID, INCURRED)
    close(result.weights["paid"].values, [1, 0, 0.2])
    close([result.weighted.values, result.override.values], [[250, 273, 253], [275, NAN, NAN]])
    close(result.ultimate.values, [275, 273, 253])
    assert noted(result, "275", "origin 2021", "a reopened claim")
    assert noted(result, "2023", "slow payments")


def test_weights_by_age_roll_forward():
    selection = UltimateSelection(
        methods={"paid": ChainLadder(), "plan": ExpectedLoss(loss_ratio=0.5)},
        weights={"paid": 1},
        by_origin=[OriginWeights(to_age=12, weights={"plan": 1})],
    )
    close(selection.fit(PAID.as_of(2022), exposure=PREMIUM).ultimate.values, [200, 250])
    close(selection.fit(PAID, exposure=PREMIUM).ultimate.values, [250, 300, 300])


def test_weights_and_overrides_can_name_segments():
    paid, incurred = (segmented({"a": each, "b": each}) for each in (PAID, INCURRED))
    override = UltimateOverride(origin=2023, ultimate=1000, reason="a fire")
    selection = UltimateSelection(
        methods=METHODS,
        by_origin=[OriginWeights(weights={"paid": 1}, where={"line": "a"})],
        overrides=[override.replace(where={"line": "b"})],
    )
    close(selection.fit(paid, incurred).ultimate.values, [[250, 300, 225], [255, 286.5, 1000]])
    with pytest.raises(ao.DataError, match="fits 2 segments"):
        selection.replace(overrides=[override]).fit(paid, incurred)


def test_a_method_with_no_ultimate_passes_its_weight_on():
    selection = UltimateSelection(methods={"paid": ChainLadder(), "BF": BornhuetterFerguson(loss_ratio=0.5)})
    result = selection.fit(PAID, exposure=by_origin(400, 500, None))
    close(result.ultimate.values, [250, 295, 225])
    assert noted(result, "goes to the other", "2023")
    assert noted(result, "BF: The exposure is unknown")
    alone = selection.replace(weights={"BF": 1}).fit(PAID, exposure=by_origin(400, 500, None))
    close(alone.ultimate.values, [250, 290, NAN])
    assert noted(alone, "No weighted method", "2023")


def test_case_is_not_taken_across_two_dates():
    result = UltimateSelection(methods=METHODS).fit(PAID, rows([[200, 260, 260], [210, None], [200]]))
    close(result.case.values, [10, NAN, 110])
    assert noted(result, "not known at one date", "2022")


class Guess(ao.RandomMethod):
    def fit(self, triangle):
        method = self.seeded()
        result = ChainLadder().fit(triangle * (1 + method.seed % 10**6 / 10**6))
        return result.replace(method=method, inputs={"triangle": triangle})


def test_a_random_method_replays():
    with Repository(":memory:") as repo:
        assert repo.replay(repo.save("s", UltimateSelection(methods={"guess": Guess()}).fit(PAID))).matches


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"weights": {"payed": 1}}, "weight for 'payed'"),
        ({"weights": {"paid": 0}}, "above zero"),
        ({"weights": {"paid": -1, "incurred": 2}}, "greater than or equal to 0"),
        ({"methods": [ChainLadder()]}, "give each method a name"),
        ({"methods": {"ultimate": ChainLadder()}}, "cannot be called"),
        ({"overrides": [{"origin": 2021, "ultimate": 1, "reason": " "}]}, "reason"),
    ],
)
def test_bad_settings(settings, message):
    with pytest.raises(ValidationError, match=message):
        UltimateSelection(**{"methods": METHODS, **settings})


@pytest.mark.parametrize(
    ("settings", "incurred", "message"),
    [
        ({}, None, "pass incurred="),
        ({}, INCURRED.as_of(2022), "valued at 2023-12-31, and incurred at 2022-12-31"),
        ({}, INCURRED.classify(unit="count"), "incurred holds count"),
        ({}, INCURRED.with_members(line="a"), "split by nothing, and incurred by line"),
        ({"methods": {"BF": BornhuetterFerguson(loss_ratio=1)}}, None, "BF needs exposure"),
        ({"methods": {"d": Development()}}, None, "gives no ultimates"),
        ({"methods": {"c": Indication(method=CaseOutstanding(), on="incurred")}}, INCURRED, "together"),
        ({"overrides": [{"origin": 2032, "ultimate": 1, "reason": "x"}]}, INCURRED, "no origin 2032"),
        ({"overrides": [{"origin": 2021, "ultimate": 1, "reason": "x"}] * 2}, INCURRED, "more than one"),
    ],
)
def test_bad_inputs(settings, incurred, message):
    with pytest.raises(ao.ActuarialError, match=message):
        UltimateSelection(**{"methods": METHODS, **settings}).fit(PAID, incurred)


def test_whole_and_earned_ultimates_are_not_averaged():
    selection = UltimateSelection(methods={"a": ChainLadder(), "b": ChainLadder(covers="earned")})
    with pytest.raises(ao.IncompatibleError, match="same covers="):
        selection.fit(rows([[20, 80], [30]], valued_at="2022-06-30"))
