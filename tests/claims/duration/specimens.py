from actuarial_objects.claims import LinearDuration, NetworkDuration
from tests.claims.duration.books import book, run


def specimens():
    claims = run(book(80))
    return [
        LinearDuration(covariates=["injury", "report_lag"], closed_since="2019-01-01").fit(claims),
        NetworkDuration(covariates=["injury", "wage"], nodes=2, starts=1, patience=3, seed=1).fit(claims),
    ]
