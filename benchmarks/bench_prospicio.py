"""Mack and the bootstrap beside prospicio, whose core is in Rust, from a built triangle to the table of totals."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from prospicio import reserving as peer

import actuarial_objects as ao
from actuarial_objects.reserving import Bootstrap, Mack
from actuarial_objects.samples import taylor_ashe

from .measuring import Row, race


def both(count: int) -> tuple[ao.Triangle, Any]:
    """So many triangles, for us and for the peer: Taylor and Ashe's, and then its increments with noise."""
    steps = taylor_ashe().incremental().to_frame().astype({"origin": int})
    frame = pd.concat([steps.assign(book=f"{number:03}") for number in range(count)], ignore_index=True)
    frame["value"] *= np.where(frame["book"] == "000", 1, np.random.default_rng(1).lognormal(0, 0.2, len(frame)))
    frame = frame.assign(origin=frame["origin"] + 2000, value=frame.groupby(["book", "origin"])["value"].cumsum())
    by = "book" if count > 1 else None
    ours = ao.Triangle.from_frame(frame, origin="origin", age="age", value="value", by=by, cumulative=True)
    return ours, peer.Triangle.from_frame(frame, "origin", "age", "value", keys=by)


def mack(triangle: ao.Triangle, read_notes: bool = True) -> Any:
    """Reading the notes runs Mack's two tests of his assumptions, which the peer's fit does not."""
    result = Mack().fit(triangle)
    return result.totals(), read_notes and (result.notes, result.warnings)


def their_mack(triangle: Any) -> Any:
    return peer.Mack(sigma_interpolation="mack").fit(triangle, "value").totals_frame()


def run() -> Iterator[Row]:
    for name, count, least, least_without in (("500 triangles", 500, 1, 2), ("one triangle", 1, None, 0.2)):
        ours, theirs = both(count)
        wanted = their_mack(theirs)[["reserve", "standard_error"]]
        np.testing.assert_allclose(mack(ours)[0][["reserve", "std_error"]], wanted, rtol=1e-9)
        whole, bare, other = race(partial(mack, ours), partial(mack, ours, False), partial(their_mack, theirs))
        yield Row(f"Mack, {name}, with notes and warnings", whole, "prospicio", other, faster=least)
        yield Row(f"Mack, {name}, to the totals", bare, "prospicio", other, faster=least_without)

    jobs = (
        lambda: Bootstrap(simulations=10_000, seed=1).fit(ours).totals(),
        lambda: peer.OdpBootstrap(n_sims=10_000, seed=1).fit(theirs, "value").totals_frame(),
    )
    mine, others = jobs[0]()[["reserve", "std_error"]], jobs[1]()[["mean", "std_dev"]]
    np.testing.assert_allclose(mine, others, rtol=0.03)  # three sampling errors of the standard deviation
    fast, slow = race(*jobs, rounds=5)
    yield Row("Bootstrap, 10,000 draws", fast, "prospicio", slow, faster=3)
