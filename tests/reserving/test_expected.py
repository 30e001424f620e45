import numpy as np
import pytest
from pydantic import ValidationError

import actuarial_objects as ao
from actuarial_objects.reserving import (
    Benktander,
    BornhuetterFerguson,
    CapeCod,
    ChainLadder,
    ConstantTail,
    DatedTrend,
    ExpectedLoss,
    OnLevel,
)
from actuarial_objects.samples import raa
from tests.reserving.inputs import by_origin, flat
from tests.support import NAN, close, noted, peer, rows, segmented

PAID = rows([[100, 200, 250], [120, 240], [90]])  # 40%, 80% and 100% developed
PREMIUM = by_origin(400, 500, 600)


@pytest.mark.parametrize(
    ("method", "ultimates"),
    [
        (ExpectedLoss(loss_ratio=0.5), [200, 250, 300]),
        (BornhuetterFerguson(loss_ratio=0.5), [250, 290, 270]),
        (BornhuetterFerguson(loss_ratio=by_origin(0.9, 0.7, 0.6, 0.5, first=2020)), [250, 300, 270]),
        (BornhuetterFerguson(loss_ratio=0.5, tail=ConstantTail(factor=1.25)), [290, 330, 294]),
        (Benktander(loss_ratio=0.5), [250, 298, 252]),
        (Benktander(loss_ratio=0.5, iterations=200), [250, 300, 225]),
        (CapeCod(), [250, 240 + 100 * 580 / 1040, 90 + 360 * 580 / 1040]),
        (CapeCod(decay=0), [250, 300, 225]),
    ],
    ids=repr,
)
def test_ultimates(method, ultimates):
    close(method.fit(PAID, exposure=PREMIUM).ultimate.values, ultimates)
    close(method.fit(PAID.incremental(), exposure=PREMIUM).ultimate.values, ultimates)


def test_the_workings_are_those_of_the_exhibit():
    row = BornhuetterFerguson(loss_ratio=0.5).fit(PAID, PREMIUM).workings().iloc[-1]
    close(row.to_numpy(), [2023, 600, 0.5, 300, 0.4, 90, 270, 180])


def test_cape_cod_takes_the_ratio_back_to_each_origins_own_level():
    method = CapeCod(
        trend=DatedTrend(rate=0.1, shifts={2023: -0.5}),
        decay=0.5,
        on_level=OnLevel(changes={2022: 0.25}, premium="written"),
    )
    losses, used_up = np.array([250 * 0.605, 240 * 0.55, 90]), np.array([400 * 1.25, 500 * 0.8, 600 * 0.4])
    weights = np.array([[1, 0.5, 0.25], [0.5, 1, 0.5], [0.25, 0.5, 1]])
    expected = weights @ losses / (weights @ used_up) * [1.25 / 0.605, 1 / 0.55, 1]
    close(method.fit(PAID, PREMIUM).loss_ratio.values, expected)


def test_a_pooled_ratio_is_that_of_the_total():
    book = segmented({"a": PAID, "b": PAID * 2})
    frame = book.latest_known().to_frame().assign(value=[400, 500, 600] * 2)
    premium = ao.Vector.from_frame(frame, origin="origin", value="value", by="line")
    close(CapeCod(pool_by=()).fit(book, premium).loss_ratio.values, np.full((2, 3), 1740 / 2080))
    assert noted(CapeCod().fit(book, PREMIUM), "not split by line", "each get all of it")


def test_a_loss_cost_times_its_exposure_is_money():
    result = CapeCod().fit(PAID.classify(currency="USD"), PREMIUM.classify(unit="exposure"))
    assert (result.loss_ratio * result.exposure).classification.currency == "USD"
    again = BornhuetterFerguson(loss_ratio=result.loss_ratio).fit(**result.inputs)
    assert again.ultimate == result.ultimate


def test_a_part_year_is_whole_or_earned():
    paid = rows([[20, 80, 100], [30, 120], [25]], valued_at="2023-06-30")
    whole, earned = (ChainLadder(covers=covers).fit(paid) for covers in ("whole", "earned"))
    close([whole.ultimate.values, earned.ultimate.values], [[100, 150, 125], [100, 150, 62.5]])
    assert noted(whole, "covers the whole period", "2023")
    assert noted(earned, "part earned", "50.0% of origin 2023")
    assert not noted(earned, "whole period")
    # Of the half year's expected 60, 40% has emerged.
    result = BornhuetterFerguson(loss_ratio=0.6, covers="earned").fit(paid, by_origin(200, 200, 100))
    close(result.ultimate[2023], 25 + 36)
    assert noted(result, "exposure", "part earned so far")
    close(BornhuetterFerguson(loss_ratio=0.6).fit(paid, by_origin(200, 200, 200)).ultimate[2023], 25 + 96)


def test_a_policy_year_is_half_earned_at_its_end():
    close(ChainLadder(covers="earned").fit(PAID.classify(basis="policy")).ultimate.values, [250, 300, 112.5])


def test_an_unknown_exposure_matters_only_to_an_immature_origin():
    result = BornhuetterFerguson(loss_ratio=0.5).fit(PAID, by_origin(None, None, 600))
    close(result.ultimate.values, [250, NAN, 270])
    assert noted(result, "left out of the totals", "2022")
    close(CapeCod().fit(PAID, by_origin(400, 0, 600)).loss_ratio.values, [340 / 640] * 3)


def test_a_nil_origin_still_gets_its_expected_loss():
    close(BornhuetterFerguson(loss_ratio=0.5).fit(rows([[100, 200], [0]]), by_origin(400, 400)).reserve[2022], 100)


def test_mistakes_are_named():
    method = BornhuetterFerguson(loss_ratio=0.5)
    with pytest.raises(ao.IncompatibleError, match="exposure has no value for origin 2023"):
        method.fit(PAID, by_origin(400, 500))
    with pytest.raises(ao.IncompatibleError, match="loss ratio has no value for origin 2023"):
        method.replace(loss_ratio=by_origin(0.5, 0.5)).fit(PAID, PREMIUM)
    with pytest.raises(ao.DataError, match="needs a Vector as its exposure, not a list"):
        method.fit(PAID, [400, 500, 600])
    with pytest.raises(ao.IncompatibleError, match="USD and EUR"):
        method.fit(PAID.classify(currency="USD"), PREMIUM.classify(currency="EUR"))
    with pytest.raises(ValidationError, match="cannot be negative"):
        ExpectedLoss(loss_ratio=-0.5)
    assert noted(ExpectedLoss(loss_ratio=65).fit(PAID, PREMIUM), "65% is written 0.65")


@pytest.mark.parametrize(
    ("method", "name", "settings", "rel"),
    [
        (ExpectedLoss(loss_ratio=0.7), "ExpectedLoss", {"apriori": 0.7}, 1e-12),
        (BornhuetterFerguson(loss_ratio=0.7), "BornhuetterFerguson", {"apriori": 0.7}, 1e-12),
        (Benktander(loss_ratio=0.7, iterations=3), "Benktander", {"apriori": 0.7, "n_iters": 3}, 1e-12),
        (CapeCod(decay=0.7, iterations=2), "CapeCod", {"decay": 0.7, "n_iters": 2}, 1e-12),
        # The peer counts years of 365.25 days, which is out by up to a day: 0.05 / 365.
        (CapeCod(trend=0.05, decay=0.7), "CapeCod", {"trend": 0.05, "decay": 0.7}, 1.4e-4),
    ],
)
def test_agrees_with_chainladder_python(method, name, settings, rel):
    cl, premium = peer(), np.linspace(25_000, 43_000, 10)
    theirs = cl.load_sample("raa")
    weight = (theirs.latest_diagonal * 0 + 1) * premium[:, None]
    expected = flat(getattr(cl, name)(**settings).fit(theirs, sample_weight=weight).ultimate_)
    close(method.fit(raa(), by_origin(*premium, first=1981)).ultimate.values, expected, rel=rel)
