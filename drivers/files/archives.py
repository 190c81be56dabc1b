"""Zips, tars and compressed files, unpacked within limits."""

import bz2
import copy
import gzip
import lzma
import re
import shutil
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path, PurePosixPath
from typing import Any

from tremord.drivers.files.piece import UnreadableError, unpacked_name
from tremord.drivers.files.reading import Reading
from tremord.dsp.errors import InputError

MAX_RATIO, FREE_BYTES = 100, 50 * 10**6
"""Chosen: noise packs by 2 to 10, as text too. The allowance lets a dead channel through."""
_COMPRESSIONS: dict[bytes, Callable[..., Any]] = {
    rb"\x1f\x8b\x08": gzip.open,
    rb"BZh[1-9]1AY&SY": bz2.open,
    rb"\xfd7zXZ\x00": lzma.open,
}
_OTHERS = re.compile(rb"7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd|\x1f\x9d\x90")
_ZIP, _TAR, _TAR_AT = b"PK\x03\x04", b"ustar", 257
_DAMAGE = (
    zipfile.BadZipFile,
    tarfile.TarError,
    zlib.error,
    lzma.LZMAError,
    EOFError,
    RuntimeError,
    OSError,
    ValueError,
)
_CHUNK_BYTES, _MOST_LAYERS = 1 << 18, 3
Member = tuple[Path, Path]
"""Where a file now lies, and the name that the user knows it by."""


def is_packed(head: bytes) -> bool:
    return bool(
        head.startswith(_ZIP) or head.startswith(_TAR, _TAR_AT) or _OTHERS.match(head) or _opener(head)
    )


def _opener(head: bytes) -> Callable[..., Any] | None:
    return next((each for mark, each in _COMPRESSIONS.items() if re.match(mark, head)), None)


class Unpacker:
    """Of one file of the user's. All that comes out of it, at any depth, counts against its limits."""

    def __init__(self, path: Path, most_bytes: int, most_files: int, reading: Reading) -> None:
        self._path, self._most_bytes, self._most_files, self._reading = path, most_bytes, most_files, reading
        self._packed_bytes, self._bytes = path.stat().st_size, 0
        self._room_bytes = shutil.disk_usage(reading.scratch()).free / 2
        self._layers: dict[Path, int] = {}
        self._folders: dict[Path, Path] = {}
        self._in_archive = False

    def unpack(self, path: Path, shown: Path, head: bytes) -> list[Member]:
        if _OTHERS.match(head):
            raise UnreadableError(
                "it is packed in a way that is not read (7z, RAR, Zstandard or .Z); unpack it"
            )
        try:
            if opener := _opener(head):
                members = [self._decompressed(path, shown, opener)]
            elif self._in_archive:
                raise UnreadableError("it is an archive inside an archive; unpack the outer one")
            else:
                self._in_archive = True
                members = (
                    self._unzipped(path, shown) if head.startswith(_ZIP) else self._untarred(path, shown)
                )
        except _DAMAGE as error:
            raise UnreadableError(f"it cannot be unpacked ({error}); copy it again") from error
        if path != self._path:
            path.unlink()
        return members

    def _check(self, size: int, packed_size: int, files: int = 1) -> None:
        """Of what is being unpacked now, and of the whole with it."""
        total = self._bytes + size
        if total > self._most_bytes or files > self._most_files:
            limit = f"{self._most_bytes / 1e9:.0f} GB and {self._most_files:,} files"
        elif max(size - MAX_RATIO * packed_size, total - MAX_RATIO * self._packed_bytes) > FREE_BYTES:
            limit = f"{MAX_RATIO} times its size and {FREE_BYTES / 1e6:.0f} MB more"
        elif total > self._room_bytes:
            raise InputError(f"There is no room to unpack {self._path}. Set TMPDIR to a larger disk.")
        else:
            return
        raise InputError(
            f"{self._path} is over the limit for a packed file, which is to unpack to {limit}. If it is a "
            "recording, unpack it yourself, and give the folder."
        )

    def _target(self, shown: Path) -> Path:
        """Files of one folder stay together, as some formats keep their samples beside their header."""
        if shown.parent not in self._folders or (self._folders[shown.parent] / shown.name).exists():
            self._folders[shown.parent] = self._reading.scratch()
        return self._folders[shown.parent] / shown.name

    def _decompressed(self, path: Path, shown: Path, opener: Callable[..., Any]) -> Member:
        target, size = self._target(unpacked_name(shown)), 0
        self._layers[target] = self._layers.get(path, 0) + 1
        if self._layers[target] > _MOST_LAYERS:
            raise UnreadableError(f"it is compressed over {_MOST_LAYERS} times; unpack it")
        with path.open("rb") as packed, opener(packed) as source, target.open("wb") as out:
            try:
                while chunk := source.read1(_CHUNK_BYTES):
                    size += out.write(chunk)
                    self._check(size, packed.tell())
            except EOFError:
                self._reading.note(f"{shown} is cut short; what there is of it is used.")
            finally:
                self._bytes += size
        return target, shown

    def _unzipped(self, path: Path, shown: Path) -> list[Member]:
        with zipfile.ZipFile(path) as archive:
            if "[Content_Types].xml" in archive.namelist():
                raise UnreadableError("it is an office document")
            listed = [each for each in archive.infolist() if not each.is_dir()]
            for each in listed:
                self._check(each.file_size, each.compress_size, len(listed))
                self._bytes += each.file_size
            return self._copied(
                shown, [(each.filename, each.file_size, partial(_zipped, archive, each)) for each in listed]
            )

    def _untarred(self, path: Path, shown: Path) -> list[Member]:
        listed = []
        with tarfile.open(path, "r:") as archive:
            # Its own bytes, if they were unpacked, are about to be counted again.
            self._bytes = 0
            for count, each in enumerate(archive, 1):
                self._check(each.size, path.stat().st_size, count)
                if each.isfile():
                    self._bytes += each.size
                    listed.append((each.name, each.size, partial(_tarred, archive, each)))
            return self._copied(shown, listed)

    def _copied(self, archive: Path, listed: list[Any]) -> list[Member]:
        """A member is never read past the size that it declares."""
        members = []
        for name, size, opened in sorted(listed, key=lambda each: each[0]):
            # A colon would name a drive on Windows.
            parts = PurePosixPath(name.replace("\\", "/").replace(":", "_")).parts
            if not (kept := [part for part in parts if part.strip("./")]) or kept[0] == "__MACOSX":
                continue
            shown = archive.joinpath(*kept)
            try:
                with opened() as read, (target := self._target(shown)).open("wb") as out:
                    while chunk := read():
                        if (size := size - out.write(chunk)) < 0:
                            raise EOFError
            except _DAMAGE:
                self._reading.note(
                    f"Skipped {shown}: it is damaged, locked with a password, or cannot be unpacked."
                )
            else:
                members.append((target, shown))
        return members


@contextmanager
def _zipped(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> Iterator[Callable[[], bytes]]:
    """Only for deflate does `zipfile` bound what one read may expand to."""
    if member.compress_type == zipfile.ZIP_BZIP2:
        stored = copy.copy(member)
        stored.compress_type, stored.file_size = zipfile.ZIP_STORED, member.compress_size
        del stored.CRC  # It is of the unpacked bytes, and bzip2 has its own.
        with archive.open(stored) as packed, bz2.open(packed) as source:
            yield partial(source.read, _CHUNK_BYTES)
    else:
        with archive.open(member) as file:
            yield partial(file.read, 4096 if member.compress_type == zipfile.ZIP_LZMA else _CHUNK_BYTES)


@contextmanager
def _tarred(archive: tarfile.TarFile, member: tarfile.TarInfo) -> Iterator[Callable[[], bytes]]:
    file = archive.extractfile(member)
    yield partial(file.read, _CHUNK_BYTES) if file else bytes
