"""Alembic migrations of the store. ``Repository`` runs them itself; ``docs/architecture.md`` says how to add one."""
