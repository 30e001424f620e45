"""Data in: files as people save them."""
