"""The keywords of a triangle made from loss runs."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, Literal, TypedDict

from ...core.classification import Basis
from ...core.periods import Grain


class TriangleOptions(TypedDict, total=False):
    """Each is optional."""

    #: Columns that make segments.
    by: str | Sequence[str] | None
    #: Use only the claims with these members, such as ``{"coverage": "WC"}``.
    where: Mapping[str, Any] | None
    #: "accident" (the default), "report" or "policy".
    basis: Basis
    #: A column of dates or periods to use in place of the basis's own date, such as "program_year".
    origin: str | None
    #: "year" by default.
    origin_grain: Grain
    #: The origin grain by default. Runs between its valuations are left out, with a note.
    development_grain: Grain | None
    #: The last month of a fiscal year.
    year_end: int
    #: Whether recoveries are taken off, before any limit.
    net: bool
    #: Keep only the layer of ``limit`` in excess of ``attachment``. A count keeps the claims that reach the layer.
    limit: float | None
    attachment: float
    #: What the layer applies to, and what a count counts.
    per: Literal["claim", "occurrence"]
