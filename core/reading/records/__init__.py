"""Cells to tidy records. Along its `age_axis`, a grid is cut into `blocks`. A block's `columns`,
its `captions` and the user's `mapping` give each row's `keys` and `values`. The `splitter` sorts
these into `drafts`, one for each population, sex and year; `detected` reports how."""
