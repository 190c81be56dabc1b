"""Simulated stations on layered ground: the demo's data and the tests' truth."""
