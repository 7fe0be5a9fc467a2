"""Alembic's scripts. Run them with `lifemode migrate`."""
