"""One object of every storable class of limits, layers and treaties."""

from actuarial_objects import pricing
from tests.pricing.layers import test_limits as limits
from tests.pricing.layers import test_rating as rating
from tests.pricing.layers import test_terms as terms


def specimens():
    return [
        limits.TABLE.replace(limits=[250e3]).fit(limits.CAPPED),
        pricing.Deductibles(deductibles=[1000]).fit(limits.SEVERITY),
        rating.blended(0.4),
        terms.EVERY_TERM.fit(terms.CLAIMS),
        terms.LIMITED.fit(terms.CLAIMS),
        pricing.InsuranceCharges(entry_ratios=[1]).fit(terms.CLAIMS),
    ]
