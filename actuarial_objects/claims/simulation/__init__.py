"""Reserves and forecasts, claim by claim."""

__all__: list[str] = []
