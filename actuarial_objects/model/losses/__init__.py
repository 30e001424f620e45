"""Loss runs and their histories."""

__all__: list[str] = []
