"""Horizontals that point some known way, turned to north and east."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from tremord.drivers.block import Block
from tremord.drivers.files.piece import Piece
from tremord.dsp.types import NS_PER_S, Samples

PAIRS = ("12", "NE", "YX")
Read = Callable[[int, int], list[Block]]


def turned(first: list[Piece], second: Read, first_deg: float, second_deg: float) -> dict[str, list[Piece]]:
    """By the last letter of the new channel. Where the second has no sample, the result is NaN."""
    a, b = math.radians(first_deg), math.radians(second_deg)
    weights = np.linalg.inv([[math.cos(a), math.sin(a)], [math.cos(b), math.sin(b)]])
    return {
        letter: [
            replace(piece, channel=piece.channel[:-1] + letter, load=partial(_mixed, piece, second, *row))
            for piece in first
        ]
        for letter, row in zip("NE", weights.tolist(), strict=True)
    }


def _mixed(piece: Piece, second: Read, own_weight: float, other_weight: float) -> Samples:
    other = np.full(piece.count, np.nan)
    for block in second(piece.start_ns, piece.end_ns):
        shift = round((block.start_ns - piece.start_ns) * piece.rate_hz / NS_PER_S)
        part = block.samples[max(-shift, 0) : max(piece.count - shift, 0)]
        other[max(shift, 0) : max(shift, 0) + len(part)] = part
    return own_weight * piece.load() + other_weight * other
