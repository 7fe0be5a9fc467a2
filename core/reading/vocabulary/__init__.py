"""What single cells say, for every stage: `numbers`, `ages`, `measures` and other `words`."""
