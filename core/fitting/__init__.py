"""Curves fitted to whole batches of tables at once."""
