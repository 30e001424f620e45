"""A reserve for each claim, from a history of loss runs."""
