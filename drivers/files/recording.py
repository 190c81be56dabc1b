"""Any mix of files and folders as one source of samples: indexed once, read on demand."""

import math
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import accumulate
from pathlib import Path

import numpy as np

from tremord.drivers.block import Block, Coverage
from tremord.drivers.files import miniseed, sac
from tremord.drivers.files.piece import Piece, UnreadableError
from tremord.dsp.errors import InputError
from tremord.dsp.types import NS_PER_S

_FORMATS = {
    "SAC": (sac.recognises, sac.index),
    "miniSEED": (miniseed.recognises, miniseed.index),
}
_HEAD_BYTES = 16_384
_LONGEST_CLOCK_STEP_NS = 2 * NS_PER_S


class Recording:
    """A `SampleSource` over files, safe to read from several threads."""

    def __init__(self, pieces: list[Piece], notes: list[str]) -> None:
        self.notes = notes
        """What was skipped or lost, a sentence each."""
        channels = defaultdict(list)
        for piece in sorted(pieces, key=lambda p: (p.station, p.channel, p.start_ns)):
            channels[piece.station, piece.channel].append(piece)
        self._pieces = {key: _without_repeats(found, notes) for key, found in channels.items()}
        # The latest end so far ascends even where pieces overlap, so it can be bisected.
        self._reach_ns = {
            key: list(accumulate((p.end_ns for p in found), max)) for key, found in self._pieces.items()
        }
        self._block = lru_cache(maxsize=3 * len(channels))(_load)

    def coverage(self) -> list[Coverage]:
        return [
            Coverage(station, channel, pieces[-1].rate_hz, _spans_ns(pieces))
            for (station, channel), pieces in self._pieces.items()
        ]

    def read(self, station: str, channel: str, start_ns: int, end_ns: int) -> list[Block]:
        pieces = self._pieces.get((station, channel), [])
        first = bisect_right(self._reach_ns.get((station, channel), []), start_ns)
        stop = bisect_left(pieces, end_ns, key=lambda piece: piece.start_ns)
        blocks = [
            _around(self._block(p), start_ns, end_ns) for p in pieces[first:stop] if p.end_ns > start_ns
        ]
        return sorted(blocks, key=lambda block: block.start_ns)


def open_recording(paths: Sequence[Path]) -> Recording:
    """Index the recordings among `paths`, searching folders to any depth. Other files get a note."""
    notes: list[str] = []
    pieces: list[Piece] = []
    seen: set[Path] = set()
    for path in paths:
        if not path.exists():
            raise InputError(f"{path} does not exist. Check the path.")
    for file in [file for path in paths for file in _files(path, seen, notes)]:
        try:
            pieces += _index(file, notes)
        except UnreadableError as error:
            notes.append(f"Skipped {file}: {error}.")
        except OSError as error:
            notes.append(f"Skipped {file}: {error.strerror}.")
    if not pieces:
        where = ", ".join(map(str, paths)) or "an empty list of files"
        raise InputError(" ".join([f"Found no {' or '.join(_FORMATS)} recording in {where}.", *notes[:3]]))
    return Recording(pieces, notes)


def _files(path: Path, seen: set[Path], notes: list[str]) -> Iterator[Path]:
    """Each file once, however it was named or linked."""
    try:
        real = path.resolve(strict=True)
        children = sorted(path.iterdir()) if path.is_dir() else None
    except (OSError, RuntimeError):
        notes.append(f"Skipped {path}: it cannot be opened.")
        return
    if real in seen:
        return
    seen.add(real)
    if children is None:
        yield path
    for child in children or []:
        yield from _files(child, seen, notes)


def _index(path: Path, notes: list[str]) -> list[Piece]:
    if not path.is_file():
        raise UnreadableError("it is not an ordinary file")
    with path.open("rb") as file:
        head = file.read(_HEAD_BYTES)
    for recognises, index in _FORMATS.values():
        if recognises(head):
            if pieces := index(path, notes):
                return pieces
            raise UnreadableError("it holds no samples")
    raise UnreadableError(f"it is not {' or '.join(_FORMATS)}")


def _load(piece: Piece) -> Block:
    try:
        samples = piece.load()
    except (OSError, ValueError, UnreadableError) as error:
        raise InputError(f"{piece.path} can no longer be read ({error}). Copy it and try again.") from error
    if len(samples) != piece.count:
        raise InputError(f"{piece.path} changed while it was being read. Copy it and try again.")
    samples.flags.writeable = False  # Every reader shares the cached array.
    return Block(piece.station, piece.channel, piece.start_ns, piece.rate_hz, samples)


def _around(block: Block, start_ns: int, end_ns: int) -> Block:
    """The samples of the span and the nearest one each side."""
    first = math.floor((start_ns - block.start_ns) * block.rate_hz / NS_PER_S)
    last = math.ceil((end_ns - block.start_ns) * block.rate_hz / NS_PER_S)
    return block.cut(min(max(first, 0), len(block.samples) - 1), max(last, 0) + 1)


def _spans_ns(pieces: list[Piece]) -> tuple[tuple[int, int], ...]:
    spans: list[tuple[int, int]] = []
    for piece in pieces:
        if spans and piece.start_ns - spans[-1][1] < NS_PER_S / piece.rate_hz / 2:
            spans[-1] = (spans[-1][0], max(spans[-1][1], piece.end_ns))
        else:
            spans.append((piece.start_ns, piece.end_ns))
    return tuple(spans)


def _without_repeats(pieces: list[Piece], notes: list[str]) -> list[Piece]:
    """One channel's pieces, with repeated samples used once. Two sensors of one name are refused."""
    kept = [pieces[0]]
    latest = pieces[0]
    for piece in pieces[1:]:
        overlap_ns = min(latest.end_ns, piece.end_ns) - piece.start_ns
        if overlap_ns > NS_PER_S / piece.rate_hz / 2:
            repeated = _repeated(latest, piece)
            note = _overlap_note(latest, piece, repeated, overlap_ns)
            if note not in notes:
                notes.append(note)
            if repeated == piece.count:
                continue
            kept.append(_from_sample(piece, repeated))
        else:
            kept.append(piece)
        latest = max(latest, piece, key=lambda p: p.end_ns)
    return sorted(kept, key=lambda piece: piece.start_ns)


def _repeated(earlier: Piece, later: Piece) -> int:
    """How many of the later piece's first samples are the earlier one's again."""
    first = round((later.start_ns - earlier.start_ns) * earlier.rate_hz / NS_PER_S)
    shared = _load(earlier).samples[first : first + later.count]
    return len(shared) if np.array_equal(shared, _load(later).samples[: len(shared)], equal_nan=True) else 0


def _overlap_note(earlier: Piece, later: Piece, repeated: int, overlap_ns: int) -> str:
    name = f"{later.station} {later.channel}"
    if repeated:
        return f"{later.path} repeats samples of {name}; they are used once."
    if earlier.path != later.path and overlap_ns > _LONGEST_CLOCK_STEP_NS:
        raise InputError(
            f"{earlier.path} and {later.path} hold different samples of {name} for the same time. "
            "Give each sensor its own station name, or leave one file out."
        )
    return f"{later.path}: the clock of {name} steps back, so some samples overlap."


def _from_sample(piece: Piece, first: int) -> Piece:
    start_ns = piece.start_ns + round(first * NS_PER_S / piece.rate_hz)
    return replace(piece, start_ns=start_ns, count=piece.count - first, load=lambda: piece.load()[first:])
