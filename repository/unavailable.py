"""The stand-in for a stored object whose class this program does not have."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from ..core.record import FrozenDict, same
from .errors import MissingClassError

if TYPE_CHECKING:
    import pandas as pd


class Unavailable:
    """The numbers of an object whose class is not imported. Its fields are attributes, as they were on the original."""

    def __init__(self, kind: str, fields: Mapping[str, Any], summary: pd.DataFrame | None, why: str) -> None:
        self.kind, self.fields, self.why, self._summary = kind, FrozenDict(fields), why, summary

    def __getattr__(self, name: str) -> Any:
        fields = vars(self).get("fields", {})
        if name not in fields:
            raise AttributeError(f"Only the stored fields {list(fields)} can be read, because {vars(self).get('why')}.")
        return fields[name]

    def summary(self) -> pd.DataFrame:
        """The summary that the result gave when it was saved."""
        if self._summary is None:
            raise MissingClassError(f"There is no summary, because {self.why}.")
        return self._summary.copy()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Unavailable) and self.kind == other.kind and same(self.fields, other.fields)

    def __hash__(self) -> int:
        return hash(self.kind)

    def __repr__(self) -> str:
        if self._summary is None:
            return f"{self.kind}({', '.join(f'{name}={value!r}' for name, value in self.fields.items())})"
        return f"{self.kind} ({self.why})\n{self._summary.to_string(index=False, max_rows=30)}"
