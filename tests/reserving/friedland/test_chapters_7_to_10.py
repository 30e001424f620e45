"""Development, expected claims, Bornhuetter-Ferguson and Cape Cod. ``book`` says where the figures come from."""

from functools import cache

import actuarial_objects as ao
from actuarial_objects import reserving as r
from tests.reserving.friedland.book import exhibit, losses, near, premium

US, XYZ = "us_industry_auto", "xyz_auto_bi"
US_PAID, US_REPORTED = exhibit("simple", 3, tail=1.002), exhibit("simple", 3)
XYZ_PAID, XYZ_REPORTED = exhibit(last=2, tail=1.01), exhibit(last=2)
US_RATIO = ao.Vector.from_values([0.75] * 5 + [0.65] * 5, first_origin=1998, unit="ratio")
XYZ_RATIO = ao.Vector.from_values([0.783] * 6 + [0.871, 0.783, 0.658, 0.638, 0.825], first_origin=1998, unit="ratio")


@cache
def industry():
    def both(kind, **settings):
        name = kind.__name__
        return {
            f"paid {name}": kind(development=US_PAID, **settings),
            f"reported {name}": r.Indication(method=kind(development=US_REPORTED, **settings), on="incurred"),
        }

    methods = both(r.ChainLadder) | both(r.CapeCod)
    methods |= both(r.ExpectedLoss, loss_ratio=US_RATIO) | both(r.BornhuetterFerguson, loss_ratio=US_RATIO)
    return r.UltimateSelection(methods=methods, weights={"reported ChainLadder": 1}).fit(*losses(US), premium(US))


def test_7_industry_development():
    paid, reported = (industry().results[f"{on} ChainLadder"] for on in ("paid", "reported"))
    near(reported.pattern.to_ultimate().values, [1.292, 1.110, 1.051, 1.023, 1.011, 1.006, 1.003, 1.001, 1, 1], 1e-12)
    near(paid.pattern.to_ultimate().values, [2.39, 1.404, 1.184, 1.085, 1.04, 1.02, 1.011, 1.006, 1.004, 1.002], 1e-12)
    near(reported.ultimate[2004:].values, [58287120, 59682517, 60651886, 63118803])
    near([reported.ultimate.total(), paid.ultimate.total()], [569172456, 572041099])
    near([industry().ibnr.total(), industry().reserve.total(), paid.reserve.total()], [25690869, 71122088, 73990731])


def test_7_xyz_development():
    paid, reported = (
        r.ChainLadder(development=d).fit(t) for d, t in zip((XYZ_PAID, XYZ_REPORTED), losses(XYZ), strict=True)
    )
    near(reported.pattern.to_ultimate()[:96].values, [2.551, 1.512, 1.196, 1.085, 1.064, 1.013, 1.003, 0.992], 1e-12)
    near(paid.ultimate.values, [15980, 25164, 37922, 40600, 49592, 49858, 80537, 80333, 72108, 77941, 74995], 1)
    near(reported.ultimate.total(), 514929)


def test_8_expected_claims():
    result = industry().results["reported ExpectedLoss"]
    near([result.ultimate.total(), result.reserve.total(), result.reserve[2000]], [569281839, 25800252, -3156946])
    near(r.ExpectedLoss(loss_ratio=XYZ_RATIO).fit(losses(XYZ)[1], premium(XYZ)).ultimate.total(), 561516)


def test_8_a_claim_ratio_from_trended_experience():
    # Derived, on made-up figures: 100 x 1.1^2 x 0.8 / 200, 150 x 1.1 / 200 and 140 / 200.
    ultimates, exposure = (ao.Vector.from_values(each, first_origin=2006) for each in ([100, 150, 140], [200] * 3))
    ratios = r.DatedTrend(rate=0.1, shifts={2007: -0.2}).fit(ultimates).adjusted / exposure
    near([ratios.mean(), ratios.mean(exclude_high=1, exclude_low=1)], [(0.484 + 0.825 + 0.7) / 3, 0.7], 1e-12)


def test_9_industry_bornhuetter_ferguson():
    paid, reported = (industry().results[f"{on} BornhuetterFerguson"] for on in ("paid", "reported"))
    near(reported.ultimate[2005:].values, [59754938, 60778247, 62835336])
    near([reported.ultimate.total(), paid.ultimate.total()], [569091348, 570568198])


def test_9_xyz_holds_the_factors_to_ultimate_at_one():
    method = r.BornhuetterFerguson(loss_ratio=XYZ_RATIO, development=XYZ_REPORTED.replace(floor=1))
    ultimates = method.fit(losses(XYZ)[1], premium(XYZ)).ultimate.values
    near(ultimates, [15822, 25107, 37246, 38798, 48312, 45068, 75492, 79129, 60404, 45221, 42607])


def test_10_industry_cape_cod():
    result = industry().results["reported CapeCod"]
    near(result.loss_ratio[2007], 0.695, 5e-4)
    near([result.ultimate.total(), result.reserve.total()], [570800677, 27319090])
