"""Data that several of these test files use. The peer's samples are read from its own package."""

from functools import cache
from importlib.resources import files

import pandas as pd

import actuarial_objects as ao
from tests.support import peer


@cache
def sample(name):
    peer()
    return pd.read_csv(str(files("chainladder") / "utils" / "data" / f"{name}.csv"))


def ours(name, value="values", origin="origin", valuation="development", **options):
    return ao.Triangle.from_frame(
        sample(name), origin=origin, valuation=valuation, value=value, cumulative=True, **options
    )


def flat(triangle):
    """One of the peer's vectors or patterns as a plain array."""
    return triangle.set_backend("numpy").values.ravel()


def by_origin(*values, first=2021, **options):
    return ao.Vector.from_values(values, first_origin=first, **options)


def interim(triangle, values, valued_at):
    """With a short last diagonal."""
    return triangle.append(ao.Diagonal.from_values(values, first_origin=triangle.origins[0], valued_at=valued_at))
