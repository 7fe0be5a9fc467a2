"""A job's way through the gateway: request, tables, submission, waiting and outputs."""
