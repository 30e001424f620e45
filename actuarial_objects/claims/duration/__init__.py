"""Claim duration from covariates."""
