import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import actuarial_objects as ao
from actuarial_objects.claims import LorenzCurve, SizeDiagnostics
from tests.claims.closed.books import claims
from tests.support import close, noted


def paid(sizes):
    return pd.DataFrame({"paid": sizes})


def pairwise_gini(sizes):
    return np.abs(np.subtract.outer(sizes, sizes)).mean() / 2 / np.mean(sizes)


def test_the_matched_distributions_agree_with_scipy():
    sizes = np.random.default_rng(1).gamma(3, 100, 500)
    result = SizeDiagnostics(bands=[200, 500]).fit(paid(sizes))
    lognormal, gamma = result.lognormal(), result.gamma()
    laws = stats.lognorm(lognormal.sigma, scale=np.exp(lognormal.mu)), stats.gamma(gamma.shape, scale=gamma.scale)
    for name, law in zip(("lognormal", "gamma"), laws, strict=True):
        row = result.comparison().set_index("of").loc[name]
        close([law.mean(), law.std()], [sizes.mean(), sizes.std(ddof=1)])
        close(row[["skewness", "distance"]], [law.stats("s"), stats.kstest(sizes, law.cdf).statistic], rel=1e-9)
        close(row["log_mean"], law.expect(np.log), rel=1e-6)
        assert law.pdf(row["mode"]) > law.pdf(row["mode"] * np.array([0.999, 1.001])).max()
        close(result.bands()[f"{name}_count"], 500 * np.diff(law.cdf([0, 200, 500, np.inf])))
    assert result.bands()["count"].tolist() == np.histogram(sizes, [0, 200, 500, np.inf])[0].tolist()


@pytest.mark.parametrize(("family", "other"), [("lognormal", "gamma"), ("gamma", "lognormal")])
def test_the_diagnostics_point_to_the_family_that_made_the_claims(family, other):
    result = SizeDiagnostics().fit(paid(getattr(np.random.default_rng(2), family)(2, 0.7, 5000)))
    distance = result.comparison().set_index("of")["distance"]
    assert distance[family] < distance[other] / 2
    assert (abs(result.summary()["log_skewness"][0]) < 0.1) == (family == "lognormal")


def test_a_group_that_cannot_be_matched_does_not_stop_the_rest():
    frame = pd.DataFrame({"line": ["a", "a", "a", "b"], "paid": [1, 2, 3, 9]})
    result = SizeDiagnostics(by="line").fit(frame)
    close(result.gamma(line="a").shape, 4)
    assert noted(result, "one size", "line=b")
    with pytest.raises(ao.DataError, match="one size"):
        result.lognormal(line="b")
    with pytest.raises(ao.DataError, match="name one, such as line='a'"):
        result.lognormal()


@given(st.lists(st.integers(1, 50), min_size=1, max_size=12), st.floats(0.01, 1e6))
def test_gini_is_half_the_relative_mean_difference_at_any_scale(sizes, scale):
    close(LorenzCurve().fit(paid(np.array(sizes) * scale)).summary()["gini"], [pairwise_gini(sizes)])


def test_the_standard_error_is_the_jackknifes():
    sizes = claims(40)["size"].to_numpy()
    without = [pairwise_gini(np.delete(sizes, row)) for row in range(40)]
    close(LorenzCurve().fit(paid(sizes)).summary()["std_error"], [np.sqrt(39 * np.var(without))], rel=1e-9)


def test_banded_claims_equal_their_cell_totals_in_any_order():
    cells = pd.DataFrame({"claims": [1, 0, 2, 2], "paid": [30, 0, 4, 16]})
    from_claims = LorenzCurve(bands=[5, 10, 20]).fit(paid([1, 3, 7, 9, 30]))
    close(from_claims.curve(), [[0, 0, 0], [2, 0.4, 0.08], [8, 0.8, 0.4], [30, 1, 1]])
    close(LorenzCurve(count="claims").fit(cells).curve(), from_claims.curve())


def test_unpaid_claims_count_only_when_asked_for():
    assert LorenzCurve().fit(paid([0, 5])).summary()["gini"][0] == 0
    assert LorenzCurve(paid_only=False).fit(paid([0, 5])).summary()["gini"][0] == 0.5
    with pytest.raises(ao.DataError, match="negative"):
        LorenzCurve(paid_only=False).fit(paid([-1, 5]))


def test_repeated_claims_in_a_frame_are_noted():
    assert noted(LorenzCurve().fit(paid([1, 2, 3, 4, 5]).assign(claim_id=["a", "b", "a", None, None])), "1 rows repeat")
