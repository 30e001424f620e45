"""One object of every storable class of the pricing applications and the company projection."""

from actuarial_objects import finance, pricing
from tests.papers import test_brown as brown
from tests.papers import test_lommele as lommele
from tests.papers import test_mahler as mahler
from tests.papers import test_mathewson as mathewson
from tests.papers import test_werner as werner
from tests.pricing.applications import test_catastrophes as catastrophes
from tests.pricing.applications import test_territories as territories


def specimens():
    taxed = lommele.APPRAISAL.replace(projection=finance.CompanyProjection(leverage=2, years=2))
    curves = brown.CURVES | {"minor": pricing.ExcessCurve(entry_ratios=[1, 9], excess_ratios=[0.5, 0])}
    shifts = [pricing.LevelShift(effective=1996), pricing.LevelShift(effective="1998-07-01", factor=1.1)]
    removal = pricing.SavingRemoval(saving=0.2, share_of="observed_losses")
    experience = werner.experience()
    return [
        lommele.APPRAISAL.fit(lommele.XYZ),
        finance.AppraisalSimulation(appraisal=taxed, simulations=20).fit(lommele.XYZ),
        brown.MANAGED_CARE.replace(layers=pricing.ExcessRatios(limits=[1e5])).fit(brown.mix(curves), 50e6),
        pricing.ShiftedTrend(shifts=shifts).fit(brown.PURE_PREMIUMS, brown.SEVERITIES),
        mahler.study(mahler.TABLE_4),
        mahler.SCHEDULE.fit(1.2, 1.0),
        removal.fit(brown.SEVERITIES, brown.PURE_PREMIUMS / 10),
        pricing.TerritoryAssignment(plans=[werner.PLAN]).fit(experience),
        werner.RESTATEMENT.fit(experience),
        werner.BY_TERRITORY.fit(experience),
        pricing.NeighbourSmoothing(dimension="zip", neighbours=[("A", "B")], weight=0.5).fit(experience),
        pricing.CodeDriftAudit(dimension="zip").fit(experience),
        pricing.CodeDriftAudit(dimension="zip", threshold=9).fit(experience),
        pricing.RecodingAudit(dimension="zip", location="address").fit(territories.book()),
        pricing.ClaimCodingAudit(dimensions="zip").fit(territories.book(), territories.claims()),
        pricing.Exceedance(cover=catastrophes.LAYER).fit(catastrophes.EVENTS),
        pricing.CatastropheSimulation(cover=catastrophes.LAYER, simulations=20).fit(catastrophes.EVENTS),
        pricing.RenewalModel(gap=mathewson.LOGNORMAL).fit(75),
        pricing.GutenbergRichter(b=1, rate=0.1, minimum=5),
        pricing.EventFrequency(rate=0.1),
    ]
