"""Records to tables. Once a table's `parts` have met, the `builder` puts each measure's
`age_groups` in order and on one `age_grid`, scales the `rates` and sets the `open_group`."""
