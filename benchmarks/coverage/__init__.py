"""Do the intervals cover the truth? A seeded study against populations whose mortality is known."""
