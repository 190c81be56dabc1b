"""WAV of whole numbers, as some loggers write it. ObsPy's reader takes every file to have one track."""

import wave
from functools import partial
from pathlib import Path

import numpy as np

from tremord.drivers.files.piece import Piece, UnknownFormatError, UnreadableError, in_pieces
from tremord.drivers.files.reading import Reading, checked_rate
from tremord.dsp.types import Samples

_SOUND_HZ = 8000
"""The lowest rate of recorded speech. A spoken field note must not become a station."""


def recognises(head: bytes) -> bool:
    return head.startswith(b"RIFF") and head.startswith(b"WAVE", 8)


def index(path: Path, reading: Reading) -> list[Piece]:
    """Its tracks are channels 1, 2 and so on. `--rate` replaces its own, which is often sped up."""
    with path.open("rb") as file:
        try:
            with wave.open(file) as sound:
                tracks, width, stated_hz, count, *_ = sound.getparams()
        except (wave.Error, EOFError, RuntimeError) as error:
            raise UnreadableError("it is damaged, or not a WAV of whole numbers; save it as PCM") from error
        offset = file.tell()
    if not reading.options.rate_hz and stated_hz >= _SOUND_HZ:
        raise UnknownFormatError("it seems to be sound; if it is a recording, give its rate with --rate")
    if width > 4:
        raise UnreadableError("its samples have over 32 bits")
    rate_hz, start_ns = checked_rate(reading.options.rate_hz or stated_hz), reading.start_of_undated(path)
    count = min(count, (path.stat().st_size - offset) // (tracks * width))
    loads = (partial(_load, path, offset, (tracks, width), track) for track in range(tracks))
    return [
        piece
        for number, load in enumerate(loads, 1)
        for piece in in_pieces(path, path.stem, str(number), start_ns, float(rate_hz), count, load)
    ]


def _load(path: Path, offset: int, frame: tuple[int, int], track: int, first: int, count: int) -> Samples:
    tracks, width = frame
    raw = np.fromfile(path, np.uint8, count * tracks * width, offset=offset + first * tracks * width)
    own = raw.reshape(-1, tracks, width)[:, track]
    if width == 1:  # Only these are unsigned.
        return own[:, 0].astype(np.int32)
    return np.pad(own, ((0, 0), (4 - width, 0))).view("<i4")[:, 0] >> 8 * (4 - width)
