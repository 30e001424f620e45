"""Projection and appraisal of a company."""

__all__: list[str] = []
