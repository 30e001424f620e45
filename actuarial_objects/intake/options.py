"""The keywords of ``Triangle.from_frame`` and ``Experience.from_frame``, which the readers of files take too."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, Literal, TypedDict

from ..core.classification import Meaning
from ..core.dates import DateOrder
from ..core.periods import Grain

Decimal = Literal[".", ","]
Absent = Literal["zero", "unknown"]


class TableOptions(Meaning, total=False):
    """Each is optional. What is not stated is inferred and noted, or refused if it is ambiguous."""

    #: Column names. Case, spaces and punctuation do not matter.
    origin: str | None
    valuation: str | None
    age: str | None
    value: str | None
    by: str | Sequence[str] | None
    #: Read only the rows with these members, such as ``{"lob": "RAA"}``.
    where: Mapping[str, Any] | None
    cumulative: bool | None
    origin_grain: Grain | None
    development_grain: Grain | None
    #: The last month of a fiscal year. The year that ends in June 2022 is then called 2022.
    year_end: int | None
    #: Leave out later cells. For a table with neither valuations nor ages, the date of its one diagonal.
    valued_at: Any
    #: What ages count: "month" for 12, 24, 36; "year" for lags 1, 2, 3.
    age_unit: Grain | None
    #: Whether the first period of development is numbered 0 or 1.
    first_lag: Literal[0, 1] | None
    #: What a cell with no row is. The default is unknown in cumulative data, and zero in incremental.
    absent: Absent | None
    date_order: DateOrder | None
    decimal: Decimal | None


class ExperienceColumns(TypedDict, total=False):
    """The keywords that say which column holds what."""

    by: str | Sequence[str] | None
    period: str | None
    exposure: str | None
    loss: str | None
    #: Loss per unit of ``exposure``, in place of ``loss``. For an average claim, the exposure is the claim count.
    ratio: str | None
    count: str | None
    premium: str | None
    date_order: DateOrder | None
    decimal: Literal[".", ","] | None
