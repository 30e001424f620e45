"""Claim duration from covariates."""

__all__: list[str] = []
