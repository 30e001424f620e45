import numpy as np
import pytest
from scipy import integrate

from actuarial_objects.distributions import MBBEFD
from tests.support import close


@pytest.mark.parametrize(
    ("c", "derived"),
    [
        (1.5, [12.648011, 4.220696, 0.348548, 0.209297, 0.403820, 0.549949, 0.634937]),
        (2, [9.025013, 7.690609, 0.226091, 0.266660, 0.467233, 0.605430, 0.682792]),
        (3, [3.669297, 30.569415, 0.087180, 0.405560, 0.600179, 0.716344, 0.776881]),
        (4, [1.105171, 154.470015, 0.031852, 0.553689, 0.726483, 0.817618, 0.861416]),
        (5, [0.246597, 992.274716, 0.012146, 0.684937, 0.830864, 0.898083, 0.927062]),
    ],
)
def test_the_swiss_re_curves(c, derived):
    """From Bernegger's formulas, worked apart from the library."""
    curve = MBBEFD.swiss_re(c)
    close([curve.b, curve.g, curve.mean(), *curve.exposure_curve([0.1, 0.25, 0.4, 0.5])], derived, absolute=5e-7)
    close(curve.probability(1), 1 / curve.g)


@pytest.mark.parametrize("nudge", [0, 1e-13, -1e-11])
def test_the_singular_cases_take_their_limits(nudge):
    x = np.array([0.1, 0.5, 1])
    close(MBBEFD(b=1 + nudge, g=50).exposure_curve(x), np.log1p(49 * x) / np.log(50))
    close(MBBEFD(b=0.02 + nudge, g=50).exposure_curve(x), (1 - 0.02**x) / 0.98)
    close(MBBEFD(b=0, g=50).exposure_curve(x), x)
    close(MBBEFD.swiss_re(0).exposure_curve(x), x)


@pytest.mark.parametrize("c", [1.5, 4.0734, 8])
def test_moments_and_quantiles_follow_from_the_survival_function(c):
    law = MBBEFD.swiss_re(c).scaled(100)
    second = integrate.quad(lambda x: 2 * x * law.survival(x), 0, 100, points=[0.01, 1], limit=200)[0]
    close(law.moment(2), second, rel=1e-8)
    close(law.cdf(law.quantile([0.1, 0.7])), [0.1, 0.7])
