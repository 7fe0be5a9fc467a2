"""Real processes for tests and benchmarks: the service, its workers, Postgres and Redis."""
