"""A survey folder: settings, layouts and the archive."""

import json
import secrets
from collections.abc import Iterable, Mapping
from contextlib import AbstractContextManager, ExitStack, closing
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from tremord.daemon.fieldwork.agreed import by_station
from tremord.daemon.fieldwork.counted import Counted, Evidence
from tremord.daemon.fieldwork.exclusion import Exclusion
from tremord.daemon.fieldwork.layout import Layout, LayoutKind
from tremord.daemon.fieldwork.target import Target
from tremord.daemon.survey.database import DamagedError, Database, stored_json
from tremord.daemon.survey.home import DATABASE, Home
from tremord.daemon.survey.lock import lock_survey
from tremord.daemon.survey.log import Log
from tremord.daemon.survey.photos import Photos
from tremord.daemon.survey.samples.archive import Archive
from tremord.daemon.survey.samples.mending import Mended, mend
from tremord.daemon.survey.settings import TEMPLATE, SurveySettings
from tremord.daemon.survey.text_copy import TextCopy, logged_timing, read_entries
from tremord.daemon.system.durable import make_folder, replace_text
from tremord.daemon.system.toml import load_toml
from tremord.drivers.names import station_named
from tremord.drivers.position import Position
from tremord.drivers.understood import Remark, Understood
from tremord.dsp.errors import InputError
from tremord.dsp.finding import Finding
from tremord.dsp.maths import spans
from tremord.dsp.types import NS_PER_S


class Survey:
    """Any thread may use it. One opened read-only shows the archive as it was at that moment."""

    def __init__(self, path: Path, writable: bool) -> None:
        self.writable = writable
        with ExitStack() as stack:
            if writable:
                stack.enter_context(closing(lock_survey(path)))
            file = path / "survey.toml"
            self.settings = load_toml(file, SurveySettings) if file.exists() else SurveySettings()
            self._db = stack.enter_context(closing(Database(path / DATABASE, writable)))
            self._home = stack.enter_context(closing(Home(path)))
            if writable:
                self._keep_copy()
            self.archive = Archive(self._home, self._db, writable)
            self.log = Log(self._db)
            self.photos = Photos(self._db)
            sizes = self.archive.audit.sizes()
            # Such samples would be archived again if their station or an import brought them.
            self.found = self.mend(sizes.long if writable else ())
            """What day files held that the index lacked."""
            self._unlisted = [] if writable else sizes.long
            self.archive.audit.check(sizes.short)
            self._resources = stack.pop_all()

    @classmethod
    def open(cls, path: Path, create: bool = False, writable: bool = True) -> "Survey":
        database = path / DATABASE
        # Before SQLite sees it, as it deletes the write-ahead log of an empty file.
        if not (database.is_file() and database.stat().st_size):
            if has_remains(path):
                state = "is empty" if database.exists() else "is missing"
                raise DamagedError(database, f"{state}, though the folder holds a survey")
            if not create:
                raise InputError(f"{path} is not a survey: it has no survey.db. Check the path.")
            _create(path)
        return cls(path, writable)

    @property
    def path(self) -> Path:
        return self._home.path

    @property
    def identity(self) -> str | None:
        """Random, and lasting. A survey of version 0.1 gets one when it is first written to."""
        return self.detail("identity", None)

    def counted(self, with_doubled: bool = False) -> Counted:
        """The samples that count. A time for which a station has two sets counts only `with_doubled`."""

        def evidence() -> Evidence:
            twice_ns = {} if with_doubled else self.archive.twice_ns()
            heard_ns = self.detail("first_heard_ns", None)
            return Evidence(self.layouts(), heard_ns, twice_ns, self.archive.senders.misdated())

        return Counted(self.archive, evidence)

    def retired(self) -> set[str]:
        """The stations that the crew has retired, and that have not recorded since."""
        retired_ns = self.detail("retired", {})
        recorded = by_station(self.counted().coverage()) if retired_ns else {}
        return {name for name, at_ns in retired_ns.items() if recorded.get(name, [(0, 0)])[-1][1] <= at_ns}

    def mend(self, paths: Iterable[str]) -> Mended:
        """Bring the index into line with some day files."""
        return mend(self.archive, paths, logged_timing(self.path)) if (paths := list(paths)) else Mended()

    def mend_damaged(self) -> None:
        """Before an import, so that it fills what the day files have lost."""
        self.archive.audit.check()
        self.mend({each.path for each in self.archive.files.lost.values()})

    def _keep_copy(self) -> None:
        copy = TextCopy(self._home, self._db)
        copy.restore()
        self._db.keep_copy = copy.keep
        self.set_detail("identity", self.identity or secrets.token_hex(8))

    def close(self) -> None:
        self._resources.close()

    def transaction(self) -> AbstractContextManager[object]:
        """Changes inside it are made together or not at all."""
        return self._db.transaction()

    def detail(self, key: str, default: Any) -> Any:
        rows = self._db.rows("SELECT value FROM details WHERE key = ?", (key,))
        return stored_json(rows[0][0]) if rows else default

    def set_detail(self, key: str, value: object) -> None:
        with self._db.transaction(copied=True) as db:
            db.execute("REPLACE INTO details VALUES (?, ?)", (key, json.dumps(value)))

    def report_details(self) -> dict[str, str]:
        """What was entered on the dashboard counts over survey.toml."""
        return self.settings.report | self.detail("report", {})

    def turned_deg(self) -> dict[str, float]:
        """By station: the azimuth by which an import has already turned its horizontals."""
        return self.detail("turned", {})

    def note_turned(self, azimuths_deg: Mapping[str, float]) -> None:
        if azimuths_deg:
            self.set_detail("turned", self.turned_deg() | dict(azimuths_deg))

    def understood(self) -> list[Understood]:
        """How the files that were imported were read."""
        kept = self.detail("understood", [])
        return [Understood(each["source"], [Remark(**one) for one in each["remarks"]]) for each in kept]

    def note_understood(self, blocks: Iterable[Understood]) -> None:
        kept = self.detail("understood", [])
        new = (json.loads(json.dumps(asdict(each))) for each in blocks if each.remarks)
        self.set_detail("understood", kept + [each for each in new if each not in kept])

    def target(self) -> Target:
        return Target(**self.detail("target", {}))

    def damage(self) -> Finding | None:
        """What is known to be lost from the day files, or to be in them and not in the index."""
        if losses := self.archive.audit.losses(self.archive.coverage()):
            lost_s = sum(each.end_ns - each.start_ns for each in losses) / NS_PER_S
            message = (
                f"{_some(each.path for each in losses)} changed or vanished after being written, and the "
                f"{lost_s:,.0f} s that are lost count as a gap. Restore it from a copy, or import the "
                "original again, and check the disk. tremord verify lists the damage."
            )
        elif self._unlisted:
            message = (
                f"{_some(self._unlisted)} has samples that survey.db does not list, so they are left out. "
                f"Run: tremord verify {self.path} --repair"
            )
        else:
            return None
        return Finding("archive", "error", (), message)

    def layouts(self) -> list[Layout]:
        """In order of time."""
        rows = self._db.rows(
            "SELECT id, name, kind, start_ns, end_ns, positions FROM layouts ORDER BY start_ns, id"
        )
        stored = self._db.rows("SELECT id, details FROM exclusions ORDER BY id")
        exclusions = [Exclusion(**stored_json(details) | {"id": number}) for number, details in stored]
        layouts = [Layout(*row[:5], _positions(row[5])) for row in rows]  # type: ignore[call-arg]
        return [
            replace(each, exclusions=tuple(e for e in exclusions if _applies(e, each))) for each in layouts
        ]

    def exclude(self, exclusion: Exclusion) -> Exclusion:
        """Store it, with the station named as the archive names it."""
        if not any(_applies(exclusion, layout) for layout in self.layouts()):
            raise InputError("The survey has no such layout, or none at that time. Nothing is excluded.")
        if exclusion.station is not None:
            stations = sorted({each.station for each in self.archive.coverage()})
            exclusion = replace(exclusion, station=station_named(exclusion.station, stations))
        with self._db.transaction(copied=True) as db:
            number = db.execute(
                "INSERT INTO exclusions VALUES (NULL, ?)", (json.dumps(asdict(exclusion)),)
            ).lastrowid
        return replace(exclusion, id=number or 0)

    def include(self, number: int) -> bool:
        """Take an exclusion back, and say whether there was one."""
        with self._db.transaction(copied=True) as db:
            return db.execute("DELETE FROM exclusions WHERE id = ?", (number,)).rowcount > 0

    def add_layout(
        self,
        name: str,
        kind: LayoutKind,
        start_ns: int | None,
        end_ns: int | None,
        positions: Mapping[str, Position],
    ) -> Layout:
        with self._db.transaction(copied=True) as db:
            values = (name, kind, start_ns, end_ns, _text(positions))
            number = db.execute("INSERT INTO layouts VALUES (NULL, ?, ?, ?, ?, ?)", values).lastrowid
        return Layout(number or 0, name, kind, start_ns, end_ns, positions)

    def update_layout(self, layout: Layout) -> None:
        with self._db.transaction(copied=True) as db:
            db.execute(
                "UPDATE layouts SET name = ?, kind = ?, start_ns = ?, end_ns = ?, positions = ? WHERE id = ?",
                (
                    layout.name,
                    layout.kind,
                    layout.start_ns,
                    layout.end_ns,
                    _text(layout.positions),
                    layout.id,
                ),
            )


def is_survey(path: Path) -> bool:
    """Whole or not."""
    return (path / DATABASE).is_file() or ((path / "survey.toml").is_file() and has_remains(path))


def has_remains(path: Path) -> bool:
    """Whether there is anything that a new database would hide."""
    return read_entries(path) is not None or any(each.is_file() for each in (path / "archive").rglob("*"))


def _some(paths: Iterable[str]) -> str:
    first, *others = sorted(set(paths))
    return f"archive/{first}{f' and {len(others)} more files' * bool(others)}"


def _create(path: Path) -> None:
    try:
        make_folder(path / "archive")
        if not (path / "survey.toml").exists():
            replace_text(path / "survey.toml", TEMPLATE)
    except OSError as error:
        raise InputError(f"Cannot make the survey {path}: {error.strerror}. Name another folder.") from error


def _text(positions: Mapping[str, Position]) -> str:
    return json.dumps({name: asdict(position) for name, position in positions.items()})


def _positions(text: str) -> dict[str, Position]:
    return {name: Position(**fields) for name, fields in json.loads(text).items()}


def _applies(exclusion: Exclusion, layout: Layout) -> bool:
    in_time = exclusion.span_ns is None or spans.touch([exclusion.span_ns], layout.edges_ns)
    return in_time and exclusion.layout in (None, layout.id)
