"""Bare converters on a Raspberry Pi's SPI or I²C bus, which have neither a clock nor a buffer.

`chips.py` has their registers. `sampler.py` reads one on time, in a process of its own, and writes frames
that `config.py` decodes as it would any digitiser's.
"""
