"""The table that every reader is given."""

from typing import Any

from ..core.dates import DateOrder
from .amount_columns import AmountColumns
from .date_columns import DateColumns
from .groupers import FETCHERS
from .members import MemberColumns
from .options import Decimal
from .table import simplified

__all__ = ["Columns", "columns_of", "simplified"]


class Columns(AmountColumns, DateColumns, MemberColumns):
    """A user's table, any column of which can be read as amounts, as dates or as members."""


def columns_of(source: Any, connection: Any, date_order: DateOrder | None, decimal: Decimal | None) -> Columns:
    """A caller's frame; or with a connection, a table or query."""
    fetched = (fetch(source, connection, date_order, decimal) for fetch in FETCHERS)
    found: Columns | None = next((columns for columns in fetched if columns is not None), None)
    return Columns(source, date_order=date_order, decimal=decimal) if found is None else found
