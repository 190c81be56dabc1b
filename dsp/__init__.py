"""Numerics: arrays in, dataclasses out. No I/O, event loop or clock."""
