"""``ExposureRating``: a layer's share of the expected losses of the risks that are exposed to it."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Self

import numpy as np
from pydantic import Field, PositiveFloat, model_validator

from ...core.arrays import Floats, divide
from ...core.errors import DataError
from ...core.method import Method, Result, require
from ...core.record import Record
from ...core.table import Table
from ...core.warnings import Concern, warning
from ...distributions import MBBEFD, Aggregate, Covered, Distribution, Mixture, Poisson
from ...policies import ExcessOfLoss
from .columns import as_columns

if TYPE_CHECKING:
    import pandas as pd


class RiskProfile(Record):
    """A row for each band of risks, or for each risk. Any column but the first may be one number for all."""

    #: The mean value insured or probable maximum loss; for liability, the policy limit.
    sizes: Any
    #: The premium expected for the treaty's period.
    premium: Any
    #: The parameter of each row's Swiss Re curve.
    c: Any = None
    #: What the insured bears, or other policies pay, before each row's policies do.
    deductibles: Any = None

    @model_validator(mode="before")
    @classmethod
    def _as_arrays(cls, given: Any) -> Any:
        columns = as_columns(given, "sizes")
        if not columns["sizes"].all() or not columns.get("premium", np.zeros(1)).any():
            raise ValueError("every size must be above zero, and there must be some premium")
        return columns

    def to_frame(self) -> pd.DataFrame:
        import pandas as pd

        return pd.DataFrame({name: values for name, values in self.to_state().items() if values is not None})

    def __repr__(self) -> str:
        return (
            f"RiskProfile({len(self.sizes):,} rows, up to {self.sizes.max():,.0f}; premium {self.premium.sum():,.0f})"
        )


class ExposureRatingResult(Result):
    """The layer's expected loss at 100%, before any aggregate terms."""

    method: ExposureRating
    bands: Table
    #: The profile's premium, after any surplus treaty.
    subject_premium: float
    expected_loss: float
    #: The expected number of claims that reach the layer.
    claims: float

    @property
    def rate(self) -> float:
        """The expected loss as a share of the subject premium."""
        return self.expected_loss / self.subject_premium

    def summary(self) -> pd.DataFrame:
        """A row for each row of the profile: the ``share`` of its losses that is in the layer, and their amount."""
        return self.bands.to_frame()

    def losses(self) -> Aggregate:
        """A period's claims on the risks that can reach the layer, with a Poisson count: for ``TreatyPricing``."""
        return self.method._losses(self.inputs["profile"], self.summary())

    def _shown(self) -> str:
        table = self.summary().to_string(index=False, max_rows=30, float_format="{:,.4f}".format)
        return f"Expected loss {self.expected_loss:,.2f}, or {self.rate:.3%} of subject premium\n{table}"


class ExposureRating(Method):
    """Each row cedes G(top / size) - G(attachment / size) of its expected losses, where G is its exposure curve.

    The curve is ``curve``, or ``severity`` capped at each row's size, or else the Swiss Re curve of the row's ``c``.

    >>> profile = RiskProfile(sizes=[5e6, 20e6], premium=[400e3, 600e3], c=3)
    >>> round(ExposureRating(layer=ExcessOfLoss(attachment=2e6, limit=3e6), loss_ratio=0.6).fit(profile).expected_loss)
    138140
    """

    layer: ExcessOfLoss
    #: The expected loss ratio of the profile's premium, on the same basis as the layer's losses.
    loss_ratio: float = Field(gt=0, le=5)
    #: For property: the distribution of the share of a risk that a loss destroys.
    curve: Distribution | None = None
    #: For liability: the distribution of a claim's amount, from the ground up.
    severity: Distribution | None = None
    #: The retention of a surplus treaty that inures to the layer. Larger risks are scaled down to it, premium and all.
    surplus: PositiveFloat | None = None

    @model_validator(mode="after")
    def _one_kind_of_curve(self) -> Self:
        if self.curve is not None and self.severity is not None:
            raise ValueError("give a curve of shares or a severity of amounts, not both")
        if self.curve is not None and self.curve.survival(1) > 0:
            raise ValueError("a curve is of shares from 0 to 1; give a distribution of amounts as severity")
        if isinstance(self.severity, MBBEFD) and self.severity.size == 1:
            raise ValueError("this MBBEFD is of shares, so give it as curve")
        return self

    def fit(self, profile: RiskProfile) -> ExposureRatingResult:
        import pandas as pd

        require(self, "profile", profile, RiskProfile)
        unit, deductible, most, kept = self._terms(profile)
        if (largest := float((most * kept).max())) <= self.layer.attachment:
            raise DataError(
                f"The layer attaches at {self.layer.attachment:,.0f}, above every risk: the most that one can cost is "
                f"{largest:,.0f}. Are the layer and the profile in the same unit?"
            )
        bottom = np.minimum(self.layer.attachment / kept, most)
        width = np.minimum((self.layer.limit or np.inf) / kept, most - bottom)
        whole, within, reaching = (np.empty(len(unit)) for _ in range(3))
        for law, rows in self._curves(profile):
            start, scale = (deductible + bottom)[rows], unit[rows]
            whole[rows] = scale * law.layer_cost(attachment=deductible[rows] / scale, limit=most[rows] / scale)
            within[rows] = scale * law.layer_cost(attachment=start / scale, limit=width[rows] / scale)
            reaching[rows] = law.survival(start / scale) * (width[rows] > 0)
        if (idle := ~(whole > 0) & (profile.premium > 0)).any():
            raise DataError(f"No loss can pass the deductible of row {idle.argmax()}, which has premium.")
        count = np.nan_to_num(divide(self.loss_ratio * profile.premium, whole))
        frame = pd.DataFrame({"size": profile.sizes, "subject_premium": profile.premium * kept})
        frame = frame.assign(share=divide(within, whole), expected_loss=count * within * kept)
        frame = frame.assign(claims=count * reaching, ground_up_claims=count)
        if not frame["expected_loss"].sum() > 0:
            raise DataError("No risk with premium can have a loss that reaches the layer.")
        notes = []
        if self.layer.limit and largest < self.layer.attachment + self.layer.limit:
            notes.append(warning(f"No risk can cost more than {largest:,.0f}, so the layer above that has no price."))
        if self.layer.expense in ("outside", "pro_rata"):
            text = "The layer pays expense on top of its limit, so loss_ratio must include it, in proportion to loss."
            notes.append(warning(text, Concern.ASSUMPTION))
        if profile.c is not None and (self.curve or self.severity):
            notes.append("The method's own curve was used, and not the profile's c.")
        return ExposureRatingResult(
            method=self,
            inputs={"profile": profile},
            notes=(*notes, "Each loss strikes one risk: catastrophes and clashes are not priced."),
            bands=Table(frame),
            **{name: float(frame[name].sum()) for name in ("subject_premium", "expected_loss", "claims")},
        )

    def _terms(self, profile: RiskProfile) -> tuple[Floats, Floats, Floats, Floats]:
        """By row: the amount that 1 on its curve stands for, its deductible, its greatest loss, and the share kept."""
        sizes = profile.sizes
        deductible = np.zeros(len(sizes)) if profile.deductibles is None else profile.deductibles
        kept = np.minimum((self.surplus or np.inf) / sizes, 1)
        if self.severity is not None:
            return np.ones(len(sizes)), deductible, sizes, kept
        return sizes, deductible, np.maximum(sizes - deductible, 0), kept

    def _curves(self, profile: RiskProfile) -> list[tuple[Distribution, Any]]:
        """Each distinct curve, with the rows that it is for."""
        if (law := self.curve or self.severity) is not None:
            return [(law, np.arange(len(profile.sizes)))]
        if profile.c is None:
            raise DataError("Exposure rating needs a curve: give curve= or severity=, or c= in the profile.")
        return [(MBBEFD.swiss_re(c), np.flatnonzero(profile.c == c)) for c in np.unique(profile.c)]

    def _losses(self, profile: RiskProfile, bands: pd.DataFrame) -> Aggregate:
        terms, counts = np.array(self._terms(profile)).T, bands["ground_up_claims"].to_numpy()
        exposed, parts, weights = bands["expected_loss"].to_numpy() > 0, [], []
        for law, rows in self._curves(profile):
            distinct, position = np.unique(terms[rows := rows[exposed[rows]]], axis=0, return_inverse=True)
            weights += np.bincount(position.ravel(), counts[rows]).tolist()
            for unit, deductible, most, kept in distinct:
                policy = ExcessOfLoss(attachment=deductible, limit=most, share=kept)
                parts.append(Covered(distribution=law.scaled(unit), cover=policy))
        severity = Mixture(components=tuple(parts), weights=tuple(weight / sum(weights) for weight in weights))
        return Aggregate(count=Poisson(expected=sum(weights)), severity=severity)
