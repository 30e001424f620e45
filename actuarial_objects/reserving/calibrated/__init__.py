"""Reserves and ranges whose errors were measured on real outcomes."""
