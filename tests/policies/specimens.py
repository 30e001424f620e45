"""One object of every storable class of the policies."""

from actuarial_objects import policies as p
from tests.policies.test_cession import run
from tests.support import table


def specimens():
    year = {"effective": "2021-01-01", "expiry": "2021-12-31"}
    layer = p.ExcessOfLoss(attachment=100, limit=100, reinstatements=2, reinstatement_rate=[0, 1], premium=9, **year)
    programme = p.Programme(
        covers=[
            p.OccurrencePolicy(deductible=5, limit=20, coverages=["GL"]),
            p.ClaimsMadePolicy(retention=500, retroactive_date="2019-01-01", extended_reporting="unlimited", **year),
            p.Tower(covers=[layer, p.ExcessOfLoss(attachment=200)]),
            p.QuotaShare(share=0.2),
            p.FiniteQuotaShare(share=0.5, aggregate_limit=50),
        ]
    )
    terms = table([("007", "GL", "2021-01-01", "2022-01-01", 5, 100)], "policy_id line effective expiry premium limit")
    book = p.BookCover(book=p.PolicyBook.from_frame(terms, by="line"))
    return [programme, book, p.Cession(cover=p.Tower(covers=[layer])).fit(run())]
