"""``ExcessRatios``: the share of losses above each limit, built up from claim types."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import pairwise
from typing import TYPE_CHECKING, Annotated, Any, Self

import numpy as np
from pydantic import ConfigDict, Field, model_validator

from ...core.arrays import Floats
from ...core.errors import DataError, listing
from ...core.method import Method, Result, require
from ...core.record import Record
from ...core.table import Table
from ...core.warnings import warning
from ...distributions import Distribution

if TYPE_CHECKING:
    import pandas as pd

Amount = Annotated[float, Field(ge=0)]
Fraction = Annotated[float, Field(ge=0, le=1)]


class ExcessCurve(Record):
    """A table of excess ratios by entry ratio, which is the limit over the mean. It is linear between rows."""

    model_config = ConfigDict(allow_inf_nan=False)

    entry_ratios: tuple[Amount, ...] = Field(min_length=1)
    excess_ratios: tuple[Fraction, ...]

    @model_validator(mode="after")
    def _falls(self) -> Self:
        if len(self.entry_ratios) != len(self.excess_ratios):
            raise ValueError("give one excess ratio for each entry ratio")
        if any(a >= b for a, b in pairwise(self.entry_ratios)) or any(a < b for a, b in pairwise(self.excess_ratios)):
            raise ValueError("entry ratios must rise, and excess ratios cannot")
        if self.entry_ratios[0] == 0 and self.excess_ratios[0] != 1:
            raise ValueError("at an entry ratio of 0 the excess ratio is 1")
        for entry, excess in zip(self.entry_ratios, self.excess_ratios, strict=True):
            if excess < 1 - entry - 0.02:  # allowing for tables printed to two decimals
                raise ValueError(
                    f"a limit of {entry:g} of the mean leaves at least {1 - entry:g} excess, not {excess:g}"
                )
        return self

    def at(self, entry_ratios: Floats) -> Floats:
        """Unknown beyond the last row, unless the table has reached zero."""
        beyond = np.nan if self.excess_ratios[-1] else 0.0
        return np.interp(entry_ratios, (0, *self.entry_ratios), (1, *self.excess_ratios), right=beyond)


class ClaimType(Record):
    """One kind of claim, such as fatal or medical only."""

    model_config = ConfigDict(allow_inf_nan=False)

    name: str
    #: Of the number of claims.
    share: Fraction
    #: The mean cost, whole or by component: ``{"medical": 2_000, "indemnity": 3_000}``.
    severity: Amount | Mapping[str, Amount]
    #: Only a distribution's shape counts, since it is rescaled to the severity. None if no claim reaches any limit.
    curve: Distribution | ExcessCurve | None

    @model_validator(mode="after")
    def _costs_something(self) -> Self:
        if not self.mean_severity > 0:
            raise ValueError(f"the severity of {self.name!r} must be above zero")
        if isinstance(self.curve, Distribution) and not 0 < self.curve.mean() < np.inf:
            raise ValueError(f"the curve of {self.name!r} needs a finite mean above zero")
        return self

    @property
    def mean_severity(self) -> float:
        return float(sum(self.severity.values()) if isinstance(self.severity, Mapping) else self.severity)

    def excess_ratios(self, entry_ratios: Floats) -> Floats:
        if self.curve is None:
            return np.zeros(len(entry_ratios))
        if isinstance(self.curve, Distribution):
            return np.asarray(self.curve.excess_ratio(entry_ratios * self.curve.mean()))
        if (last := self.curve.entry_ratios[-1]) < entry_ratios.max() and self.curve.excess_ratios[-1]:
            raise DataError(
                f"The curve of {self.name!r} ends at an entry ratio of {last:g}, and {entry_ratios.max():.4g} is "
                "needed; extend it, or leave out the highest limits."
            )
        return self.curve.at(entry_ratios)


class ClaimMix(Record):
    """Claim types whose shares of the count add to 1."""

    types: tuple[ClaimType, ...] = Field(min_length=1)

    @model_validator(mode="after")
    def _whole(self) -> Self:
        if len(set(names := [kind.name for kind in self.types])) < len(names):
            raise ValueError(f"each claim type needs its own name, unlike {listing(names)}")
        if abs((total := sum(kind.share for kind in self.types)) - 1) > 1e-3:
            raise ValueError(f"the shares add to {total:g}, not 1; include the types that have no excess, too")
        return self

    @property
    def mean_severity(self) -> float:
        return float(self._costs().sum() / sum(kind.share for kind in self.types))

    def loss_weights(self) -> Floats:
        """Each type's share of the losses."""
        return np.asarray(self._costs() / self._costs().sum())

    def _costs(self) -> Floats:
        return np.array([kind.share * kind.mean_severity for kind in self.types])

    def to_frame(self) -> pd.DataFrame:
        import pandas as pd

        rows = [(kind.name, kind.share, kind.mean_severity) for kind in self.types]
        return pd.DataFrame(rows, columns=["claim_type", "share", "severity"]).assign(loss_weight=self.loss_weights())


class ExcessRatiosResult(Result):
    """The share of losses above each limit, in all and by claim type."""

    method: ExcessRatios
    #: For all types together, by limit.
    excess_ratios: np.ndarray[Any, Any]
    #: A row for each type and limit.
    by_type: Table

    def summary(self) -> pd.DataFrame:
        import pandas as pd

        return pd.DataFrame({"limit": self.method.limits, "excess_ratio": self.excess_ratios})


class ExcessRatios(Method):
    """Excess ratio = the sum over types of loss weight x R(limit / (occurrence factor x severity)), R the type's curve.

    This is the NCCI procedure as Brown and Stoeberl give it.

    >>> from actuarial_objects.distributions import Pareto
    >>> mix = ClaimMix(types=[ClaimType(name="all", share=1, severity=100, curve=Pareto(shape=3, scale=1))])
    >>> ExcessRatios(limits=[200]).fit(mix).excess_ratios.round(6).tolist()
    [0.25]
    """

    limits: tuple[Annotated[float, Field(gt=0)], ...] = Field(min_length=1)
    #: The mean cost of an occurrence over that of a claim, where the limits are for each occurrence.
    occurrence_factor: float = Field(default=1.0, ge=1)

    def fit(self, mix: ClaimMix) -> ExcessRatiosResult:
        import pandas as pd

        require(self, "input", mix, ClaimMix)
        limits, weights = np.array(self.limits), mix.loss_weights()
        entry = np.array([limits / (self.occurrence_factor * kind.mean_severity) for kind in mix.types])
        excess = np.array([kind.excess_ratios(ratios) for kind, ratios in zip(mix.types, entry, strict=True)])
        detail = {
            "claim_type": [kind.name for kind in mix.types for _ in limits],
            "limit": np.tile(limits, len(mix.types)),
            "entry_ratio": entry.ravel(),
            "loss_weight": weights.repeat(len(limits)),
            "excess_ratio": excess.ravel(),
            "weighted": (weighted := weights[:, None] * excess).ravel(),
        }
        no_curve = "has no curve, so it is taken to have no excess"
        notes = tuple(
            warning(f"{kind.name!r} {no_curve}, although its mean is above the lowest limit.")
            if ratios.min() < 1
            else f"{kind.name!r} {no_curve}."
            for kind, ratios in zip(mix.types, entry, strict=True)
            if kind.curve is None
        )
        notes += tuple(
            warning(
                f"The curve of {kind.name!r} begins at an entry ratio of {kind.curve.entry_ratios[0]:g}, and "
                f"{ratios.min():.4g} is needed. A straight line from 1 at zero was used, which overstates the excess."
            )
            for kind, ratios in zip(mix.types, entry, strict=True)
            if isinstance(kind.curve, ExcessCurve) and ratios.min() < kind.curve.entry_ratios[0] * (1 - 1e-9)
        )
        return ExcessRatiosResult(
            method=self,
            inputs={"mix": mix},
            excess_ratios=weighted.sum(axis=0),
            by_type=Table(pd.DataFrame(detail)),
            notes=notes,
        )
