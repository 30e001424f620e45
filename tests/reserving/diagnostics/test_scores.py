import numpy as np
import pytest
from scipy import stats

import actuarial_objects as ao
from actuarial_objects.reports import plot
from actuarial_objects.reserving import Backtest, Bootstrap, CalibratedReserve, CapeCod, ChainLadder, Mack
from actuarial_objects.samples import taylor_ashe
from tests.reserving.calibrated.books import as_of, squares
from tests.support import close, rows, segmented

BOOK = squares(10)


def test_crps_is_the_normals_closed_form_and_the_distance_is_scipys():
    method = Mack(distribution="normal")
    result, then = Backtest(methods=[method]).fit(BOOK["triangle"]), method.fit(as_of(BOOK)["triangle"])
    cases, table = result.outcomes(), result.summary()
    z = ((cases["actual"] - cases["expected"]) / then.total_std_error).to_numpy()
    wanted = then.total_std_error * (z * (2 * stats.norm.cdf(z) - 1) + 2 * stats.norm.pdf(z) - 1 / np.sqrt(np.pi))
    close(cases["crps"], wanted, rel=2e-4)
    close(table["crps"], [wanted.sum() / cases["actual"].sum()], rel=2e-4)
    close(table["ks_distance"], [stats.kstest(z, "norm").statistic])
    close(table["held_99"], [np.mean(np.abs(z) <= 2.575829)])


def test_the_crps_of_draws_is_their_mean_miss_less_half_their_mean_distance():
    method, paid = Bootstrap(simulations=50, seed=1), BOOK["triangle"].select(company=0, line="wc")
    case, draws = Backtest(methods=[method]).fit(paid).outcomes(), method.fit(paid.as_of(2016)).draws.values[0]
    close(case["crps"], [np.abs(draws - case["actual"][0]).mean() - np.abs(draws[:, None] - draws).mean() / 2])


def test_no_method_is_best_for_passing_over_a_hard_case():
    easy, hard = (rows([[100, 150, 180], [200, 300, last], [100, 150, 180]]) for last in (370, 900))
    book = segmented({"easy": easy, "hard": hard})
    premium = book.latest_known()._like(np.array([[200, 300, 100], [np.nan] * 3]))
    result = Backtest(methods={"cape cod": CapeCod(), "chain": ChainLadder()}).fit(book, exposure=premium)
    assert result.summary()["error"].idxmin() == 0
    assert result.best()[["cases", "best_estimate", "ranges"]].values.tolist() == [[1, "chain", 0]]
    close(result.best()["error"], [10 / 150])
    assert result.best(by="line")["best_estimate"].tolist() == ["chain", "chain"]
    assert "Best estimate: chain" in str(result)


def test_a_calibrated_reserve_is_scored_as_far_as_the_oldest_age():
    methods = {"ultimate": CalibratedReserve(tail=1.2), "oldest": CalibratedReserve(to="oldest-age")}
    table = Backtest(methods=methods).fit(**BOOK).summary().drop(columns="method")
    assert table["ranges"].tolist() == [20, 20]
    close(*table.to_numpy())


def test_the_plot_has_a_line_for_each_method_with_a_range():
    result = Backtest(methods=[Mack(), ChainLadder()]).fit(BOOK["triangle"])
    _, line = plot(result, {"line": "wc"}).axes[0].lines
    close(line.get_xdata()[1:-1], np.sort(result.outcomes().query("method == 'Mack' and line == 'wc'")["percentile"]))
    assert "origins" in plot(Backtest(methods=[Mack()]).fit(taylor_ashe())).get_suptitle()
    with pytest.raises(ao.DataError, match="no plot"):
        plot(Backtest(methods=[ChainLadder()]).fit(taylor_ashe()))
