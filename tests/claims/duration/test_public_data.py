import numpy as np
import pandas as pd
from scipy import stats

from actuarial_objects.claims import LinearDuration, NetworkDuration
from tests.claims.closed.books import australian, snapshot
from tests.support import close, noted


def test_the_snapshot_agrees_with_scipys_censored_fit():
    frame, run = snapshot()
    frame = frame[frame["LoB"] == "Liab"]
    is_open = frame["settlementDate"].isna()
    days = (pd.to_datetime(frame["settlementDate"].fillna("2016-12-31")) - pd.to_datetime(frame["reportDate"])).dt.days
    data = stats.CensoredData(
        np.log(days[~is_open & (days > 0)]),
        left=np.full((~is_open & (days == 0)).sum(), np.log(0.5)),
        right=np.log(days[is_open & (days > 0)]),
    )
    close(LinearDuration().fit(run.select(LoB="Liab")).summary()["estimate"], stats.norm.fit(data), rel=1e-4)


def test_the_network_finds_each_of_the_snapshots_cells():
    _, run = snapshot()
    result = NetworkDuration(covariates=["LoB", "Type"], starts=1, seed=1).fit(run)
    for line, kind in (("Auto", "H"), ("Liab", "H"), ("Liab", "N"), ("Property", "N")):
        cell = run.select(LoB=line, Type=kind)
        centre, error = LinearDuration().fit(cell).summary().iloc[0, 1:]
        assert abs(np.log(result.predict(cell)["median"].iloc[0]) - centre) < 3 * error


def test_the_australian_file_lacks_its_open_claims_and_the_fit_says_so():
    _, run = australian()
    naive = LinearDuration(covariates="Legal").fit(run)
    assert noted(naive, "No claim is open")
    corrected = naive.method.replace(closed_only=True, closed_since="1993-07-01").fit(run)
    assert (corrected.predict(run)["median"] > 1.5 * naive.predict(run)["median"]).all()
    assert noted(corrected, "only months")
    assert noted(corrected, "the median too, is unreliable", "open claims beside the 22,036 closed")
    assert noted(corrected, "not lognormal") and noted(naive, "not lognormal")
