"""Thin routes: they check who asks for what, and leave the work to the store and the core."""
