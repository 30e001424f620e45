"""One or more objects of every storable class of the claim reserves."""

from actuarial_objects.claims import ClaimReserves, ReserveCession
from actuarial_objects.policies import ExcessOfLoss
from tests.claims.reserves.books import EXPOSURE, history


def specimens():
    reserves = ClaimReserves(simulations=20).fit(history(), EXPOSURE, grouping={"basis": "accident"})
    return [reserves, ReserveCession(cover=ExcessOfLoss(attachment=100), simulations=20).fit(reserves)]
