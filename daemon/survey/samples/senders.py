"""Which blocks each spool has delivered, and under which name they are archived."""

import json
from dataclasses import dataclass, replace

from tremord.daemon.survey.database import Database
from tremord.daemon.survey.samples.tally import Tally
from tremord.daemon.wire.blocks import Received

Key = tuple[str, str]
"""The station's id as it sends it, and its spool's."""
_APART = "\napart"
"""After a spool's id, which is printable: those of its blocks that another sensor's have displaced."""


def key_of(received: Received) -> Key:
    return received.id.station, received.id.spool


def apart(key: Key) -> Key:
    return key[0], key[1] + _APART


@dataclass(frozen=True)
class Sender:
    number: int
    """In order of first arrival."""
    name: str
    """The station's id, unless another sensor had that first."""
    sequences: Tally


class Senders:
    """Changes are made on a `draft`, which is saved with the blocks and adopted once they are on disk."""

    def __init__(self, db: Database) -> None:
        self._db = db
        rows = db.rows("SELECT station, spool, number, name, ranges FROM spools")
        self.known = {(row[0], row[1]): Sender(row[2], row[3], Tally(json.loads(row[4]))) for row in rows}

    def drafted(self, draft: dict[Key, Sender], key: Key) -> Sender:
        """Put into the draft, if it is not there yet."""
        if key not in draft:
            sender = self.known.get(key) or Sender(len(self.known.keys() | draft) + 1, key[0], Tally())
            draft[key] = replace(sender, sequences=Tally(sender.sequences.spans))
        return draft[key]

    def of(self, key: Key, sequence: int) -> Sender:
        """Whose a block is."""
        displaced = self.known.get(apart(key))
        return (
            displaced
            if displaced and displaced.sequences.overlap(sequence, sequence + 1)
            else self.known[key]
        )

    def save(self, draft: dict[Key, Sender]) -> None:
        rows = [
            (*key, each.number, each.name, json.dumps(each.sequences.spans)) for key, each in draft.items()
        ]
        with self._db.transaction() as db:
            db.executemany("REPLACE INTO spools VALUES (?, ?, ?, ?, ?)", rows)

    def renamed(self) -> dict[str, str]:
        """The id that each renamed sensor sends."""
        past = self.misdated()
        names = {each.name: key[0] for key, each in self.known.copy().items() if each.name != key[0]}
        return {name: station for name, station in names.items() if name not in past}

    def misdated(self) -> dict[str, str]:
        """The same of the names under which only a spell of wrongly dated blocks lies, as of a spare's
        start."""
        known = self.known.copy()
        return {
            displaced.name: key[0]
            for key, own in known.items()
            if (displaced := known.get(apart(key)))
            and own.name == key[0]
            and own.sequences.spans[-1][1] > displaced.sequences.spans[-1][1]
        }
