"""The schema and every query, for Postgres and SQLite alike."""
