"""``Pattern``: how losses develop from each age to ultimate."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any, Literal, Self

import numpy as np
from pydantic import InstanceOf, model_validator

from ..core.arrays import Floats, Ints, as_floats, divide, products_to_end, rows_with, seal
from ..core.classification import RATIO
from ..core.errors import DataError, check_type
from ..core.periods import Axis, Grain, grain_months
from ..core.record import Record
from ..core.segments import UNSEGMENTED, Segments
from ..core.storable import mark_derived
from .vector import Vector

if TYPE_CHECKING:
    import pandas as pd

Interpolation = Literal["linear", "curved"]
#: Before the first age, a bend outside these would say more than two points can.
WEIBULL_SHAPES = (0.25, 3.0)


def without_spent(left: Floats) -> Floats:
    """Overwrites with zero the powers of a tail that are too small to matter."""
    left *= np.abs(left) >= 1e-7
    left += 0.0  # no minus zero
    return left


def _rise_from_zero(numbers: tuple[int, ...]) -> bool:
    return all(map(operator.lt, (0, *numbers), numbers))


class Pattern(Record):
    """Age-to-age factors and a tail, for any number of segments.

    >>> pattern = Pattern.from_factors([2.0, 1.25], tail=1.0)
    >>> pattern.to_ultimate().values.tolist(), pattern.developed([18]).values.round(6).tolist()
    ([2.5, 1.25, 1.0], [0.6])
    """

    ages: tuple[int, ...]
    #: (segments, ages): the factor from each age to the next, and from the last age to ultimate.
    block: InstanceOf[np.ndarray[Any, Any]]
    segments: InstanceOf[Segments] = UNSEGMENTED
    #: The length of the origin periods that the pattern describes.
    origin_months: int = 12
    #: Where segments of different sizes share the ages: the age at which each one's data end, and its tail begins.
    last_ages: tuple[int, ...] | None = None
    #: How the share developed runs between two ages: in a straight line, or along the pattern's own bend.
    interpolation: Interpolation = "linear"
    #: When the tail emerges, if that is known: some numbers of months after it begins, and by (segment, those months)
    #: the part of it still to come, as a power of the tail factor.
    tail_months: tuple[int, ...] = ()
    tail_left: InstanceOf[np.ndarray[Any, Any]] | None = None

    @model_validator(mode="wrap")
    @classmethod
    def _checked_once(cls, value: Any, validate: Callable[[Any], Self]) -> Self:
        """A pattern is checked when it is made, and not again by each result that holds it."""
        return value if isinstance(value, cls) else validate(value)._consistent()

    def _consistent(self) -> Self:
        if not self.ages or not _rise_from_zero(self.ages):
            raise ValueError("ages must be above zero and increasing")
        if self.block.shape != (len(self.segments), len(self.ages)) or not np.isfinite(self.block).all():
            raise ValueError("a pattern needs a finite factor for each segment and age, the tail included")
        if self.last_ages and (len(self.last_ages) != len(self.segments) or not {*self.last_ages} <= {*self.ages}):
            raise ValueError("last_ages must hold one of the ages for each segment")
        shape = (len(self.segments), len(self.tail_months)) if self.tail_months else None
        if getattr(self.tail_left, "shape", None) != shape or not _rise_from_zero(self.tail_months):
            raise ValueError("tail_left must hold a value for each segment at each of the increasing tail_months")
        return self

    def replace(self, **changes: Any) -> Self:
        if "tail_left" not in changes and any(
            changes.get(name, own) != own for name, own in (("segments", self.segments), ("ages", self.ages))
        ):
            changes |= {"tail_months": (), "tail_left": None}  # the timing was that of other segments or ages
        return super().replace(**changes)

    @classmethod
    def from_factors(
        cls,
        factors: Iterable[float],
        *,
        tail: float = 1.0,
        ages: Iterable[int] | None = None,
        origin_grain: Grain = "year",
    ) -> Self:
        """From age-to-age factors. ``ages`` has one more entry than ``factors``, and defaults to 12, 24, 36..."""
        check_type("factors", factors, Iterable, "a list of numbers, such as [2.0, 1.25]")
        block = as_floats([[*factors, tail]], "Factors")
        months, count = grain_months(origin_grain, "origin_grain"), block.shape[1]
        keys = Axis.of_ages(ages).keys if ages is not None else tuple(range(months, months * count + 1, months))
        if len(keys) != count:
            raise DataError(f"{count - 1} factors run between {count} ages, and {len(keys)} ages were given.")
        return cls(ages=keys, block=block, origin_months=months)

    @classmethod
    def from_developed(
        cls, shares: Vector | Iterable[float], *, ages: Iterable[int] | None = None, origin_grain: Grain = "year"
    ) -> Self:
        """From the share of ultimate at each age, as benchmarks are published. What the last leaves is the tail.

        A vector along age brings its own ages, and may have segments.

        >>> Pattern.from_developed([0.25, 0.5, 0.8]).block.tolist()
        [[2.0, 1.6, 1.25]]
        """
        months = grain_months(origin_grain, "origin_grain")
        if not isinstance(shares, Vector):
            check_type("shares", shares, Iterable, "a list of numbers, such as [0.4, 0.8], or a vector along age")
            values = list(shares)
            shares = Vector.from_values(
                values, ages=range(months, months * len(values) + 1, months) if ages is None else ages
            )
        elif shares.along != "age" or ages is not None:
            raise DataError("A vector of shares must run along age, and needs no ages=.")
        order = np.argsort(shares.axis.array)
        block = shares.block[:, order]
        if not (block > 0).all():
            raise DataError("The share developed must be known and above zero at every age.")
        if (block[:, -1] > 5).any():
            raise DataError(f"Give shares such as 0.85, not percentages; the last is {block[:, -1].max():g}.")
        factors = np.concatenate([block[:, 1:], np.ones((len(block), 1))], axis=1) / block
        keys = tuple(shares.axis.array[order].tolist())
        return cls(ages=keys, block=factors, segments=shares.segments, origin_months=months)

    @classmethod
    def from_ultimate_factors(
        cls, factors: Vector | Iterable[float], *, ages: Iterable[int] | None = None, origin_grain: Grain = "year"
    ) -> Self:
        """From the factor to ultimate at each age, youngest first. The last is the tail.

        >>> Pattern.from_ultimate_factors([4, 2, 1.25]).block.tolist()
        [[2.0, 1.6, 1.25]]
        """
        check_type("factors", factors, Iterable | Vector, "a list of numbers, such as [2.5, 1.25]")
        values = factors.block if isinstance(factors, Vector) else as_floats(list(factors), "The factors")
        if not (values > 0.2).all():
            raise DataError("Each factor to ultimate must be known and well above zero, such as 1.25.")
        shares = factors._like(1 / values) if isinstance(factors, Vector) else 1 / values
        return cls.from_developed(shares, ages=ages, origin_grain=origin_grain)

    @property
    def factors(self) -> Floats:
        """(steps,), or (segments, steps) where there are dimensions."""
        return self.block[:, :-1] if self.segments.dimensions else self.block[0, :-1]

    @property
    def tail(self) -> Any:
        """The factor from the last age to ultimate: a number, or an array by segment."""
        return self.block[:, -1] if self.segments.dimensions else float(self.block[0, -1])

    def with_tail(self, tail: float | Floats) -> Self:
        """With another tail factor: one for all segments, or one for each."""
        block = self.block.copy()
        if (tails := as_floats(tail, "Tail factors")).shape not in ((), (1,), (len(block),)):
            raise DataError(f"Give one tail factor, or one for each of the {len(block)} segments.")
        block[:, -1] = tails
        return self.replace(block=block, tail_months=(), tail_left=None)

    def at_ages(self, ages: Iterable[int]) -> Self:
        """The same development as factors between other ages, interpolated as in ``to_ultimate``.

        >>> Pattern.from_factors([2.0]).at_ages([12, 18, 24]).factors.round(6).tolist()
        [1.5, 1.333333]
        """
        keys = tuple(sorted(Axis.of_ages(ages).keys))
        if not keys:
            raise DataError("A pattern needs at least one age.")
        if keys == self.ages:
            return self
        block = self._factors_to_ultimate(keys).copy()
        block[:, :-1] = divide(block[:, :-1], block[:, 1:])
        if np.isnan(block).any():
            raise DataError("A pattern with a factor of zero cannot be moved to other ages.")
        return self.replace(ages=keys, block=block, last_ages=None)

    def to_ultimate(self, ages: Iterable[int] | None = None) -> Vector:
        """The factors to ultimate, at the pattern's own ages or at others.

        Between two ages the share developed is linear. Beyond the last age the whole tail remains. Before the first,
        the share is the part of the origin period that has passed, times the development of that part, which is taken
        to rise exponentially with the average age of its losses.

        With ``interpolation="curved"``, the development of the losses that have occurred follows a Weibull curve
        through the two nearest ages instead, and a tail whose timing is known runs off beyond the last age.
        """
        axis = Axis.of_ages(self.ages if ages is None else ages)
        factors = Vector(self._factors_to_ultimate(axis.array), axis, RATIO, self.segments)
        mark_derived(factors, (self,))
        return factors

    def developed(self, ages: Iterable[int] | None = None) -> Vector:
        """The share of ultimate that has emerged by each age."""
        return 1 / self.to_ultimate(ages)

    def _factors_to_ultimate(self, ages: Any) -> Floats:
        """(segments, ages) at any ages above zero."""
        own, ages = np.array(self.ages), np.asarray(ages)
        at_own: Floats = products_to_end(self.block)
        if np.array_equal(own, ages) and not (self.last_ages and self.interpolation == "curved"):
            return at_own
        lower = (np.searchsorted(own, ages, side="right") - 1).clip(min=0)
        out: Floats = at_own[:, lower]
        if (between := (ages > own[lower]) & (ages < own[-1])).any():
            left = lower[between]
            weight = (ages[between] - own[left]) / (own[left + 1] - own[left])
            before, after = at_own[:, left], at_own[:, left + 1]
            by_share = divide(before * after, (1 - weight) * after + weight * before)
            out[:, between] = np.where((before > 0) & (after > 0), by_share, (1 - weight) * before + weight * after)
        if (early := ages < own[0]).any():
            (passed, mean_age), (first_passed, first_mean_age) = self._exposure(ages[early]), self._exposure(own[:1])
            first = at_own[:, :1] * first_passed  # to ultimate, for the losses that have occurred by the first age
            remaining = 1 - 1 / np.maximum(first, 1)
            out[:, early] = np.minimum(first, 1) / (passed * (1 - remaining ** (mean_age / first_mean_age)))
        if self.interpolation == "curved":
            curved = self._on_curves(at_own, ages)
            out = np.where(np.isnan(curved), out, curved) / self._tail_emerged(ages)
        return out

    def _on_curves(self, at_own: Floats, ages: Any) -> Floats:
        """With p the share developed of what has occurred, log(-log(1 - p)) is linear in the log of its average age.

        Unknown at the pattern's own ages and beyond them, and where the two nearest shares are not between 0 and 1.
        """
        own = np.array(self.ages)
        if len(own) < 2:
            return np.full((len(at_own), len(ages)), np.nan)
        (own_passed, own_mean), (passed, mean) = self._exposure(own), self._exposure(ages)
        left = (np.searchsorted(own, ages) - 1).clip(0, len(own) - 2)
        occurred = at_own * own_passed
        scale = np.log(-np.log1p(-1 / np.where(occurred > 1, occurred, np.nan)))
        shape = (scale[:, left + 1] - scale[:, left]) / np.log(own_mean[left + 1] / own_mean[left])
        shape = np.where(ages < own[0], shape.clip(*WEIBULL_SHAPES), shape)
        share = -np.expm1(-np.exp(scale[:, left] + shape * np.log(mean / own_mean[left])))
        return np.where((ages < own[-1]) & ~np.isin(ages, own), 1 / (share * passed), np.nan)

    def _ends(self) -> Ints:
        """(segments,): the age at which each tail begins."""
        return np.fromiter(self.last_ages, np.intp) if self.last_ages else np.full(len(self.block), self.ages[-1])

    def _ending_at(self, ends: tuple[int, ...]) -> Self:
        """With each segment's tail beginning at one of the ages. Nothing else changes, so nothing is checked again."""
        made = self.model_copy(update={"last_ages": ends})
        mark_derived(made, (self,))
        return made

    def _tail_emerged(self, ages: Any) -> Floats:
        """(segments, ages): the part of the tail factor that has emerged by each age; 1 if its timing is not known."""
        if self.tail_left is None:
            return np.ones((len(self.segments), len(ages)))
        months, left = np.array((0, *self.tail_months)), np.pad(self.tail_left, ((0, 0), (1, 0)), constant_values=1)
        since = (np.asarray(ages) - self._ends()[:, None]).clip(0, months[-1])
        step = (np.searchsorted(months, since, side="right") - 1).clip(max=len(months) - 2)
        before, after = np.take_along_axis(left, step, 1), np.take_along_axis(left, step + 1, 1)
        part = before + (after - before) * (since - months[step]) / np.diff(months)[step]
        return np.asarray(np.where(self.block[:, -1:] > 0, self.block[:, -1:], 1) ** (1 - part))

    def _timed_factors(self, ages: Any) -> Floats:
        """As ``_factors_to_ultimate``, but under either interpolation the tail runs off where its timing is known."""
        factors = self._factors_to_ultimate(ages)
        return factors if self.interpolation == "curved" else factors / self._tail_emerged(ages)

    def _with_timed_tail(self, block: Floats, months: Any, remaining: Floats) -> Self:
        """With these factors, whose tail has the factors ``remaining`` to come at some months after it begins."""
        with np.errstate(divide="ignore", invalid="ignore"):
            left = without_spent(np.log(remaining) / np.log(block[:, -1:]))
        left[rows_with(~np.isfinite(left))] = 1  # A row with an unknown has no timing.
        return self._with_tail_left(block, months, left)

    def _with_tail_left(self, block: Floats, months: Any, left: Floats) -> Self:
        """The same from a new array of the powers that ``tail_left`` holds."""
        count = left.shape[1]
        if count < 2 or (left[:, -1] == left[:, -2]).all():  # The months after the last movement are dropped.
            moves = (np.diff(left, prepend=1) != 0).any(axis=0)
            count = int(np.flatnonzero(moves).max(initial=-1)) + 1
            left = left[:, :count].copy()
        timing = tuple(np.asarray(months)[:count].tolist())
        made = self.replace(block=block, last_ages=None, tail_months=timing, tail_left=seal(left) if count else None)
        return made._ending_at(self.last_ages) if self.last_ages else made

    def _rows(self, positions: Ints, segments: Segments) -> Self:
        """Some rows, as the pattern of these segments."""
        return self.replace(
            block=self.block[positions],
            segments=segments,
            last_ages=self.last_ages and tuple(self._ends()[positions].tolist()),
            tail_left=None if self.tail_left is None else self.tail_left[positions],
        )

    def _exposure(self, ages: Any) -> tuple[Floats, Floats]:
        """The part of the origin period that has passed at each age, and the average age of its losses."""
        passed = np.minimum(ages, self.origin_months)
        return passed / self.origin_months, ages - passed / 2

    def to_frame(self) -> pd.DataFrame:
        """A row for each segment and age. The last age's ``factor`` is the tail."""
        import pandas as pd

        to_ultimate = self._factors_to_ultimate(self.ages).ravel()
        return pd.DataFrame(
            {
                **self.segments._columns(len(self.ages)),
                "age": np.tile(self.ages, len(self.segments)),
                "factor": self.block.ravel(),
                "to_ultimate": to_ultimate,
                "developed": divide(1, to_ultimate),
            }
        )

    def __repr__(self) -> str:
        return f"Pattern\n{self.to_frame().to_string(index=False, max_rows=30)}"

    def __str__(self) -> str:
        return repr(self)
