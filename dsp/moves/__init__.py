"""When sensors were carried, and where they stood in between, from their waveforms alone."""
