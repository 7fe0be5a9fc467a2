"""Cells to tidy records.

Along its `age_axis`, a grid is cut into `strips` and `blocks`, with `age_labels` to read the ages.
A block's `headers`, `captions` and the user's `mapping` name its `columns` and each row's `keys`,
which are held as `axes`. The `terms` say what is measured, helped by the `meanings` that the
`shapes` of its `curves` show. The `splitter` sorts the `values` into `drafts`, one for each
population, sex and year, and takes `sums` over parts. `detected` and `unread` report how it went.
"""
