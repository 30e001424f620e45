"""Class relativities."""

__all__: list[str] = []
