"""What an object's numbers are, and so which arithmetic on them makes sense."""

from __future__ import annotations

from functools import lru_cache
from typing import Any, Literal, TypedDict

from pydantic import BaseModel, ConfigDict, ValidationError, field_validator, model_validator

from .errors import DataError, IncompatibleError

Unit = Literal["money", "count", "exposure", "ratio"]
Basis = Literal["accident", "report", "policy"]


class Meaning(TypedDict, total=False):
    """The keywords by which every constructor says what its numbers are."""

    measure: str | None
    unit: Unit
    currency: str | None
    basis: Basis


class Classification(BaseModel):
    """The paper's class and state categories. Dimensions and generations are in ``Segments`` and ``Hierarchy``."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    #: A free name, such as "paid". It identifies, and decides no behaviour.
    measure: str | None = None
    unit: Unit = "money"
    currency: str | None = None
    #: For a ratio of unlike units, such as money per count: the numerator's unit and the denominator's.
    ratio_of: tuple[Unit, Unit] | None = None
    #: None where the question does not arise, as for a vector or a triangle of link ratios.
    cumulative: bool | None = None
    #: None for pure factors, which apply to any basis.
    basis: Basis | None = "accident"

    @field_validator("currency")
    @classmethod
    def _upper(cls, currency: str | None) -> str | None:
        return currency.strip().upper() if currency else None

    @model_validator(mode="after")
    def _currency_is_for_money(self) -> Classification:
        if self.currency and "money" not in (self.unit, *(self.ratio_of or ())):
            raise ValueError(f"a {self.unit} has no currency")
        return self

    @classmethod
    def _stated(cls, **fields: Any) -> Classification:
        """From a caller's keywords, with a plain error for a wrong one."""
        if fields.get("unit") == "ratio":
            fields.setdefault("basis", None)
        try:
            return cls(**fields)
        except ValidationError as error:
            first = error.errors()[0]
            if first["type"] == "extra_forbidden":
                raise DataError(f"There is no argument called {first['loc'][0]!r}.") from None
            argument = f"{first['loc'][0]}={first['input']!r}: " if first["loc"] else ""
            raise DataError(f"{argument}{first['msg'].removeprefix('Value error, ')}.") from None

    def _changed(self, **changes: Any) -> Classification:
        return _changed(self, tuple(changes.items()))

    def _headed(self, basis: Basis) -> Classification:
        """With a basis that only a table's heading gave."""
        return HeadedClassification(**{**dict(self), "basis": basis})

    @property
    def _unit_name(self) -> str:
        return " per ".join(self.ratio_of) if self.ratio_of else self.unit

    def _plus(self, other: Classification, verb: str = "add or subtract") -> Classification:
        """The classification of a sum or difference."""
        if (self.unit, self.ratio_of) != (other.unit, other.ratio_of):
            raise IncompatibleError(f"Cannot {verb} {self._unit_name} and {other._unit_name}.")
        if {self.cumulative, other.cumulative} == {True, False}:
            raise IncompatibleError(
                f"Cannot {verb} cumulative and incremental values; call cumulative() or incremental() on one."
            )
        return self._changed(
            measure=self.measure if self.measure == other.measure else None,
            cumulative=other.cumulative if self.cumulative is None else self.cumulative,
            **self._agree(other),
        )

    def _times(self, other: Classification) -> Classification:
        """The classification of a product."""
        amount, ratio = (other, self) if self.unit == "ratio" and other.unit != "ratio" else (self, other)
        if amount.unit == "ratio" and not amount.ratio_of and (ratio.ratio_of or amount.cumulative is None):
            amount, ratio = ratio, amount
        shared = self._agree(other)
        if ratio.unit == "ratio" and not ratio.ratio_of:
            return amount._changed(**shared)
        if ratio.ratio_of and ratio.ratio_of[1] == amount.unit:
            return _of(ratio.ratio_of[:1], amount.cumulative, **shared)
        if ratio.ratio_of and amount.ratio_of:
            for first, second in ((ratio.ratio_of, amount.ratio_of), (amount.ratio_of, ratio.ratio_of)):
                if first[1] == second[0]:
                    return _of((first[0], second[1]), None, **shared)
        raise IncompatibleError(
            f"Cannot multiply {self._unit_name} by {other._unit_name}. If one holds factors, give it unit='ratio'."
        )

    def _over(self, other: Classification) -> Classification:
        """The classification of a quotient."""
        shared = self._agree(other)
        if other.unit == "ratio" and not other.ratio_of:
            return self._changed(**shared)
        if self.unit != "ratio" and other.unit != "ratio":
            return _of((self.unit, other.unit), self.cumulative if other.cumulative is None else None, **shared)
        if other.ratio_of:
            return self._times(other._changed(ratio_of=other.ratio_of[::-1]))
        raise IncompatibleError(f"Cannot divide {self._unit_name} by {other._unit_name}.")

    def _agree(self, other: Classification) -> dict[str, Any]:
        """The currency and basis that two objects share. It is an error if they differ."""
        if self.currency and other.currency and self.currency != other.currency:
            raise IncompatibleError(f"Cannot combine {self.currency} and {other.currency}; convert one first.")
        currency = self.currency or other.currency
        for one, rest in ((self, other), (other, self)):
            if isinstance(one, HeadedClassification) and rest.basis in (None, "accident", one.basis):
                return {"currency": currency, "basis": one.basis, "headed": True}
        if self.basis and other.basis and self.basis != other.basis:
            raise IncompatibleError(f"Cannot combine {self.basis} periods and {other.basis} periods.")
        return {"currency": currency, "basis": self.basis or other.basis}


class HeadedClassification(Classification):
    """One whose basis came from a heading such as "UW year".

    Accident is also the basis of whatever states none, such as a list of premiums, so this one combines with it.
    """

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Classification) and dict(self) == dict(other)

    def __hash__(self) -> int:
        return hash(Classification(**dict(self)))


@lru_cache(maxsize=1024, typed=True)
def _changed(classification: Classification, changes: tuple[tuple[str, Any], ...]) -> Classification:
    update = dict(changes)
    if update.pop("headed", False):
        classification = classification._headed(update["basis"])
    return classification.model_copy(update=update)


def _of(
    units: tuple[Unit, ...], cumulative: bool | None, currency: str | None, basis: Basis | None, headed: bool = False
) -> Classification:
    """One unit, or the ratio of two."""
    kind = HeadedClassification if headed else Classification
    if len(units) == 2 and units[0] == units[1]:
        return kind(unit="ratio", cumulative=cumulative, basis=basis)
    return kind(
        unit=units[0] if len(units) == 1 else "ratio",
        ratio_of=None if len(units) == 1 else (units[0], units[1]),
        currency=currency if "money" in units else None,
        cumulative=cumulative,
        basis=basis,
    )


#: Pure factors.
RATIO = Classification(unit="ratio", basis=None)
