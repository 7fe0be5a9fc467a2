"""The HTTP service, its plots and page, and the command line."""
