"""A table of claims or of their movements, to the fields of loss runs."""
