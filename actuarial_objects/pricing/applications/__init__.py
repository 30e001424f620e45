"""Layers, loss management, territories and catastrophes."""

__all__: list[str] = []
