"""Terms of a treaty that depend on its loss ratio. Each is a share of the treaty's premium."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Annotated, Any, Self

import numpy as np
from pydantic import ConfigDict, Field, model_validator

from ...core.record import Record
from ...distributions.distribution import numbers

#: The bounds catch 60 written for 60%.
LossRatio = Annotated[float, Field(ge=0, le=10)]
Fraction = Annotated[float, Field(ge=0, le=1)]


class SlidingScale(Record):
    """A commission that runs straight between some loss ratios, and is level beyond the first and the last.

    >>> SlidingScale(commissions={0.4: 0.35, 0.6: 0.25}).at([0.3, 0.5]).tolist()
    [0.35, 0.3]
    """

    model_config = ConfigDict(allow_inf_nan=False)

    #: The commission at each loss ratio.
    commissions: Mapping[LossRatio, Fraction] = Field(min_length=2)

    @model_validator(mode="after")
    def _never_rises(self) -> Self:
        if (np.diff([self.commissions[ratio] for ratio in sorted(self.commissions)]) > 0).any():
            raise ValueError("the commission rises with the loss ratio; give it as {loss ratio: commission}")
        return self

    def at(self, loss_ratio: Any) -> Any:
        """The commission at a loss ratio, or at each of several."""
        ratios = sorted(self.commissions)
        return np.interp(numbers(loss_ratio, "loss_ratio"), ratios, [self.commissions[ratio] for ratio in ratios])


class LossCorridor(Record):
    """The cedant takes back a ``share`` of the loss ratio between ``start`` and ``end``."""

    model_config = ConfigDict(allow_inf_nan=False)

    start: LossRatio
    end: LossRatio
    share: Fraction = 1.0

    @model_validator(mode="after")
    def _has_width(self) -> Self:
        if self.end <= self.start:
            raise ValueError("the end of a corridor must be above its start")
        return self

    def at(self, loss_ratio: Any) -> Any:
        """What the cedant takes back at a loss ratio, or at each of several."""
        return self.share * (np.clip(numbers(loss_ratio, "loss_ratio"), self.start, self.end) - self.start)


class ProfitCommission(Record):
    """A ``share`` of whatever premium is left after losses, commission and the reinsurer's ``margin``."""

    model_config = ConfigDict(allow_inf_nan=False)

    share: Fraction
    margin: Fraction = 0.0
