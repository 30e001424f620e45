"""Class relativities: one-way, by minimum bias and by generalised linear models."""
