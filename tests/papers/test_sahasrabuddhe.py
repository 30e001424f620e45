"""Sahasrabuddhe, "Using a Claim Simulation Model for Reserving & Loss Forecasting", CAS Forum, Winter 2007."""

import numpy as np
import pandas as pd
import pytest

import actuarial_objects as ao
from actuarial_objects.claims import ClaimSimulation, SettlementReview
from actuarial_objects.distributions import MaximumLikelihood, Rayleigh
from actuarial_objects.distributions.observations import Observations, as_inputs
from benchmarks.hospital import EXPOSURE, MODEL, REPORT_LAG, SEVERITY, loss_run
from tests.support import close, noted

#: Lag, the longest lag that could have been seen, and the conditional log-likelihood: each distinct row that is
#: legible and possible.
EXHIBIT_1 = [
    (25, 2093, -8.9439),
    (24, 2092, -8.9846),
    (22, 2008, -9.0714),
    (149, 2095, -7.2153),
    (114, 2040, -7.4590),
    (94, 1998, -7.6410),
    (92, 1996, -7.6615),
    (200, 2094, -6.9675),
    (149, 2018, -7.2153),
    (109, 1960, -7.5009),
    (88, 1918, -7.7040),
    (261, 2048, -6.7748),
    (52, 1842, -8.2169),
    (121, 1904, -7.4036),
    (253, 2008, -6.7951),
    (301, 333, -5.3115),
    (294, 314, -5.2219),
    (426, 445, -5.6753),
    (967, 985, -7.6496),
    (368, 375, -5.4285),
    (620, 625, -6.2901),
    (380, 385, -5.4632),
    (45, 50, -3.3263),
    (965, 970, -7.6347),
    (992, 995, -7.7565),
    (558, 900, -6.5228),
    (558, 717, -6.3489),
]


@pytest.mark.parametrize(("lag", "longest", "printed"), EXHIBIT_1)
def test_exhibit_1_likelihood_of_a_truncated_lag(lag, longest, printed):
    row = Observations.read(as_inputs([lag], truncated_above=longest))
    with np.errstate(all="ignore"):
        close(row.log_chances(REPORT_LAG)(REPORT_LAG), [printed], absolute=0.00006)


def test_exhibit_1_rows_reported_after_the_valuation_are_refused():
    """The exhibit evaluates them, although its own density is zero there."""
    with pytest.raises(ao.DataError, match="422, is above its truncated_above"):
        MaximumLikelihood(family="rayleigh").fit([25, 422], truncated_above=[2093, 418])


def test_the_printed_lag_is_recovered_from_truncated_lags_and_missed_without_the_correction():
    """Most of the exhibit's rows are not printed, so the claims are simulated over the paper's period."""
    random = np.random.default_rng(1)
    lags, longest = random.rayleigh(437.29, 20_000), random.uniform(0, 2099, 20_000)
    seen, rayleigh = lags <= longest, MaximumLikelihood(family=Rayleigh)
    assert rayleigh.fit(lags[seen], truncated_above=longest[seen]).distribution.scale == pytest.approx(
        437.29, rel=0.015
    )
    assert rayleigh.fit(lags[seen]).distribution.scale < 0.95 * 437.29


def test_exhibit_2_ibnr_counts():
    result = MODEL.counts.fit(loss_run(), EXPOSURE, REPORT_LAG)
    table = result.summary()
    close(result.frequency, 0.106473, absolute=5e-7)  # derived; printed as 0.106
    close(table["reported_share"], [1, 1, 0.97, 0.83, 0.42, 0.02], absolute=0.005)
    close(table["developed"], [294.02, 324.60, 330.35, 335.75, 251.18, 381.74], absolute=0.005)
    close(table["frequency"], [0.107, 0.114, 0.116, 0.115, 0.080, 0.115], absolute=0.0005)
    unreported = table["ibnr"] + table["unoccurred"]
    close(unreported, [0.02, 0.56, 7.65, 53.63, 194.83, 346.26], absolute=0.05)
    close(unreported.sum(), 602.95, absolute=0.05)
    close([*unreported, unreported.sum()], [0.02, 0.56, 7.65, 53.64, 194.82, 346.29, 602.98], absolute=0.005)  # derived
    # Derived: the paper counts as IBNR the accidents of the last 92 days of 2002.
    close(table["unoccurred"], [0, 0, 0, 0, 0, 0.106473 * 3322 * 92 / 365], absolute=0.001)
    assert noted(result, "2002", "not IBNR")


@pytest.mark.parametrize(
    ("by", "counts", "printed"),
    [
        (
            "accident",
            {1997: (77, 103, 71), 1998: (63, 98, 72), 1999: (44, 83, 75), 2000: (13, 42, 71), 2001: (1, 4, 23)}
            | {2002: (0, 0, 2)},
            [
                (41.0, 30.7, 28.3),
                (42.1, 27.0, 30.9),
                (41.1, 21.8, 37.1),
                (33.3, 10.3, 56.3),
                (14.3, 3.6, 82.1),
                (0, 0, 100),
            ],
        ),
        (
            "closing",
            {1998: (2, 5, 4), 1999: (12, 37, 19), 2000: (43, 58, 23), 2001: (68, 105, 60), 2002: (72, 114, 65)}
            | {None: (1, 11, 143)},
            [
                (45.5, 18.2, 36.4),
                (54.4, 17.6, 27.9),
                (46.8, 34.7, 18.5),
                (45.1, 29.2, 25.8),
                (45.4, 28.7, 25.9),
                (7.1, 0.6, 92.3),
            ],
        ),
    ],
)
def test_exhibit_3_settlement_outcomes(by, counts, printed):
    """The counts are with indemnity, expense only, no payment. The percentages put expense only first."""
    rows = [
        (f"{year or 1997}-03-05", f"{year or 1997}-03-06", year and f"{year}-06-07", "closed", *amounts)
        for year, own in counts.items()
        for count, amounts in zip(own, [(9, 1), (0, 1), (0, 0)], strict=True)
        for _ in range(count)
    ]
    names = ["accident_date", "report_date", "close_date", "status", "paid_indemnity", "paid_expense"]
    run = ao.LossRun.from_frame(pd.DataFrame(rows, columns=names), valued_at="2002-09-30")
    result = SettlementReview(by=by).fit(run)
    shares = result.summary()[["expense_only_share", "indemnity_and_expense_share", "no_payment_share"]]
    close(100 * shares, printed, absolute=0.05)
    assert result.summary()[["indemnity_and_expense", "expense_only", "no_payment"]].sum().tolist() == [198, 330, 314]
    close(100 * result.outcomes.chances(), [37.3, 39.2, 0, 23.5], absolute=0.05)


def test_exhibit_4_severity():
    """Derived: the exhibit prints no moments."""
    close([part.mean() for part in SEVERITY.components], [41_636.76, 164_237.42, 1e6, 3.5e6], absolute=0.005)
    close([SEVERITY.mean(), SEVERITY.std()], [164_148.16, 416_712.50], absolute=0.005)
    small, large = (part.distribution for part in SEVERITY.components[:2])
    others = 0.047 * 1e6 + 0.009 * 3.5e6
    capped, unlimited = (
        0.566 * small.limited_mean(at) + 0.378 * large.limited_mean(at) + others for at in (1e6, np.inf)
    )
    close([capped, unlimited], [172_935.74, 180_821.22], absolute=0.005)
    totals = 602.95 * np.outer([0.64, 1], [SEVERITY.mean(), capped, unlimited])
    close(totals, [[63_342_803, 66_733_826, 69_776_739], [98_973_130, 104_271_604, 109_026_155]], absolute=0.5)
    close(np.sqrt(602.95 * 0.64 * SEVERITY.moment(2)), 8_798_113, absolute=0.5)


def test_the_simulation_converges_on_the_analytic_mean_and_standard_deviation():
    """Derived: the compound Poisson moments of 602.95 claims, 64% of which cost Exhibit 4's severity."""
    result = ClaimSimulation(model=MODEL, simulations=10_000, uncertainty=None, seed=1).fit(loss_run(), EXPOSURE)
    total = result.total("ibnr").values[0] + result.total("unoccurred").values[0]
    error = 8_798_113 / np.sqrt(10_000)
    assert total.mean() == pytest.approx(63_342_803, abs=3 * error)
    assert total.std() == pytest.approx(8_798_113, abs=3 * error / np.sqrt(2))
