"""How one source lays out its loss runs, and the keywords by which a caller says so."""

from __future__ import annotations

import difflib
import json
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Self, TypedDict

from pydantic import Field, ValidationError, field_validator

from ...core.dates import DateOrder
from ...core.errors import DataError
from ...core.record import FrozenDict, Record
from ..options import Decimal
from .fields import AMOUNTS, FIELDS, Status


class ColumnMapping(Record):
    """A source's columns, status codes and habits. Every run has the one it was read with, as ``run.mapping``.

    Keep it in the store, or as text by ``to_json``, and pass it as ``mapping=`` to read the source's next file.

    >>> mapping = ColumnMapping(columns={"claim_id": "File No", "paid_expense": ["Legal", "Other"]}, date_order="dmy")
    >>> ColumnMapping.from_json(mapping.to_json()) == mapping
    True
    """

    #: A field's heading; several headings for an amount that is their sum; None for a field that the source lacks.
    columns: Mapping[str, str | tuple[str, ...] | None] = Field(default_factory=FrozenDict)
    #: What the source's own status codes mean, such as ``{"F": "closed"}``.
    statuses: Mapping[str, Status] = Field(default_factory=FrozenDict)
    date_order: DateOrder | None = None
    decimal: Decimal | None = None
    currency: str | None = None
    sheet: str | int | None = None
    #: The table's range, such as "A8:H". With no last row, it fits a longer file too.
    cells: str | None = None
    encoding: str | None = None
    separator: str | None = None

    @field_validator("columns")
    @classmethod
    def _known_fields(cls, columns: Mapping[str, Any]) -> Mapping[str, Any]:
        for field, heading in columns.items():
            if field not in (*FIELDS, "transaction_date"):
                close = difflib.get_close_matches(field, FIELDS, n=1)
                hint = f"did you mean {close[0]!r}?" if close else f"they are {', '.join(FIELDS)}"
                if heading in FIELDS:
                    hint = f"the field comes first, as in {{{heading!r}: {field!r}}}"
                raise ValueError(f"{field!r} is not a field of a loss run ({hint})")
            if isinstance(heading, tuple) and (field not in AMOUNTS or not heading):
                raise ValueError(f"{field} takes one heading; only an amount can be the sum of several")
        return FrozenDict(columns)

    @field_validator("statuses", mode="before")
    @classmethod
    def _codes_as_text(cls, statuses: Any) -> Any:
        return {str(code): status for code, status in statuses.items()} if isinstance(statuses, Mapping) else statuses

    @field_validator("currency")
    @classmethod
    def _upper(cls, currency: str | None) -> str | None:
        return currency.strip().upper() if currency else None

    def __repr_args__(self) -> Iterable[tuple[str | None, Any]]:
        return [(name, value) for name, value in super().__repr_args__() if name != "cells" or value is not None]

    def to_json(self) -> str:
        """The mapping as text that a person can edit."""
        stated = {name: value for name, value in self.to_state().items() if value not in (None, {})}
        return json.dumps(stated, indent=2, ensure_ascii=False) + "\n"

    @classmethod
    def from_json(cls, text: str) -> Self:
        """The mapping that ``to_json`` wrote."""
        try:
            settings = json.loads(text)
        except (ValueError, RecursionError) as error:
            raise DataError(f"The mapping is not JSON: {error}.") from None
        if not isinstance(settings, dict):
            raise DataError('A mapping looks like {"columns": {"claim_id": "File No"}}.')
        return cls()._overridden(settings)

    @classmethod
    def _stated(cls, options: Mapping[str, Any]) -> ColumnMapping:
        """From a reader's keywords, each of which overrides that part of ``mapping=``."""
        saved = options.get("mapping") or cls()
        if not isinstance(saved, ColumnMapping):
            raise DataError(f"mapping= takes a ColumnMapping, not a {type(saved).__name__}; for a dict, use columns=.")
        return saved._overridden({name: value for name, value in options.items() if name != "mapping"})

    def _overridden(self, settings: Mapping[str, Any]) -> Self:
        state = self.to_state()
        for name, value in settings.items():
            if name not in state:
                hint = f"; to name its column, pass columns={{{name!r}: {value!r}}}" if name in FIELDS else ""
                raise DataError(f"There is no argument called {name!r}{hint}.")
            if value is not None:
                both = isinstance(value, Mapping) and isinstance(state[name], Mapping)
                state[name] = {**state[name], **value} if both else value
        try:
            return type(self)(**state)
        except ValidationError as error:
            first = error.errors()[0]
            raise DataError(f"{first['loc'][0]}: {first['msg'].removeprefix('Value error, ')}.") from None


class RunOptions(TypedDict, total=False):
    """The keywords of every reader of loss runs. What is not stated is inferred and noted, or refused if ambiguous."""

    #: ``{"claim_id": "File No"}``. Fields that are left out are found by their usual names.
    columns: Mapping[str, str | Sequence[str] | None] | None
    #: ``{"F": "closed"}``, for codes other than the usual ones.
    statuses: Mapping[Any, Status] | None
    date_order: DateOrder | None
    decimal: Decimal | None
    currency: str | None
    #: All of these at once, as saved from an earlier reading.
    mapping: ColumnMapping | None
