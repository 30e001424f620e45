"""Mack, from a built triangle to the table of total reserves and standard errors."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import chainladder as cl
import numpy as np

import actuarial_objects as ao
from actuarial_objects.reserving import Mack
from actuarial_objects.samples import raa

from .inputs import cas_paid
from .measuring import Row, race


def ours(triangle: ao.Triangle) -> Any:
    return Mack().fit(triangle).totals()


def notes(triangle: ao.Triangle) -> Any:
    """Mack's two tests of his assumptions run when the notes are first read. The peer's fit does not run them."""
    result = Mack().fit(triangle)
    return result.totals(), result.notes


def peer(triangle: Any) -> tuple[Any, Any]:
    model = cl.MackChainladder().fit(cl.Development(sigma_interpolation="mack").fit_transform(triangle))
    return np.nansum(model.ibnr_.values, axis=(1, 2, 3)), model.total_mack_std_err_


def run() -> Iterator[Row]:
    for name, (mine, theirs), target in (
        ("RAA", (raa(), cl.load_sample("raa")), 50),
        ("779 CAS triangles", cas_paid(), 40),
    ):
        reserves, errors = peer(theirs)
        errors = np.asarray(errors).ravel()
        # The peer reads a zero as missing, so only triangles that are positive throughout can agree.
        comparable = (mine.block > 0).all(axis=1) & ~np.isnan(errors)
        assert comparable.sum() in (1, 352)
        totals = ours(mine)[["reserve", "std_error"]].to_numpy()
        np.testing.assert_allclose(totals[comparable], np.c_[reserves, errors][comparable], rtol=1e-9, atol=1e-9)
        fast, slow, floor = race(partial(ours, mine), partial(peer, theirs), partial(np.cumsum, mine.block))
        yield Row(f"Mack, {name}", fast, "chainladder-python", slow, faster=target)
        yield Row(f"Mack, {name}", fast, "floor: one numpy pass over the cells", floor)
        with_notes, without = race(partial(notes, mine), partial(ours, mine))
        yield Row(f"Mack, {name}, reading the notes too", with_notes, "not reading them", without)
