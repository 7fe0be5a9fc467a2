"""Tells a client's own service that its job has ended."""
