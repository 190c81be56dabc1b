"""Recordings in files, read on demand."""
