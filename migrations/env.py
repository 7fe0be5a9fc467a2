"""Alembic's entry point. The caller supplies a connection that is inside a transaction."""

from alembic import context

from lifemode.store.schema import metadata

context.configure(connection=context.config.attributes["connection"], target_metadata=metadata)
context.run_migrations()
