"""The analysis engine, shared by the central node and the offline commands."""
