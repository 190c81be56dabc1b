"""The station daemon, the central node, and what they store and say to each other."""
