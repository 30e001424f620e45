"""Studies of closed claims."""

__all__: list[str] = []
