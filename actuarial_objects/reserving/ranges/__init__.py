"""Ranges of reserves."""

__all__: list[str] = []
