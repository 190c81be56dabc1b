"""Digitisers: a decoder for each wire format, and the one driver that runs any of them."""
