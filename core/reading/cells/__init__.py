"""Bytes to cells. `files` opens archives and tells each file's format; text passes through
`encodings` and `delimited`, and sheets through `workbooks`. Each becomes a `grid`."""
