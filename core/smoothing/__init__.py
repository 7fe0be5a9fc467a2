"""The mortality curve behind a table's counts, from a prior learnt on real populations."""
