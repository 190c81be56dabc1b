"""Alphanumeric SAC, rewritten as binary. ObsPy's reader fails unless the last line is a full one."""

import re
from itertools import islice
from pathlib import Path

import numpy as np

from tremord.drivers.files.formats import sac
from tremord.drivers.files.piece import Piece, UnreadableError
from tremord.drivers.files.reading import Reading
from tremord.drivers.text.encoding import decode_head, open_lines

_FLOAT_LINES, _NUMBER_LINES, _HEADER_LINES = 14, 22, 30
_TEXT_BYTES, _CHUNK_LINES = 24, 8192
# Full fields touch, and then only a sign parts them.
_TOUCHING = re.compile(r"(?<=\d)-")


def recognises(head: bytes) -> bool:
    """Columns of samples hardly begin with 70 numbers, 40 whole ones of which the seventh is 6, and words."""
    lines = decode_head(head[:4096]).splitlines()
    if len(lines) < _HEADER_LINES or not any("-12345" in line for line in lines[:_HEADER_LINES]):
        return False
    try:
        floats, whole = _numbers(lines[:_FLOAT_LINES]), _numbers(lines[_FLOAT_LINES:_NUMBER_LINES])
    except ValueError:
        return False
    return (len(floats), len(whole)) == (70, 40) and whole[6] in (6, 7)


def index(path: Path, reading: Reading) -> list[Piece]:
    binary = reading.scratch() / path.name
    with open_lines(path) as lines, binary.open("wb") as file, np.errstate(all="ignore"):
        header = list(islice(lines, _HEADER_LINES))
        try:
            file.write(np.array(_numbers(header[:_FLOAT_LINES]), "<f4").tobytes())
            whole = np.array(_numbers(header[_FLOAT_LINES:_NUMBER_LINES])).astype("<i4")
            whole[6] = 6  # Version 7's further numbers are not in double precision here.
            file.write(whole.tobytes())
            for line in header[_NUMBER_LINES:]:
                file.write(line.rstrip("\n").encode("latin-1", "replace").ljust(_TEXT_BYTES)[:_TEXT_BYTES])
            while chunk := list(islice(lines, _CHUNK_LINES)):
                file.write(np.array(_numbers(chunk), "<f4").tobytes())
        except ValueError as error:
            raise UnreadableError(
                f"it is alphanumeric SAC with a word among its numbers ({error})"
            ) from error
    return sac.index(path, reading, binary)


def _numbers(lines: list[str]) -> list[float]:
    return [float(word) for word in _TOUCHING.sub(" -", " ".join(lines)).split()]
