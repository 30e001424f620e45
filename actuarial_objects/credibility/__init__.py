"""Credibility and experience rating."""

__all__: list[str] = []
