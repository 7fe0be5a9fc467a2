"""What cells say: `numbers`, `ages`, `age_phrases`, `measures` and other `words`."""
