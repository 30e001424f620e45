"""Policies, treaties and programmes."""

__all__: list[str] = []
