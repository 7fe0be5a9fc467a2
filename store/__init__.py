"""Everything that is stored, for Postgres and SQLite alike."""
