"""Positions, sensors and curves, as people type and export them.

A path or a text goes in, and typed values or a clear error come out. Start at `positions.py`,
`curves.py` or `sensors.py`. Under all three, `sheets.py` makes text of a file, and `table.py` finds its
titles, headings and rows.
"""
