"""The store: versions, lineage and search, on SQLite or PostgreSQL."""

from .catalog import Event, Version
from .comparison import differences
from .errors import ConflictError, DamagedError, MissingClassError, NotFoundError, StoreError
from .lineage import Ancestor, Dependent
from .replaying import Replay
from .restoring import restore_backup
from .search import Match
from .store import Repository
from .unavailable import Unavailable

__all__ = [
    "Ancestor",
    "ConflictError",
    "DamagedError",
    "Dependent",
    "Event",
    "Match",
    "MissingClassError",
    "NotFoundError",
    "Replay",
    "Repository",
    "StoreError",
    "Unavailable",
    "Version",
    "differences",
    "restore_backup",
]
