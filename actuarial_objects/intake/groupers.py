"""The door through which other engines group dated rows."""

from collections.abc import Callable
from typing import Any

#: Each takes a source, a connection or None, and a ``Request``. It returns ``DatedRows`` if it knows the source, and
#: otherwise None. The package fills this in, so that the model need know nothing of SQL or of any engine.
GROUPERS: list[Callable[[Any, Any, Any], Any]] = []
