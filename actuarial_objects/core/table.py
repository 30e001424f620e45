"""An immutable data frame, for results and claim data to hold."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Protocol, Self

from pydantic_core import core_schema

from .errors import DataError
from .storable import Storable

if TYPE_CHECKING:
    import pandas as pd


def _detached(frame: pd.DataFrame) -> pd.DataFrame:
    import pandas as pd

    # From pandas 3, a shallow copy is copied on its first write.
    return frame.copy(deep=int(pd.__version__.split(".")[0]) < 3)


class FrameSource(Protocol):
    def columns(self) -> list[str]: ...
    def frame(self) -> pd.DataFrame: ...


class Table(Storable):
    """A data frame that cannot be changed. A record's field of this type accepts a frame; it is stored as Parquet."""

    __slots__ = ("_held", "_source", "_trail")
    _source: FrameSource

    def __init__(self, frame: pd.DataFrame) -> None:
        import pandas as pd

        if not isinstance(frame, pd.DataFrame):
            raise DataError(f"A table is made from a pandas DataFrame, not from {type(frame).__name__}.")
        self._held: pd.DataFrame | None = frame.copy()

    @classmethod
    def _owning(cls, frame: pd.DataFrame) -> Self:
        """A table of a frame that nothing else holds, which spares a copy."""
        made = object.__new__(cls)
        made._held = frame
        return made

    @classmethod
    def _from_source(cls, source: FrameSource) -> Self:
        """A table that is unpacked only if it is used."""
        made = object.__new__(cls)
        made._held, made._source = None, source
        return made

    @property
    def _frame(self) -> pd.DataFrame:
        if self._held is None:
            self._held = self._source.frame()
        return self._held

    @property
    def _columns(self) -> list[Any]:
        return self._source.columns() if self._held is None else list(self._held.columns)

    def to_frame(self) -> pd.DataFrame:
        """A frame that the caller is free to change."""
        return _detached(self._frame)

    def __len__(self) -> int:
        return len(self._frame)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Table) and self._frame.equals(other._frame)

    def __hash__(self) -> int:
        return hash((len(self._frame), *self._frame.columns))

    def __repr__(self) -> str:
        return repr(self._frame)

    def _repr_html_(self) -> str:
        from . import html

        return html.card("Table", html.frame_table(self._frame))

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._frame,)

    def to_state(self) -> dict[str, Any]:
        return {"frame": self.to_frame()}

    @classmethod
    def from_state(cls, state: Mapping[str, Any]) -> Self:
        return cls(state["frame"])

    @classmethod
    def __get_pydantic_core_schema__(cls, source: Any, handler: Any) -> core_schema.CoreSchema:
        return core_schema.no_info_plain_validator_function(lambda v: v if isinstance(v, cls) else cls(v))
