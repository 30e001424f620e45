import numpy as np
import pytest

import actuarial_objects as ao
from actuarial_objects.finance import CashFlows
from actuarial_objects.reserving import ChainLadder, ClarkCapeCod, ClarkDevelopment, ClarkLDF
from actuarial_objects.samples import raa, taylor_ashe
from tests.reserving.inputs import by_origin, flat, interim
from tests.support import close, noted, peer, rows, segmented

PREMIUM = by_origin(*[40_000] * 10, first=1981)
GROWTH = {
    "log-logistic": lambda x, omega, theta: x**omega / (x**omega + theta**omega),
    "weibull": lambda x, omega, theta: 1 - np.exp(-((x / theta) ** omega)),
}


@pytest.mark.parametrize(
    ("method", "triangle", "reserve", "std_error"),
    [
        (ClarkLDF(max_age=240), taylor_ashe(), 28_914_723, 4_848_938),
        (ClarkLDF(), raa(), 111_022, 36_102),
        (ClarkLDF(max_age=240), raa(), 90_382, 26_375),
        (ClarkLDF(curve="weibull"), raa(), 59_933, 19_149),
    ],
    ids=["Taylor-Ashe", "RAA", "RAA to 20 years", "RAA Weibull"],
)
def test_published_by_r_chainladder(method, triangle, reserve, std_error):
    """R's optimiser stops at about three digits."""
    totals = method.fit(triangle).totals()
    close(totals["reserve"][0], reserve, rel=5e-4)
    close(totals["std_error"][0], std_error, rel=2e-3)


class Plain:
    """Clark's model of RAA as the paper states it, with every level a parameter, and numerical derivatives."""

    def __init__(self, result):
        self.growth, self.pooled = GROWTH[result.method.curve], result.loss_ratio is not None
        self.increments = raa().incremental().to_matrix()
        levels = [result.loss_ratio.values[0] * 40_000] if self.pooled else result.ultimate.values
        self.point = np.array([*levels, result.omega[0], result.theta[0]])
        self.steps = np.diag(self.point * 1e-4)
        self.ages = np.r_[0, np.arange(6.0, 120, 12)]

    def means(self, point):
        return point[:-2, None] * np.diff(self.growth(self.ages, *point[-2:]))

    def likelihood(self, point):
        return np.nansum(self.increments * np.log(self.means(point)) - self.means(point))

    def reserves(self, point):
        reserves = point[:-2] * (1 - self.growth(self.ages[:0:-1], *point[-2:]))
        return np.r_[reserves, reserves.sum()]

    def slopes(self, function, point):
        return np.array([(function(point + step) - function(point - step)) / (2 * step.sum()) for step in self.steps])

    def information(self):
        return -self.slopes(lambda point: self.slopes(self.likelihood, point), self.point)

    def std_errors(self, information):
        means, slopes = self.means(self.point), self.slopes(self.reserves, self.point)
        dispersion = np.nansum((self.increments - means) ** 2 / means) / (55 - len(self.point))
        return np.sqrt(
            dispersion * (self.reserves(self.point) + np.diag(slopes.T @ np.linalg.solve(information, slopes)))
        )


@pytest.mark.parametrize("curve", GROWTH)
@pytest.mark.parametrize("pooled", [False, True])
def test_the_fit_is_the_maximum_and_the_errors_are_the_papers(curve, pooled):
    result = ClarkCapeCod(curve=curve).fit(raa(), PREMIUM) if pooled else ClarkLDF(curve=curve).fit(raa())
    plain = Plain(result)
    newton_step = np.linalg.solve(plain.information(), plain.slopes(plain.likelihood, plain.point))
    assert np.abs(newton_step / plain.point).max() < 1e-6
    close(result.reserve.values, plain.reserves(plain.point)[:-1], rel=1e-10)
    close(np.r_[result.std_error.values, result.total_std_error], plain.std_errors(plain.information()), rel=1e-4)


def with_rs_slip(result):
    """R's second derivative of the Weibull curve in omega has 2 in place of log(x / theta)."""
    plain = Plain(result)
    ratio = plain.ages[1:] / result.theta
    power = ratio**result.omega
    slip = np.diff(np.exp(-power) * power * np.log(ratio) * (1 - power) * (2 - np.log(ratio)), prepend=0)
    information = plain.information()
    information[-2, -2] -= np.nansum((plain.increments / plain.means(plain.point) - 1) * plain.point[:-2, None] * slip)
    return plain.std_errors(information)[-1]


def test_cape_cod_as_published_but_for_a_wrong_derivative():
    """The test above holds our 12,868 to numerical derivatives."""
    result = ClarkCapeCod(curve="weibull").fit(raa(), PREMIUM)
    close(result.totals()["reserve"][0], 65_536, absolute=0.5)
    close(result.loss_ratio.values[0], 0.566, absolute=5e-4)
    close(with_rs_slip(result), 12_713, absolute=0.5)
    close(with_rs_slip(ClarkLDF(curve="weibull").fit(raa())), 19_149, rel=2e-4)


def exact(ages, level=1000):
    """A Weibull curve with omega 1.5 and theta 20, for a year that is earned evenly."""
    ages = np.array(ages, dtype=float)
    passed = np.minimum(ages, 12)
    return list(level * passed / 12 * GROWTH["weibull"](ages - passed / 2, 1.5, 20))


def test_exact_data_give_back_their_curve_through_gaps_and_a_short_diagonal():
    history = rows([[None, *exact([24, 36, 48])], [exact([12])[0], None, exact([36])[0]], exact([12, 24]), exact([12])])
    paid = interim(history, exact([52, 40, 28, 16, 4]), "2025-04-30")
    result = ClarkLDF(curve="weibull").fit(paid)
    close([result.omega[0], result.theta[0]], [1.5, 20], rel=1e-8)
    close(result.ultimate.values, [1000] * 5, rel=1e-8)
    close(ClarkLDF(curve="weibull", covers="earned").fit(paid).ultimate[2025], 1000 / 3, rel=1e-8)
    earned = ClarkCapeCod(curve="weibull", covers="earned").fit(paid, by_origin(1500, 1500, 1500, 1500, 500))
    close(earned.ultimate.values, [1000] * 4 + [1000 / 3], rel=1e-8)
    close(ChainLadder(development=ClarkDevelopment(curve="weibull")).fit(paid).ultimate.values, [1000] * 5, rel=1e-8)


@pytest.mark.parametrize("curve", GROWTH)
def test_zero_is_a_value(curve):
    paid = rows([[0, 40, 44], [100, 150, 165], [100, 170], [50]], 2020)
    result = ClarkLDF(curve=curve).fit(paid)
    assert np.isfinite([*result.std_error.values, *result.total_std_error]).all()
    assert result.total_std_error > 0
    # Two parameters match the two factors exactly, and the zero counts in them.
    close(result.pattern.factors, [1.8, 1.1], rel=1e-8)
    close(result.ultimate[2023] / result.pattern.tail, 99, rel=1e-8)


def test_losses_that_all_come_at_once_leave_no_reserve():
    result = ClarkLDF().fit(rows([[10, 10, 10, 10], [20, 20, 20], [5, 5], [7]]))
    close(result.reserve.values, [0] * 4)


@pytest.mark.parametrize(
    "values",
    [
        [[10, 20], [10]],
        [[None, None, 25], [None, 21], [12]],
        [[None, None, 25], [10, 21], [12]],
        [[None, None, 9, 9, 9], [None, None, 8, 8], [None, None, 7], [None, 5], [2]],
        [[10, 30, 60, 100], [10, 30, 60], [10, 30], [10]],
    ],
)
def test_too_little_or_endless_growth_is_unknown(values):
    result = ClarkLDF().fit(rows(values))
    assert np.isnan(result.ultimate.values).all()
    assert noted(result, "No growth curve fits")
    assert noted(ClarkDevelopment().fit(rows(values)), "volume-weighted factors are used")


def test_a_policy_year_follows_the_papers_appendix():
    # At 12 months half is earned, with an average age of 4 months; later all is, at 12 months less than its age.
    values = list(1000 * np.array([0.5, 1, 1, 1]) * GROWTH["weibull"](np.array([4, 12, 24, 36]), 1.5, 20))
    result = ClarkLDF(curve="weibull").fit(rows([values[:count] for count in (4, 3, 2, 1)], basis="policy"))
    close(result.ultimate.values, [1000] * 4, rel=1e-8)


def test_max_age_is_in_months():
    with pytest.raises(ao.DataError, match="ages are in months"):
        ClarkLDF(max_age=20).fit(raa())


@pytest.mark.parametrize("curve", GROWTH)
def test_agrees_with_chainladder_python(curve):
    cl = peer()
    theirs = cl.ClarkLDF(curve.replace("-", "")).fit(cl.load_sample("genins"))
    result = ClarkLDF(curve=curve).fit(taylor_ashe())
    close(result.pattern.factors, flat(theirs.ldf_), rel=1e-4)
    close(result.dispersion, theirs.scale_.values[0], rel=1e-4)


def test_cape_cod_agrees_with_chainladder_python():
    cl = peer()
    triangle = cl.load_sample("raa")
    theirs = cl.ClarkLDF("weibull").fit(triangle, sample_weight=triangle.latest_diagonal * 0 + 40_000)
    result = ClarkCapeCod(curve="weibull").fit(raa(), PREMIUM)
    found = [result.omega[0], result.theta[0], result.loss_ratio.values[0]]
    close(found, [each.values[0, 0] for each in (theirs.omega_, theirs.theta_, theirs.elr_)], rel=1e-4)


@pytest.mark.parametrize(("curve", "max_age"), [("log-logistic", 246), ("log-logistic", None), ("weibull", 180)])
def test_the_tail_emerges_along_the_curve(curve, max_age):
    result = ClarkLDF(curve=curve, max_age=max_age).fit(raa())

    def growth(ages):
        return GROWTH[curve](np.minimum(ages, max_age or np.inf) - 6, result.omega[0], result.theta[0])

    ages = np.array([120, 132, 156, 180, 240, 252, 600])
    close(result.pattern.replace(interpolation="curved").developed(ages).values, growth(ages) / growth(1e30), rel=1e-6)
    now, years = np.arange(120, 0, -12), np.arange(1, 15)[:, None] * 12
    expected = (result.latest.values * (growth(now + years) - growth(now + years - 12)) / growth(now)).sum(axis=1)
    payments = CashFlows().fit(result).summary()["payment"].to_numpy()
    close(payments[:14], expected, rel=1e-6)
    close(payments.sum(), result.reserve.total())


def test_each_segments_tail_has_the_timing_of_its_own_curve():
    young = rows([[100, 180, 220, 240], [110, 190, 240], [120, 215], [130]], 1987)
    together = ClarkLDF(max_age=240).fit(segmented({"old": raa(), "young": young})).pattern
    ages = [132, 180, 228]
    for row, alone in enumerate((raa(), young)):
        own = ClarkLDF(max_age=240).fit(alone).pattern
        close(
            *(each.replace(interpolation="curved").developed(ages).block[k] for each, k in ((together, row), (own, 0))),
            rel=1e-7,
        )
