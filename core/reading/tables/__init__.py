"""Records to tables.

A table's `pieces` are joined, and its `parts` meet, with `exposures` from other years. The
`builder` puts each measure's `age_groups` in order and on one `age_grid`, scales the `rates`, hands
all to `Table`, sets the `open_group` and passes on the `notices`.
"""
