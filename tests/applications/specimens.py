"""One object of every storable class of the pricing applications and the company projection."""

from actuarial_objects import finance
from tests.papers import test_lommele as lommele


def specimens():
    taxed = lommele.APPRAISAL.replace(projection=finance.CompanyProjection(leverage=2, years=2))
    return [
        lommele.APPRAISAL.fit(lommele.XYZ),
        finance.AppraisalSimulation(appraisal=taxed, simulations=20).fit(lommele.XYZ),
    ]
