"""Runs the migrations inside the locked transaction that the repository hands over."""

from alembic import context

# Alembic loads this file by its path, so it cannot use a relative import.
attributes = context.config.attributes
context.configure(
    connection=attributes["connection"],
    version_table=attributes["version_table"],
    transactional_ddl=True,
    render_as_batch=True,
)
with context.begin_transaction():
    context.run_migrations()
