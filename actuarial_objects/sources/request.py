"""``DataRequest``: what is to be read for a reserve, settled once for every form of losses and for their exposure."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from ..core.classification import Meaning
from ..core.errors import DataError, listing
from ..core.segments import as_names

Form = Literal["a table of cells", "transactions", "snapshots", "loss runs"]

#: How a file is written, and where in it the table lies.
HABITS = ("separator", "encoding", "decimal", "date_order")
PLACE = ("sheet", "cells")
#: The segments, periods and meaning of the triangle, which every form takes.
GRAINS = ("origin_grain", "development_grain", "year_end")
MEANING = tuple(Meaning.__annotations__)
_EVERY_FORM = (
    "origin",
    "value",
    "by",
    "where",
    "valued_at",
    "cumulative",
    "absent",
    *GRAINS,
    *MEANING,
    *HABITS,
    *PLACE,
)
_OWN: dict[Form, tuple[str, ...]] = {
    "a table of cells": ("valuation", "age", "age_unit", "first_lag"),
    "transactions": ("date", "claim_id", "limit"),
    "snapshots": ("valuation", "claim_id", "limit"),
    "loss runs": ("valuation", "claim_id", "limit", "attachment", "per", "net", "columns", "statuses", "mapping"),
}


@dataclass(frozen=True)
class DataRequest:
    """The form of the losses, and the keywords that were given. One that cannot mean anything is refused."""

    form: Form
    given: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for name in self.given:
            if name in (*_EVERY_FORM, *_OWN[self.form]):
                continue
            if not any(name in own for own in _OWN.values()):
                known = listing(dict.fromkeys((*_EVERY_FORM, *_OWN[self.form])), 40)
                raise DataError(f"There is no argument called {name!r}; there are {known}.")
            claims = "; for a file of claims, add loss_runs=True" if name in _OWN["loss runs"] else ""
            raise DataError(f"{name}= does not apply to {self.form}{claims}.")
        if self.form == "a table of cells":
            return
        if self.get("cumulative") is (self.form == "transactions"):
            state = "incremental" if self.form == "transactions" else "cumulative"
            raise DataError(f"cumulative={self.get('cumulative')} does not apply to {self.form}, which are {state}.")
        if self.get("absent") not in (None, "zero"):
            raise DataError(f"absent= can only be zero for {self.form}, where a cell with no row has no claims.")

    def get(self, name: str, default: Any = None) -> Any:
        return self.given.get(name, default)

    def some(self, *names: str) -> dict[str, Any]:
        """Those of these keywords that were given."""
        return {name: self.given[name] for name in names if name in self.given}

    def changed(self, **changes: Any) -> DataRequest:
        """With other keywords. None takes one away."""
        return DataRequest(self.form, stated({**self.given, **changes}))

    @property
    def by(self) -> tuple[str, ...]:
        return as_names(self.get("by"))

    @property
    def where(self) -> Mapping[str, Any]:
        return dict(self.get("where", {}))


def stated(keywords: Mapping[str, Any]) -> dict[str, Any]:
    """The keywords that say something."""
    return {
        name: value
        for name, value in keywords.items()
        if value is not None and not (isinstance(value, list | tuple | Mapping) and not value)
    }
