"""Any SQLAlchemy table or query as an engine for grouping: Popelyukhin's link to the Data Mart."""

from __future__ import annotations

import sys
from typing import Any

import pandas as pd
import sqlalchemy as sa

from ..core.errors import DataError
from .database_table import DatabaseTable


class SqlEngine:
    def __init__(self, table: DatabaseTable) -> None:
        self._table, self._source, self._sqlite = table, table.selectable, table.dialect == "sqlite"
        self.names = list(map(str, self._source.columns.keys()))

    def column(self, name: str) -> Any:
        return self._source.columns[name]

    def date_parts(self, name: str) -> tuple[Any, Any, Any] | None:
        if not isinstance(self.column(name).type, sa.Date | sa.DateTime):
            return None
        date = self._readable(name)
        year, month, day = (sa.cast(sa.extract(part, date), sa.Integer) for part in ("year", "month", "day"))
        return year, month, day

    def chooses_zone(self, name: str) -> bool:
        return not self._sqlite and bool(getattr(self.column(name).type, "timezone", False))

    def _readable(self, name: str) -> Any:
        if not self._sqlite:
            return self.column(name)
        # SQLite would take a number for a Julian day, move a time with a zone to UTC, and accept the 30th of February.
        day = sa.func.substr(self.column(name), 1, 10)
        return sa.case((sa.func.date(day, "+0 days") == day, day))

    def undated(self, name: str) -> Any | None:
        raw = sa.type_coerce(self.column(name), sa.types.NullType())
        return sa.case((self._readable(name).is_(None), raw)) if self._sqlite else None

    def amount(self, name: str, limit: float | None) -> tuple[Any, Any]:
        column = self.column(name)
        if isinstance(column.type, sa.String) and not self._sqlite:
            raise DataError(f"Column {name!r} holds text, not numbers; cast it in the query first.")
        amount = sa.cast(column, sa.Double)
        problems: list[tuple[Any, int]] = [(column.is_(None), 1)]
        if self._sqlite:  # where a numeric column may hold text, which sum() takes as zero
            problems += [
                (sa.func.typeof(column).in_(["text", "blob"]), 2),
                (sa.func.abs(amount) > sys.float_info.max, 1),
            ]
        elif self._table.dialect == "postgresql":
            problems.append((sa.func.abs(amount) > sys.float_info.max, 1))  # which NaN is too, there
        return amount if limit is None else sa.case((amount > limit, limit), else_=amount), sa.case(*problems, else_=0)

    def flag(self, condition: Any) -> Any:
        return sa.case((condition, 1), else_=0)

    def group(self, keys: dict[str, Any], totals: dict[str, tuple[str, Any]]) -> pd.DataFrame:
        # Computed in a subquery, because some databases will not group by an expression that has parameters.
        inputs = keys | {name: expression for name, (_, expression) in totals.items()}
        narrow = sa.select(*(expression.label(name) for name, expression in inputs.items())).subquery().columns
        aggregates = [
            sa.func.count(narrow[name].distinct()) if how == "distinct" else getattr(sa.func, how)(narrow[name])
            for name, (how, _) in totals.items()
        ]
        grouping = [narrow[name] for name in keys]
        with self._table.connected() as connection:
            rows = connection.execute(sa.select(*grouping, *aggregates, sa.func.count()).group_by(*grouping)).all()
        frame = pd.DataFrame([tuple(row) for row in rows], columns=[*keys, *totals, "rows"])
        for position, name in enumerate(keys):  # Beside a null, whole numbers have become floats, and long ones merged.
            if frame[name].dtype.kind == "f" and frame[name].hasnans:
                frame[name] = pd.Series([row[position] for row in rows], dtype=object)
        return frame
