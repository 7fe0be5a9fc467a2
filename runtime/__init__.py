"""What every process needs, whether it serves or computes: settings and logging."""
