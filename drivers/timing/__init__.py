"""Knowing the time, and how well: GNSS, PPS, gpsd, chrony, and digitisers that have no clock."""
