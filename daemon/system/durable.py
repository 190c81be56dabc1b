"""Writes that outlast a power cut. SQLite syncs its own files, but not the folders above them."""

import os
import shutil
import sys
import time
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

_HELD_FOR_S = 2.0
"""Chosen: a virus scanner or a reader of our own lets go sooner."""


def sync_file(file: IO[Any]) -> None:
    file.flush()
    os.fsync(file.fileno())
    if sys.platform == "darwin":
        import fcntl

        # There fsync leaves the data in the drive's cache.
        with suppress(OSError):
            fcntl.fcntl(file.fileno(), fcntl.F_FULLFSYNC)


def sync_folder(folder: Path) -> None:
    """Its names. Windows cannot, and nor can a user who may only pass through the folder."""
    with suppress(PermissionError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def make_folder(folder: Path) -> None:
    """With any that are missing above it."""
    missing = [each for each in (folder, *folder.parents) if not each.exists()]
    folder.mkdir(parents=True, exist_ok=True)
    for each in missing:
        sync_folder(each.parent)


def replace_text(path: Path, text: str, mode: int = 0o666) -> None:
    """A cut leaves the old file or the new one, never a part."""
    draft = path.with_suffix(".new")
    draft.unlink(missing_ok=True)
    with open(
        draft, "x", encoding="utf-8", newline="", opener=lambda name, flags: os.open(name, flags, mode)
    ) as file:
        file.write(text)
        sync_file(file)
    replace_file(draft, path)


def replace_file(draft: Path, path: Path) -> None:
    """Windows refuses while any process has either open, so that is waited out."""
    deadline_s = time.monotonic() + _HELD_FOR_S * (sys.platform == "win32")
    while True:
        try:
            draft.replace(path)
        except PermissionError:
            if time.monotonic() >= deadline_s:
                raise
            time.sleep(0.02)
        else:
            sync_folder(path.parent)
            return


def replace_or_overwrite(draft: Path, path: Path) -> None:
    """For a file that a viewer may keep open for hours. After a cut the draft remains, to do it again."""
    try:
        replace_file(draft, path)
    except PermissionError:
        with draft.open("rb") as new, path.open("r+b") as old:
            shutil.copyfileobj(new, old)
            old.truncate()
            sync_file(old)
        draft.unlink()


def sqlite_uri(path: Path, options: str) -> str:
    """SQLite takes no host, so a Windows share's goes into the path."""
    uri = path.resolve().as_uri()
    return f"{uri if uri.startswith('file:///') else uri.replace('file://', 'file:////', 1)}?{options}"
