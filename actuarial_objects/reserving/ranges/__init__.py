"""Ranges of reserves."""
