import pytest

import actuarial_objects as ao
from actuarial_objects.claims import ClaimReserves, ReserveCession
from actuarial_objects.policies import ExcessOfLoss, QuotaShare
from tests.claims.reserves.books import EXPOSURE, book, history, two_outcomes
from tests.support import close

METHOD = ClaimReserves(seed=1, simulations=400)


def ceded(cover, reserves, simulations=400):
    return ReserveCession(cover=cover, seed=1, simulations=simulations).fit(reserves)


def test_a_quota_share_takes_its_share_of_every_draw_and_the_gross_is_the_reserve():
    result = ceded(QuotaShare(share=0.3), METHOD.fit(history(), EXPOSURE), 20_000)
    close(result.total("ceded").values, 0.3 * result.total("gross").values, absolute=1e-6)
    assert result.total("gross").mean()[0] == pytest.approx(407.5, rel=0.02)
    claims = result.claims()
    close(claims[["ceded_paid", "ceded_case_reserve"]], 0.3 * claims[["paid", "case_reserve"]])


def test_a_layer_above_every_incurred_and_every_ultimate_is_not_nil():
    reserves = METHOD.fit(history(), EXPOSURE)
    assert reserves.claims()["ultimate"].max() < 300
    claims = ceded(ExcessOfLoss(attachment=300), reserves).claims().set_index("claim_id")
    assert claims["ceded_case_reserve"].sum() == 0
    assert 0 < claims["ceded_reserve"]["C"] < claims["ceded_reserve"]["E"] < 180


def test_an_aggregate_limit_holds_in_every_draw():
    result = ceded(ExcessOfLoss(attachment=50, aggregate_limit=60), METHOD.fit(history(), EXPOSURE))
    close(result.ceded_draws.values.max(axis=1), [0, 0, 60])  # payments have used up the first two years' limits


def test_layers_where_the_outcomes_are_known():
    limited, excess = (METHOD.fit(two_outcomes(), grouping={key: 300}) for key in ("limit", "attachment"))
    assert limited.reserve.values.sum() == pytest.approx(1000 * (0.8 * 50 + 0.2 * 300), rel=0.001)
    assert excess.reserve.values.sum() == pytest.approx(1000 * 0.2 * 200, rel=0.05)
    treaty = ceded(ExcessOfLoss(attachment=300), METHOD.fit(two_outcomes()))
    assert treaty.total("ceded").mean()[0] == pytest.approx(1000 * 0.2 * 200, rel=0.05)


def test_no_claim_is_reserved_beyond_a_limit():
    limited = METHOD.fit(book("liability", 1).history, grouping={"limit": 250_000})
    assert limited.claims()["ultimate"].max() == pytest.approx(250_000)


def test_a_cover_needs_whole_claims():
    with pytest.raises(ao.DataError, match="no limit or attachment"):
        ceded(QuotaShare(share=0.3), METHOD.fit(history(), grouping={"limit": 100}))
