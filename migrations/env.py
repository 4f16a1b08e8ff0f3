"""Alembic's entry point. `pyranod db upgrade` supplies a connection that is already in a transaction."""

from alembic import context

context.configure(connection=context.config.attributes["connection"], version_table="pyr_version")
with context.begin_transaction():
    context.run_migrations()
