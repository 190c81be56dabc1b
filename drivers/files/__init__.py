"""Recordings in files, indexed once and read on demand.

Paths go in, and a source of samples comes out. Start at `recording.py`: `search.py` finds the pieces, with
each format in `formats/`; `components.py` names their channels, and `turning.py` turns them.
"""
