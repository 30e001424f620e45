"""The studies on two public files, each checked against pandas or statsmodels on the file as it stands."""

import numpy as np
import pytest
import statsmodels.formula.api as smf
from statsmodels.stats.anova import anova_lm

from actuarial_objects import claims
from tests.claims.closed import books
from tests.support import close, noted


@pytest.fixture(scope="module")
def australian():
    frame, run = books.australian()
    frame["year"] = frame["FinDate"].str[:4].astype(int)
    return frame.assign(maturity=frame["year"] - frame["AccDate"].str[:4].astype(int) + 1), run


def test_the_australian_closure_year_and_trend_table(australian):
    frame, run = australian
    last = frame[frame["year"] == 1998]
    result = claims.ClosureYear(frequency_trend=0.02, size_trend=0.05, bands=[1e4, 1e5], sizes="lognormal").fit(run)
    close(result.totals(), [[(1.02 ** last["maturity"]).sum(), last["AggClaim"] @ 1.071 ** last["maturity"]]])
    trend = claims.ClosureTrend().fit(run)
    close(trend.summary()["mean"].dropna(), frame.groupby(["maturity", "year"])["AggClaim"].mean())
    assert noted(trend, "only part of 1993, 1999")


def test_the_australian_sizes(australian):
    frame, run = australian
    sizes = claims.SizeDiagnostics(by="Legal").fit(run)
    logs = np.log(frame["AggClaim"]).groupby(frame["Legal"]).agg(["mean", "std"])
    close(sizes.summary()[["log_mean", "log_std"]], logs)
    assert sizes.comparison().groupby("of")["distance"].mean().idxmin() == "lognormal"
    gini = 2 * np.cov(frame["AggClaim"], frame["AggClaim"].rank(pct=True), ddof=0)[0, 1] / frame["AggClaim"].mean()
    close(claims.LorenzCurve().fit(run).summary()["gini"], [gini], rel=1e-9)


def test_the_australian_effect_of_legal_representation(australian):
    frame, run = australian
    peer = smf.ols("np.log(AggClaim) ~ Legal + InjType1 + C(year)", frame).fit()
    factors = ["Legal", "InjType1", "close_year"]
    anova = claims.AnalysisOfVariance(factors=factors, transform="log", interactions=False).fit(run)
    close(anova.summary()["f_ratio"], [*anova_lm(peer, typ=2)["F"], np.nan], rel=1e-8)
    method = claims.ControlledRegression(variables="Legal", controls=factors[1:], categorical="close_year", log=True)
    close(method.fit(run).summary()["coefficient"].iloc[-1], -peer.params["Legal[T.Yes]"], rel=1e-8)


def test_the_snapshots_open_claims_are_scored_from_its_closed_ones():
    frame, run = books.snapshot()
    closed = frame[frame["status"] == "Closed"]
    result = claims.DiscriminantAnalysis(covariates="Type", model="logistic").fit(run)
    shares = (closed["Paid"] > 0).groupby(closed["Type"]).mean()
    close(result.score(run.select(status="open"))["paid"], shares[frame.loc[frame["status"] != "Closed", "Type"]])
    last = closed[closed["settlementDate"] >= "2016"]
    close(claims.ClosureYear(by="LoB").fit(run).totals()["cost"], last.groupby("LoB")["Paid"].sum())
