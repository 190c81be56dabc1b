"""A whole day in one recording: when its sensors stood still, and which positions belong to which span."""
