"""What cells say: `numbers`, `ages`, `measures` and other `words`."""
