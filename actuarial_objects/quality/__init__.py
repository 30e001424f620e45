"""The Data Quality Shield."""

__all__: list[str] = []
