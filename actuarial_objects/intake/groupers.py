"""The door through which other engines group dated rows, and databases hand over their tables."""

from collections.abc import Callable
from typing import Any

#: Each takes a source, a connection or None, and a ``Request``. It returns ``DatedRows`` if it knows the source, and
#: otherwise None. The package fills this in, so that the model need know nothing of SQL or of any engine.
GROUPERS: list[Callable[[Any, Any, Any], Any]] = []

#: Each takes a source, a connection or None, the order of dates and the decimal mark. It returns the source's
#: rows as ``Columns`` if it is a database's table or query, and otherwise None.
FETCHERS: list[Callable[[Any, Any, Any, Any], Any]] = []
