"""Running an inversion: its data, its processes and its part of the results."""
