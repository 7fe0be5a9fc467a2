"""Drawing replicates of a table, and summarising them."""
