"""A survey's waveforms and results, for other programs."""
