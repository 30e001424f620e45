"""Reserves and forecasts, claim by claim."""
