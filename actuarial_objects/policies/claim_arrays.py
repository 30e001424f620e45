"""``ClaimArrays``: claims as plain arrays, with the facts that decide which policy pays."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from ..core.arrays import Floats, Ints, Mask
from ..core.days import NO_DATE
from ..core.errors import DataError
from ..core.segments import member_text

_LAST_DAY = int(np.datetime64("9999-12-31").astype(np.int64))
#: Numbers above this are dates written as 20240331.
_COMPACT = 19_000_000
#: Claims in one piece: few enough for the temporaries to stay in the processor's cache.
_PIECE = 65_536


class ClaimArrays:
    """One array for each fact, all of one length. Only ``indemnity`` is required. The arrays are not copied or changed.

    Dates are ``datetime64``, ISO text, or numbers of days since 1970-01-01. Claims with the same ``occurrence_id``
    share one retention and one limit. Each ``iteration`` is a separate world, with its own occurrences and aggregates.
    ``policy_date`` is the inception of the claim's original policy, which a risks-attaching treaty needs.
    """

    def __init__(
        self,
        indemnity: Any,
        expense: Any = None,
        *,
        accident_date: Any = None,
        report_date: Any = None,
        policy_date: Any = None,
        occurrence_id: Any = None,
        policy_id: Any = None,
        coverage: Any = None,
        iteration: Any = None,
        claim_id: Any = None,
    ) -> None:
        given = {
            "expense": expense,
            "accident_date": accident_date,
            "report_date": report_date,
            "policy_date": policy_date,
            "occurrence_id": occurrence_id,
            "policy_id": policy_id,
            "coverage": coverage,
            "iteration": iteration,
            "claim_id": claim_id,
        }
        try:
            self._facts = {name: np.asarray(values) for name, values in given.items() if values is not None}
            self._facts["indemnity"] = np.asarray(indemnity)
        except ValueError:
            raise DataError("Each fact must be one flat list, with a value for each claim.") from None
        if self._facts["indemnity"].ndim != 1:
            raise DataError("indemnity must be one flat list, with an amount for each claim.")
        for name, values in self._facts.items():
            if values.shape != (len(self),):
                raise DataError(f"There are {len(self):,} claims, but {name} has the shape {values.shape}.")
        self.indemnity = self._amounts("indemnity")
        self.expense = self._amounts("expense") if expense is not None else None
        self.iteration: Ints | None = self._facts.get("iteration")
        if (
            self.iteration is not None
            and len(self)
            and (self.iteration.dtype.kind not in "iu" or self.iteration.min() < 0)
        ):
            raise DataError("iteration must hold whole numbers from 0.")
        self._days_read: dict[str, Ints] = {}
        self._labels_read: dict[str, tuple[list[str], Ints]] = {}
        self._first_position = 0

    def __len__(self) -> int:
        return len(self._facts["indemnity"])

    def _has(self, fact: str) -> bool:
        return fact in self._facts

    def _describe(self, row: int) -> str:
        """One claim, for a message."""
        if self._has("claim_id"):
            return f"claim {self._facts['claim_id'][row]}"
        return f"the claim at position {self._first_position + row}"

    def _amounts(self, name: str) -> Floats:
        try:
            if self._facts[name].dtype.kind not in "fiuO":
                raise TypeError
            amounts: Floats = np.asarray(self._facts[name], dtype=np.float64)
        except (TypeError, ValueError):
            raise DataError(f"{name} must hold numbers.") from None
        if not (finite := np.isfinite(amounts)).all():
            self._first_position = 0
            raise DataError(f"The {name} of {self._describe(int(finite.argmin()))} is unknown or infinite.")
        return amounts

    def _fact(self, name: str, needed_by: str) -> Any:
        if not self._has(name):
            raise DataError(f"{needed_by} needs each claim's {name}, which these claims do not have.")
        return self._facts[name]

    def _days(self, name: str, needed_by: str, among: Mask | None = None, policy: Ints | None = None) -> Ints:
        """A date as days since 1970, which must be known for the claims ``among``.

        An accident or report date is the earliest of those claims in one occurrence, and under one ``policy`` if they
        are numbered so. A policy date is the claim's own, since one event may strike policies of several years.
        """
        if name not in self._days_read:
            self._days_read[name] = _as_days(self._fact(name, needed_by), name)
        days = self._days_read[name]
        if (group := self._occurrences) is not None and name != "policy_date":
            if policy is not None:
                group = _coded(group * (int(policy.max()) + 2) + policy + 1)[1]
            never = np.iinfo(np.int64).max
            earliest, counted = np.full(len(self), never), (days != NO_DATE) & (True if among is None else among)
            np.minimum.at(earliest, group, np.where(counted, days, never))
            days = np.where(earliest == never, NO_DATE, earliest)[group]
        if (
            len(days)
            and days.min() == NO_DATE
            and (missing := (days == NO_DATE) & (True if among is None else among)).any()
        ):
            raise DataError(
                f"{needed_by} needs each claim's {name}, and {self._describe(int(missing.argmax()))} has none."
            )
        return days

    def _labels(self, name: str, needed_by: str) -> tuple[list[str], Ints]:
        """The distinct texts of ``policy_id`` or ``coverage``, and each claim's position among them; -1 for none."""
        if name not in self._labels_read:
            values, codes = _coded(self._fact(name, needed_by))
            self._labels_read[name] = [member_text(value) for value in values.tolist()], codes
        return self._labels_read[name]

    def _among(self, name: str, wanted: Sequence[str], needed_by: str) -> Mask:
        """Whether each claim's ``policy_id`` or ``coverage`` is one of these."""
        texts, codes = self._labels(name, needed_by)
        chosen = set(wanted)
        return np.array([*(text in chosen for text in texts), False])[codes]

    @cached_property
    def _occurrences(self) -> Ints | None:
        """Each claim's occurrence, numbered from 0 in order of appearance; None if no claims share one."""
        if not self._has("occurrence_id") or not len(self):
            return None
        values, codes = _coded(self._facts["occurrence_id"])
        key = np.where(codes < 0, len(values) + np.arange(len(self)), codes)
        if self.iteration is not None:
            key = self.iteration.astype(np.intp) * (len(values) + len(self)) + key
        distinct, codes = _coded(key)
        return codes if len(distinct) < len(self) else None

    def _pieces(self) -> Iterator[tuple[slice, ClaimArrays]]:
        """Runs of whole iterations, which can be settled apart. Claims not in order of iteration stay in one piece."""
        iteration = self.iteration
        if iteration is None or len(self) < 2 * _PIECE or (iteration[1:] < iteration[:-1]).any():
            yield slice(0, len(self)), self
            return
        cuts = np.unique(np.append(np.searchsorted(iteration, iteration[::_PIECE]), len(self)))
        for start, stop in pairwise(cuts.tolist()):
            piece = ClaimArrays(**{name: values[start:stop] for name, values in self._facts.items()})
            piece._first_position = start
            yield slice(start, stop), piece


def _as_days(values: Any, name: str) -> Ints:
    days: Ints
    if values.dtype.kind in "iu":
        days = values.astype(np.int64, copy=False)
    elif values.dtype.kind == "f":
        known = np.isfinite(values)
        days = np.floor(values if known.all() else np.where(known, values, NO_DATE)).astype(np.int64)
    else:
        try:
            days = values.astype("datetime64[D]", copy=False).view(np.int64)
        except (TypeError, ValueError) as error:
            raise DataError(f"{name} must hold dates, such as '2024-03-31': {error}.") from None
        # numpy reads "20240331" as a year.
        if values.dtype.kind != "M" and len(days) and days.max() > _LAST_DAY:
            raise DataError(f"{name} must hold dates, such as '2024-03-31', not {str(values[days.argmax()])!r}.")
    if values.dtype.kind in "iuf" and len(days) and days.max() > _COMPACT and days[days > 0].min() > _COMPACT:
        raise DataError(f"A number in {name} counts days from 1970, unlike {days.max()}; write it as '2024-03-31'.")
    return days


def _coded(values: Any) -> tuple[Any, Ints]:
    """The distinct values in order of appearance, and each row's position among them; -1 where it is empty."""
    import pandas as pd

    codes, distinct = pd.factorize(values)
    if distinct.dtype.kind in "OU" and (blank := np.flatnonzero(distinct == "")).size:
        codes[codes == blank[0]] = -1
    return distinct, codes
