"""Adding to a survey the blocks that a station could not send, from its spool."""

import shutil
import sqlite3
import tempfile
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, field
from pathlib import Path

from tremord.daemon.fieldwork.counted import OTHER_SITE_NS
from tremord.daemon.station.spool import FILE_NAME, check_version
from tremord.daemon.station.stint_table import read_stints
from tremord.daemon.station.stints import ANY, Stint, owners, sequences
from tremord.daemon.survey.samples.archive import Archive
from tremord.daemon.survey.survey import Survey
from tremord.daemon.wire.blocks import Received, decode_message
from tremord.daemon.wire.limits import WireError
from tremord.dsp.errors import InputError
from tremord.dsp.maths import spans

_GROUP = 5000


@dataclass
class SpoolImport:
    new: int = 0
    known: int = 0
    damaged: int = 0
    left: Counter[str | None] = field(default_factory=Counter)
    """Blocks that are not this survey's, by the name of the one that they are; None where it is not known."""


def is_spool(path: Path) -> bool:
    return (path / FILE_NAME).is_file() or (path.name == FILE_NAME and path.is_file())


def import_spool(survey: Survey, path: Path, everything: bool = False) -> SpoolImport:
    """Blocks keep their identities, so none is archived twice, whether it also comes by MQTT or not."""
    folder, done = path if path.is_dir() else path.parent, SpoolImport()
    survey.mend_damaged()
    # From a copy: the card may be read-only, and recovering its last writes would change it.
    with tempfile.TemporaryDirectory(prefix="tremord-") as copy:
        try:
            for file in folder.glob(f"{FILE_NAME}*"):
                shutil.copyfile(file, Path(copy, file.name))
        except OSError as error:
            raise InputError(f"Cannot copy the spool {folder}: {error.strerror}.") from error
        with closing(sqlite3.connect(Path(copy, FILE_NAME))) as db:
            count, stints = _contents(db, folder)
            foreign, group = {} if everything else _foreign(stints, survey), list[Received]()
            for each in _blocks(db, count, done):
                station, number = each.id.station, each.id.sequence
                if theirs := [name for n, name in foreign.items() if number in sequences(stints, n, station)]:
                    done.left[theirs[0]] += 1
                else:
                    group.append(each)
                if len(group) >= _GROUP:
                    _store(survey.archive, group, done)
            _store(survey.archive, group, done)
    survey.archive.repack(everything=True)
    return done


def _foreign(stints: Sequence[Stint], survey: Survey) -> dict[int, str | None]:
    """By their numbers, the stints that are not the survey's, with the name of the one that they are.

    One that names no survey is taken if it lies in this one's time. An empty survey takes a spool of one.
    """
    own, names = owners(stints), {each.survey: each.name for each in stints if each.survey}
    held_ns = [span for each in survey.counted().coverage() for span in each.spans_ns]
    if not held_ns and len(set(own) - {ANY, None}) < 2 and survey.identity not in own:
        return {}
    closed_ns = [each.edges_ns for each in survey.layouts() if None not in (each.start_ns, each.end_ns)]
    near_ns = spans.union(
        (start - OTHER_SITE_NS, end + OTHER_SITE_NS) for start, end in (*held_ns, *closed_ns)
    )
    return {
        number: names.get(owner) if owner else None
        for number, (stint, owner) in enumerate(zip(stints, own, strict=True))
        if owner not in (ANY, survey.identity)
        if owner or not (stint.span_ns and spans.touch(near_ns, stint.span_ns))
    }


def _store(archive: Archive, group: list[Received], done: SpoolImport) -> None:
    new = len(archive.store(group))
    done.new, done.known = done.new + new, done.known + len(group) - new
    archive.repack()
    group.clear()


def _contents(db: sqlite3.Connection, folder: Path) -> tuple[int, Sequence[Stint]]:
    """How many blocks it has ever had, and its stints."""
    try:
        # Lets a file that was cut short be read as far as it goes.
        db.execute("PRAGMA writable_schema = ON")
        check_version(db, folder)
        count = db.execute("SELECT sum(next_sequence) FROM stations").fetchone()[0] or 0
    except sqlite3.Error as error:
        raise InputError(f"{folder / FILE_NAME} is not a spool that can be read: {error}.") from error
    # Format 1 has none, and a damaged table must not cost the blocks.
    with suppress(sqlite3.Error, ValueError, TypeError):
        return count, read_stints(db)
    return count, ()


def _blocks(db: sqlite3.Connection, count: int, done: SpoolImport) -> Iterator[Received]:
    after, query = 0, "SELECT rowid, record FROM blocks WHERE rowid > ? ORDER BY rowid LIMIT 1"
    while after <= count:
        row = (after + 1, b"")
        with suppress(sqlite3.DatabaseError):
            row = db.execute(query, (after,)).fetchone()
        if row is None:
            return
        after = row[0]
        try:
            yield from decode_message(row[1] if isinstance(row[1], bytes) else b"")
        except WireError:
            done.damaged += 1
