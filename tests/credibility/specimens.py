"""An example of each storable class of experience and credibility."""

import numpy as np
import pandas as pd

import actuarial_objects as ao
from actuarial_objects import credibility as c
from tests.credibility.support import doctors, employers, experience

CURVES = c.SplitCurves(
    primary=c.CredibilityCurve(alpha=10.3, beta=0.96), excess=c.CredibilityCurve(alpha=14.1, beta=1.9, shift=0.05)
)


class NoCredibility(ao.Method):
    def fit(self, experience):
        zeros = np.zeros(len(experience.segments))
        arrays = dict.fromkeys(("weight", "observed", "credibility", "estimate"), zeros)
        return c.CredibilityResult(method=self, inputs={"experience": experience}, collective=0, **arrays)


def specimens():
    random = np.random.default_rng(0)
    book = experience(
        ["age", "zone"],
        age=np.repeat(["young", "old"], 12),
        zone=np.tile(np.repeat([1, 2, "x"], 4), 2),
        period=pd.date_range("2020-03-31", periods=4, freq="QE").tolist() * 6,
        exposure=[0, *random.uniform(1, 9, 23)],
        loss=[1, None, *random.gamma(np.arange(1, 23), 10)],
        count=random.poisson(5, 24),
    )
    prior, later = doctors(seed=0, count=60)
    claims = pd.DataFrame({"risk": ["a", "b"], "accident_date": "2020-06-30", "incurred": [1500, 50_000]})
    payroll = experience(["risk", "class"], risk=["a", "b"], classes=[8810, 5403], period=2020, exposure=1e4)
    split = c.SplitRating(
        credibility=CURVES.table(1e4, 1e5), insured="risk", loss_rates={8810: 0.3, 5403: 4}, d_ratios=0.3
    )
    plan = c.MeritRating(formula=c.MeritFormula(structure_variance=0.5), insured="doctor", frequency={0: 0.3, 1: 1.2})
    by_class = (c.Buhlmann, c.BuhlmannStraub, c.HierarchicalCredibility, c.LimitedFluctuation, c.RankZ, NoCredibility)
    return [
        *(method().fit(book) for method in by_class),
        c.RegressionCredibility(tolerance=1e-3).fit(book),
        c.MultiplicativeRankZ(max_iterations=3).fit(book),
        c.BayesianNegativeBinomial().fit(book.select(age="old"), 50),
        c.StructureVariance(insured="doctor", estimator="regression", pooled=True).fit(prior, later),
        c.DiscountOnly().fit(prior, later),
        plan.fit(prior),
        split.fit(payroll, ao.LossRun.from_frame(claims, valued_at="2021-12-31")),
        c.SplitRidge(group_size=150, cell_size=5, max_refinements=1).fit(employers(0, 600, CURVES)[0]),
    ]
