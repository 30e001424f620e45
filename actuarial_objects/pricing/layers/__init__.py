"""Limits, layers and treaties, and terms that depend on the total of the losses."""
