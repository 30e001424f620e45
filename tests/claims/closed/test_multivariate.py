import sys

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from scipy import special, stats
from statsmodels.multivariate.manova import MANOVA
from statsmodels.stats.anova import anova_lm

import actuarial_objects as ao
from actuarial_objects.claims import AnalysisOfVariance, ControlledRegression, DiscriminantAnalysis
from tests.claims.closed.books import claims
from tests.support import close, noted

BOOK = claims()
FIGURES = ["sum_of_squares", "df", "f_ratio", "p_value"]


@pytest.mark.parametrize(("joint", "interactions"), [("*", True), ("+", False)])
def test_a_three_way_analysis_agrees_with_statsmodels(joint, interactions):
    found = AnalysisOfVariance(factors=["practice", "sued", "year"], interactions=interactions).fit(BOOK).summary()
    peer = anova_lm(smf.ols("paid ~ " + joint.join(["practice", "sued", "C(year)"]), BOOK).fit(), typ=2)
    peer.index = peer.index.str.replace("C(year)", "year").str.replace(":", " x ").str.lower()
    close(found.set_index("source").loc[peer.index, FIGURES], peer, rel=1e-8)


def test_cell_totals_give_the_analysis_of_their_claims_even_with_an_empty_cell():
    book = BOOK[(BOOK["practice"] != "clinic") | (BOOK["year"] != 2020)]
    cells = book.groupby(["practice", "year", "sued"])["paid"].agg(claims="size", paid="sum").reset_index()
    method = AnalysisOfVariance(factors=["practice", "year"])
    found = method.replace(count="claims").fit(cells, sum_of_squares=(book["paid"] ** 2).sum()).summary()
    close(found[FIGURES], method.fit(book).summary()[FIGURES], rel=1e-9)
    assert found["df"].tolist() == [2, 3, 5, len(book) - 11, len(book) - 1]


def test_both_kinds_of_squares_agree_on_even_cells():
    even = BOOK.groupby(["practice", "sued"]).head(20)
    method = AnalysisOfVariance(factors=["practice", "sued"])
    close(
        method.replace(sums_of_squares="unadjusted").fit(even).summary()[FIGURES], method.fit(even).summary()[FIGURES]
    )


def test_ranks_give_kruskal_and_wallis_and_logarithms_need_paid_claims():
    table = AnalysisOfVariance(factors="practice", transform="rank").fit(BOOK).summary()
    peer = stats.kruskal(*BOOK.groupby("practice")["paid"].agg(list))
    close(table["sum_of_squares"][0] / table["mean_square"][2], peer.statistic)
    logged = AnalysisOfVariance(factors="sued", transform="log", paid_only=True)
    peer = stats.f_oneway(*map(np.log, BOOK[BOOK["paid"] > 0].groupby("sued")["paid"].agg(list)))
    close(logged.fit(BOOK).summary()["f_ratio"][0], peer.statistic, rel=1e-9)
    with pytest.raises(ao.DataError, match="0 has no logarithm; paid_only=True"):
        logged.replace(paid_only=False).fit(BOOK)


def test_factors_that_are_one_and_the_same_get_no_f_ratio():
    result = AnalysisOfVariance(factors=["sued", "copy"]).fit(BOOK.assign(copy=BOOK["sued"]))
    assert result.summary()["f_ratio"].isna().all()
    assert noted(result, "no F ratio")


@pytest.mark.parametrize(("squares", "message"), [(None, "pass sum_of_squares="), (49, "impossible.*give 50")])
def test_cell_totals_need_a_possible_sum_of_squares(squares, message):
    cells = pd.DataFrame({"type": ["a", "b"], "claims": 2, "paid": [6, 8]})
    with pytest.raises(ao.DataError, match=message):
        AnalysisOfVariance(factors="type", count="claims").fit(cells, sum_of_squares=squares)


def test_the_regression_agrees_with_statsmodels():
    result = ControlledRegression(variables=["practice", "age"], controls="year").fit(BOOK)
    formulas = ["1", "year", "year + age", "year + C(practice, Treatment('solo'))"]
    none, controls, with_age, with_practice = (smf.ols(f"paid ~ {right}", BOOK).fit() for right in formulas)
    peer = smf.ols(f"paid ~ {formulas[-1]} + age", BOOK).fit()
    assert result.summary()["term"].tolist() == ["intercept", "year", "practice=clinic", "practice=group", "age"]
    expected = np.c_[peer.params, peer.bse, peer.HC1_se, peer.tvalues, peer.pvalues][[0, 3, 1, 2, 4]]
    close(result.summary().iloc[:, 1:6], expected, rel=1e-6)
    found = [result.r_squared, result.adjusted_r_squared, result.control_r_squared]
    close(found, [peer.rsquared, peer.rsquared_adj, controls.rsquared])
    steps = [(controls, none), (peer, controls), (peer, with_age), (peer, with_practice)]
    expected = [(*wide.compare_f_test(narrow), wide.rsquared - narrow.rsquared) for wide, narrow in steps]
    close(result.contributions()[["f_ratio", "p_value", "df", "r_squared_gain"]], expected, rel=1e-7)
    close(result.predict(BOOK[:5]), peer.predict(BOOK[:5]), rel=1e-8)


def test_two_variables_follow_lambs_formulas_in_correlations():
    result = ControlledRegression(variables="age", controls="year").fit(BOOK)
    r = BOOK[["paid", "year", "age"]].corr().to_numpy()
    whole = (r[0, 1] ** 2 + r[0, 2] ** 2 - 2 * r[0, 1] * r[0, 2] * r[1, 2]) / (1 - r[1, 2] ** 2)
    semipartial = (r[0, 2] - r[0, 1] * r[1, 2]) ** 2 / (1 - r[1, 2] ** 2)
    close(result.r_squared, whole)
    close(result.contributions().iloc[-1, 2:4].astype(float), [semipartial, semipartial * 597 / (1 - whole)], rel=1e-9)
    close(result.summary()["standardised"][1:], np.linalg.solve(r[1:, 1:], r[0, 1:]))


def test_chance_of_payment_times_predicted_size_reserves_new_claims():
    closed, new = claims(20_000, seed=1), claims(20_000, seed=2)
    chance = DiscriminantAnalysis(covariates=["age", "sued"]).fit(closed).score(new)["paid"]
    size = ControlledRegression(variables=["age", "sued"], controls="year", log=True, paid_only=True).fit(closed)
    assert size.smearing == pytest.approx(np.exp(0.8**2 / 2), rel=0.02)
    assert chance @ size.predict(new) == pytest.approx(new["paid"].sum(), rel=0.04)


@pytest.mark.parametrize(
    ("frame", "message"),
    [
        (BOOK.assign(extra=BOOK["age"] * 12), "extra follows from the other covariates"),
        (BOOK.assign(extra=1.5), "extra is the same for every claim"),
        (BOOK.assign(extra="a"), "every claim has 'a'"),
        (BOOK.assign(extra=BOOK["size"].where(BOOK.index != 7)), "Row 7, column 'extra'.*missing"),
        (BOOK.assign(extra=[f"n{n}" for n in BOOK.index]), "too few to estimate"),
        (BOOK.assign(extras=1), "did you mean 'extras'"),
    ],
)
def test_covariates_that_cannot_be_used_are_named(frame, message):
    with pytest.raises(ao.DataError, match=message):
        ControlledRegression(variables=["age", "extra"]).fit(frame)


def test_whole_numbers_are_quantities_unless_marked_and_new_members_are_refused():
    plain = ControlledRegression(variables="year").fit(BOOK)
    assert noted(plain, "Read as quantities: year")
    assert ControlledRegression(variables="year").fit(BOOK.astype({"year": str})).coefficients == plain.coefficients
    coded = ControlledRegression(variables="year", categorical="year").fit(BOOK)
    close(coded.predict(pd.DataFrame({"year": [2021.0]})), [BOOK.loc[BOOK["year"] == 2021, "paid"].mean()])
    with pytest.raises(ao.DataError, match="fitted to no claim with '2030'"):
        coded.predict(pd.DataFrame({"year": [2030]}))


def test_the_discriminant_is_bayes_rule_for_normal_groups():
    result, data = DiscriminantAnalysis(covariates=["age", "size"], outcome="practice").fit(BOOK), BOOK[["age", "size"]]
    parts = [part for _, part in data.groupby(BOOK["practice"])]
    pooled = sum((len(part) - 1) * part.cov() for part in parts) / (600 - 3)
    joint = np.array([len(part) * stats.multivariate_normal(part.mean(), pooled).pdf(data) for part in parts]).T
    assert result.outcomes == ("clinic", "group", "solo")
    close(result.score(BOOK), joint / joint.sum(axis=1, keepdims=True), rel=1e-9)
    wilks = MANOVA.from_formula("age + size ~ practice", BOOK).mv_test()["practice"]["stat"].iloc[0]
    close([result.wilks_lambda, result.p_value], [wilks["Value"], wilks["Pr > F"]], rel=1e-4)


def test_the_logistic_model_solves_the_likelihood_equations():
    result = DiscriminantAnalysis(covariates=["age", "sued"], model="logistic").fit(BOOK)
    was_paid, chance = BOOK["paid"] > 0, result.score(BOOK)["paid"]
    design = np.c_[np.ones(600), BOOK["age"], BOOK["sued"] == "no"]  # "yes" is the commoner, and so the base
    close((was_paid - chance) @ design, np.zeros(3), absolute=1e-6)
    close(special.expit(design @ result.summary()["paid"]), chance)
    auc = stats.mannwhitneyu(chance[was_paid], chance[~was_paid]).statistic / was_paid.sum() / (~was_paid).sum()
    expected = [was_paid.sum(), was_paid.sum(), (chance > 0.5).sum(), (was_paid & (chance > 0.5)).sum(), auc]
    close(result.classification().iloc[1, 1:].astype(float), expected, rel=1e-8)


@pytest.mark.parametrize(
    ("model", "extra", "message"),
    [
        ("linear", BOOK["paid"] > 0, "give the outcome away"),
        ("logistic", BOOK["paid"], "did not converge"),
        ("logistic", np.where((BOOK["paid"] > 0) & (BOOK.index < 20), "rare", "usual"), "no claim with 'rare' is"),
    ],
)
def test_outcomes_that_separate_are_refused(model, extra, message):
    with pytest.raises(ao.DataError, match=message):
        DiscriminantAnalysis(covariates=["age", "extra"], model=model).fit(BOOK.assign(extra=extra))


def test_without_statsmodels_the_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "statsmodels.discrete.discrete_model", None)
    with pytest.raises(ao.ActuarialError, match=r"pip install ..\[glm\]"):
        DiscriminantAnalysis(covariates="age", model="logistic").fit(BOOK)


def test_amounts_written_as_text_are_a_quantity_and_a_stray_word_among_them_is_named():
    wages, method = 1000 * BOOK["age"].round(), ControlledRegression(variables="wage")
    written = wages.map("${:,.0f}".format)
    close(method.fit(BOOK.assign(wage=written)).summary()["coefficient"], np.polyfit(wages, BOOK["paid"], 1)[::-1])
    stray = BOOK.assign(wage=written.where(wages > 22_000, "unknown"))
    with pytest.raises(ao.DataError, match="holds numbers, and also 'unknown'"):
        method.fit(stray)
    assert len(method.replace(categorical="wage").fit(stray).summary()) == stray["wage"].nunique()
