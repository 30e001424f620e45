"""The words for a reserve result's amounts, so that each has one meaning throughout a report."""

from __future__ import annotations

import re
from functools import cached_property

import numpy as np

from ..core.arrays import Floats, Mask, divide
from ..model.claim_free import exposure_by_origin
from ..model.vector import Vector
from ..reserving import ReserveResult, UltimateSelectionResult

#: What a result's latest amounts are, and so what the rest of its ultimate is.
_PAID, _INCURRED, _UNSTATED, _OTHER = (
    ("Paid", "Unpaid"),
    ("Incurred", "IBNR"),
    ("Latest", "Unpaid"),
    ("Latest", "To come"),
)
#: Losses of more than this for each unit are not a ratio to premium, whatever unit the exposure was given.
_HIGHEST_RATIO = 5


class Amounts:
    """One result's amounts under their proper names. Each array is (segments, origins)."""

    def __init__(self, result: ReserveResult, within: UltimateSelectionResult | None = None) -> None:
        self.result = result
        words = _words(result, result if isinstance(result, UltimateSelectionResult) else within)
        self.latest_name, self.rest_name = words
        #: Whether nothing says if the latest amounts are paid or incurred.
        self.is_unstated = words == _UNSTATED

    @cached_property
    def unearned(self) -> Floats:
        return self.result._unearned()

    @property
    def reserve_name(self) -> str:
        """The name of the ultimate less the latest amount."""
        return f"{self.rest_name} and unearned" if self.is_running else self.rest_name

    @cached_property
    def is_running(self) -> bool:
        return bool(np.nan_to_num(self.unearned).any())

    @cached_property
    def left_out(self) -> Mask:
        """What the totals leave out."""
        return self.result._left_out()

    @cached_property
    def rest(self) -> dict[str, Floats]:
        """What takes the latest amount to the ultimate."""
        rest = {self.rest_name: self.result.reserve.block - self.unearned}
        return rest | ({"Unearned": self.unearned + 0 * self.result.reserve.block} if self.is_running else {})

    @cached_property
    def columns(self) -> dict[str, Floats]:
        """From the latest amounts to the ultimate; in a selection, with the case reserves and IBNR."""
        result, split = self.result, {}
        if isinstance(result, UltimateSelectionResult) and result.case is not None and result.ibnr is not None:
            split = {"Case": result.case.block, "IBNR": result.ibnr.block - self.unearned}
        return {self.latest_name: result.latest.block, **split, **self.rest, "Ultimate": result.ultimate.block}

    @cached_property
    def exposure(self) -> Floats | None:
        given, triangle = self.result.inputs.get("exposure"), self.result._triangle()
        return exposure_by_origin(given, triangle) if isinstance(given, Vector) and triangle is not None else None

    def is_ratio(self, segment: int) -> bool:
        """Whether losses over exposure are a loss ratio, and not a loss cost."""
        if self.exposure is None or self.result.inputs["exposure"].classification.unit != "money":
            return False
        costs = divide(self.result.ultimate.block[segment], self.exposure[segment])
        return not (costs > _HIGHEST_RATIO).sum() > len(costs) / 2


def _words(result: ReserveResult, selection: UltimateSelectionResult | None) -> tuple[str, str]:
    meaning = result.latest.classification
    if meaning.unit != "money":
        return _OTHER
    if selection is not None:
        for words, latest in ((_PAID, selection.latest), (_INCURRED, selection.incurred)):
            if latest is not None and np.allclose(result.latest.block, latest.block, rtol=1e-9, equal_nan=True):
                return words
        return _OTHER
    measure = (meaning.measure or "").lower()
    return _INCURRED if re.search("incur|report", measure) else _PAID if re.search("paid|pay", measure) else _UNSTATED


def adds_up(result: ReserveResult) -> bool:
    """Whether a total over the segments means anything."""
    in_currencies = any(re.search("currency|ccy", name, re.IGNORECASE) for name in result.ultimate.dimensions)
    return not (in_currencies or result._holds_ratios())
