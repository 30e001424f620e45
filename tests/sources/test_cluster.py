"""Any Executor serves, with the same results for the same seed."""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor

import pytest

from actuarial_objects.reserving import Backtest, Bootstrap, Mack
from actuarial_objects.samples import raa
from tests.support import segmented

BOOK = segmented({"a": raa(), "b": raa() * 2})


@pytest.fixture(scope="module", params=["processes", pytest.param("dask", marks=pytest.mark.cluster)])
def executor(request):
    if request.param == "processes":
        with ProcessPoolExecutor(2, mp_context=multiprocessing.get_context("spawn")) as pool:
            yield pool
        return
    from distributed import Client, LocalCluster

    local = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    with LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster, Client(cluster) as client:
        yield client.get_executor(pure=False)


def test_bootstrap(executor):
    method = Bootstrap(simulations=20_000, seed=1)
    assert method.fit(BOOK, executor=executor) == method.fit(BOOK)


def test_backtest(executor):
    method = Backtest(methods={"Mack": Mack(), "bootstrap": Bootstrap(simulations=200, seed=1)})
    assert method.fit(BOOK, executor=executor) == method.fit(BOOK)
