"""The library's version, which the store records with everything that it saves."""

__version__ = "0.2.1"
