"""Polars, Arrow, DuckDB and Spark frames as engines for grouping, through narwhals."""

from __future__ import annotations

from typing import Any

import narwhals as nw
import pandas as pd

from ..core.errors import DataError


def frame_engine(source: Any) -> FrameEngine | None:
    frame = nw.from_native(source, pass_through=True)
    return FrameEngine(frame.lazy()) if isinstance(frame, nw.DataFrame | nw.LazyFrame) else None


class FrameEngine:
    def __init__(self, frame: nw.LazyFrame[Any]) -> None:
        self._frame, self._schema = frame, frame.collect_schema()
        self.names = self._schema.names()

    def column(self, name: str) -> nw.Expr:
        return nw.col(name)

    def date_parts(self, name: str) -> tuple[nw.Expr, nw.Expr, nw.Expr] | None:
        if not isinstance(self._schema[name], nw.Date | nw.Datetime):
            return None
        date = nw.col(name).dt
        return date.year().cast(nw.Int32), date.month().cast(nw.Int32), date.day().cast(nw.Int32)

    def chooses_zone(self, name: str) -> bool:
        kind, engine = self._schema[name], self._frame.implementation
        return (
            isinstance(kind, nw.Datetime)
            and kind.time_zone is not None
            and (engine.is_duckdb() or engine.is_spark_like())
        )

    def undated(self, name: str) -> None:
        return None

    def amount(self, name: str, limit: float | None) -> tuple[nw.Expr, nw.Expr]:
        if not self._schema[name].is_numeric():
            raise DataError(f"Column {name!r} holds {self._schema[name]}, not numbers; cast it in its engine first.")
        amount = nw.col(name).cast(nw.Float64)
        # Not is_nan: DuckDB answers that from a Parquet file's statistics, which leave NaN out.
        return amount if limit is None else amount.clip(upper_bound=float(limit)), self.flag(
            ~amount.is_finite().fill_null(False)
        )

    def flag(self, condition: nw.Expr) -> nw.Expr:
        return condition.fill_null(False).cast(nw.Int32)

    def group(self, keys: dict[str, nw.Expr], totals: dict[str, tuple[str, nw.Expr]]) -> pd.DataFrame:
        inputs = {name: expression for name, (_, expression) in totals.items()}
        distinct = [name for name, (how, _) in totals.items() if how == "distinct"]
        # narwhals counts null as a value, and SQL does not.
        inputs |= {f"{name}_null": self.flag(inputs[name].is_null()) for name in distinct}
        aggregates = [
            getattr(nw.col(name), "n_unique" if how == "distinct" else how)() for name, (how, _) in totals.items()
        ]
        aggregates += [nw.len().alias("rows"), *(nw.col(f"{name}_null").max() for name in distinct)]
        narrow = self._frame.select(**keys, **inputs)
        grouped = narrow.group_by(*keys).agg(*aggregates) if keys else narrow.select(*aggregates)
        # Polars streams a scan only when asked to.
        options: dict[str, Any] = {"engine": "streaming"} if self._frame.implementation.is_polars() else {}
        collected = grouped.collect(**options)
        frame: pd.DataFrame = collected.to_pandas()
        for name in keys:  # Beside a null, pandas would hold whole numbers as floats, and merge the long ones.
            if collected.schema[name].is_integer() and collected[name].null_count():
                frame[name] = pd.Series(collected[name].to_list(), frame.index, dtype=object)
        for name in distinct:
            frame[name] -= frame[f"{name}_null"]
        return frame
