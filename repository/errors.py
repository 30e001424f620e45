"""What can go wrong with a store."""

from ..core.errors import ActuarialError


class StoreError(ActuarialError):
    """The store cannot do what was asked. Nothing was changed."""


class NotFoundError(StoreError, LookupError):
    """There is no such store, object or version."""


class ConflictError(StoreError):
    """Someone else saved first, or a name is taken."""


class DamagedError(StoreError):
    """What is stored is not what was saved."""


class MissingClassError(StoreError):
    """A stored object belongs to a class that this program has not imported."""
