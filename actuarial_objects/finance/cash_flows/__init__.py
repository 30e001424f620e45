"""Payments, discounting and risk margins."""

__all__: list[str] = []
