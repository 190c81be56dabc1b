"""Bringing the index and the day files back into line, whichever of them has changed.

What the index lists and a file no longer holds is written off. What a file holds and the index lacks is taken
in, unless the archive has it already. No byte is thrown away: a file that loses any is first kept in
`damaged`.
"""

import re
import zlib
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

from tremord.daemon.survey.samples import chunks
from tremord.daemon.survey.samples.archive import Archive
from tremord.daemon.survey.samples.dayfiles import Packed, Row
from tremord.daemon.survey.samples.overlaps import new_parts
from tremord.daemon.survey.samples.scanning import Scanned, scan
from tremord.daemon.survey.samples.tally import Tally
from tremord.drivers.block import Block, Timing
from tremord.dsp.maths import spans

_SDS_PATH = re.compile(
    r"\d{4}/\w+/\w+/\w{3}\.D/(\w{1,2}\.\w{1,5}\.\w{0,2}\.\w{3})\.D\.\d{4}\.\d{3}", re.ASCII
)
_MOST_RECORDS = 64

Timed = Callable[[Block], Timing]
"""Gives a block the clock and the bound that a day file cannot hold."""


@dataclass
class Mended:
    files: int = 0
    taken_in: int = 0
    """Samples."""
    repeats: int = 0
    """Samples that a day file held a second time."""


def mend(archive: Archive, paths: Iterable[str], timed: Timed) -> Mended:
    """For a survey that nothing else is writing to. A cut leaves each file as it was, or mended."""
    done = Mended()
    for path in paths:
        if named := _SDS_PATH.fullmatch(path):
            _mend_file(archive, path, named[1], timed, done)
    if done.files:
        archive.reload()
    return done


def _mend_file(archive: Archive, path: str, code: str, timed: Timed, done: Mended) -> None:
    files = archive.files
    raw, rows, (station, channel) = files.content(path), files.rows(path), files.codes.owner(code)
    records = list(scan(raw, code, station, channel))
    if not rows and not records:
        return  # Somebody else's file.
    found = _located(raw, rows, records)
    claimed = spans.union((at, at + row.length) for row, at in found.items())
    lost_ns = spans.union((row.start_ns, row.end_ns) for row in rows if row not in found)
    # Where a checksum has failed, only a record with a check of its own can be trusted.
    loose = [
        replace(each, block=replace(each.block, timing=timed(each.block)))
        for each in records
        if not spans.touch(claimed, (each.offset, each.offset + 1))
        and (each.checked or not spans.touch(lost_ns, (each.block.start_ns + 1000, each.block.end_ns - 1000)))
    ]
    kept = [(row, raw[at : at + row.length]) for row, at in found.items()]
    others = [*archive.unpacked(station, channel), *(b for row, own in kept for b in files.unpack(row, own))]
    added = list(_taken_in(raw, loose, others, code))
    taken_in = sum(len(block.samples) for each in added for block in each.chunk)
    done.files, done.taken_in = done.files + 1, done.taken_in + taken_in
    done.repeats += sum(len(each.block.samples) for each in loose) - taken_in
    files.codes.keep(station, channel, code)
    files.rewrite(path, raw, kept, added)


def _located(raw: bytes, rows: Sequence[Row], records: Sequence[Scanned]) -> dict[Row, int]:
    """Where each chunk's very bytes are now. A copy that was put back may have them in another order."""
    by_start, found = defaultdict(list), {}
    for each in records:
        by_start[each.block.start_ns].append(each.offset)
    for row in rows:
        places = (row.offset, *by_start[chunks.stamp_ns(row.start_ns)])
        if (at := next((at for at in places if zlib.crc32(raw[at : at + row.length]) == row.crc), -1)) >= 0:
            found[row] = at
    return found


def _taken_in(raw: bytes, loose: Sequence[Scanned], others: list[Block], code: str) -> Iterator[Packed]:
    """Whole records keep their bytes. What is left of one that partly repeats the archive is packed anew."""
    held_ns, run = Tally(spans.union((each.start_ns, each.end_ns) for each in others)), list[Scanned]()
    for each in loose:
        block = each.block
        near = others if held_ns.overlap(block.start_ns + 100_000, block.end_ns - 100_000) > 0 else []
        parts = new_parts(block, (b for b in near if b.start_ns < block.end_ns and b.end_ns > block.start_ns))
        others += parts
        held_ns.add(block.start_ns, block.end_ns)
        if sum(len(part.samples) for part in parts) < len(block.samples):
            yield from (Packed(chunk, chunks.pack(chunk, code)) for chunk in chunks.chunked(parts))
            continue
        if run and not (len(run) < _MOST_RECORDS and chunks.belongs(run[-1].block, block)):
            yield _as_chunk(raw, run)
            run = []
        run.append(each)
    if run:
        yield _as_chunk(raw, run)


def _as_chunk(raw: bytes, run: Sequence[Scanned]) -> Packed:
    own = b"".join(raw[each.offset : each.offset + chunks.RECORD_BYTES] for each in run)
    return Packed([each.block for each in run], own)
