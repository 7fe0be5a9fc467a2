"""Results for people. Nothing here knows a kind of analysis by name.

A kind describes its result as `sheets`, `figures` and `methods`. `grids` turns sheets into text for
the report, the terminal and the page; `exports` and `workbook` write them to files.
"""
