"""Runs jobs: claim, compute, save."""
