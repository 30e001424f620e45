"""``RatingPlan``: a base rate and relativities, by which a book of policies is rated again."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
from pydantic import ConfigDict, Field, NonNegativeFloat, PositiveFloat

from ...core.arrays import Floats
from ...core.errors import DataError, check_type, listing
from ...core.rating_classes import given_names
from ...core.record import FrozenDict, Record
from ...core.segments import Member, Segments
from ...model.experience.observations import look_up
from ...policies import PolicyBook

if TYPE_CHECKING:
    import pandas as pd


class RatingPlan(Record):
    """premium = exposure x (base rate x the product of the relativities + fee).

    >>> import pandas as pd
    >>> frame = pd.DataFrame({"effective": ["2023-01-01"], "expiry": "2024-01-01", "exposure": 2, "zone": "B"})
    >>> plan = RatingPlan(base_rate=100, relativities={"zone": {"A": 1, "B": 1.5}}, fee=10)
    >>> plan.rerate(PolicyBook.from_frame(frame, by="zone")).premium.tolist()
    [320.0]
    """

    model_config = ConfigDict(allow_inf_nan=False)

    #: For a unit of exposure. It may be left out where premium at current rates is given, and only relativities matter.
    base_rate: PositiveFloat | None = None
    #: For each dimension, the factor of each level.
    relativities: Mapping[str, Mapping[Member, PositiveFloat]] = Field(default_factory=FrozenDict)
    #: For a unit of exposure, whatever its class.
    fee: NonNegativeFloat = 0.0

    def rerate(self, book: PolicyBook) -> PolicyBook:
        """The book with the premium that this plan would charge: the extension of exposures."""
        check_type("book", book, PolicyBook, "a PolicyBook")
        if book.exposure is None:
            raise DataError("Rating a book again needs its exposure; name that column with exposure=.")
        premium = book.exposure * self._rates(book.segments)[book.segment_index]
        return book.replace(premium=premium, notes=(*book.notes, "The premium is that of a rating plan."))

    def to_frame(self) -> pd.DataFrame:
        """A row for each level."""
        import pandas as pd

        rows = [(name, *level) for name, levels in self.relativities.items() for level in levels.items()]
        return pd.DataFrame(rows, columns=["dimension", "level", "relativity"])

    def _classes(self, classes: Segments) -> Segments:
        """The classes under the names that the user gave them, which must include all that the plan rates by."""
        if absent := [name for name in self.relativities if name not in given_names(classes)]:
            raise DataError(f"The plan rates by {listing(absent)}, which the data lack; name those columns with by=.")
        return Segments(given_names(classes), classes.rows)

    def _rates(self, classes: Segments) -> Floats:
        if self.base_rate is None:
            raise DataError("Rating exposure needs the plan's base_rate.")
        classes = self._classes(classes)
        factors = [
            look_up(levels, classes.members(name), f"The plan's {name}") for name, levels in self.relativities.items()
        ]
        return np.asarray(self.base_rate * np.prod([np.ones(len(classes)), *factors], axis=0) + self.fee)
