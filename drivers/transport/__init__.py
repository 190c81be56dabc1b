"""Transports: bytes and the times at which they arrived."""
