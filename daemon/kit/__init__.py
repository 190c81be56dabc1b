"""A kit: one folder, made once on the laptop, from which each Raspberry Pi is installed with no network.

`folder.py` writes it and reads it back, and `wheels.py` gathers what is to be installed.
"""
