"""Whether every combination of options covers the truth, is refused, or carries a caution."""
