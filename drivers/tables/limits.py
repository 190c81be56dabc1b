"""How large a file may be, so that one which unpacks or expands without end is refused at once."""

import io
import zipfile
import zlib
from pathlib import Path

from tremord.dsp.errors import InputError

FILE_BYTES, TEXT_BYTES = 50_000_000, 1_000_000
PARSED_BYTES = 10_000_000
"""Of a workbook's cells and of GeoJSON, which take some seconds to parse at this size."""
ZIP = b"PK\x03\x04"
_MOST_PARTS, _MOST_TAGS = 2000, 2_000_000


def unpacked(raw: bytes, path: Path) -> dict[str, bytes]:
    """The parts of a zip file, by name."""
    try:
        with zipfile.ZipFile(io.BytesIO(raw)) as archive:
            parts = archive.infolist()
            if len(parts) > _MOST_PARTS or sum(each.file_size for each in parts) > FILE_BYTES:
                raise InputError(
                    f"{path} unpacks to over {FILE_BYTES // 10**6} MB or {_MOST_PARTS:,} files. "
                    "Save the table or the points alone."
                )
            # Only these two can be stopped at the size that a part claims, which may be false.
            if any(each.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for each in parts):
                raise InputError(f"{path} is not packed as a workbook or a KMZ is. Export it again.")
            return {each.filename: archive.open(each).read(each.file_size) for each in parts}
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError, OSError) as error:
        raise InputError(f"{path} is damaged, or locked with a password. Export it again.") from error


def check_xml(raw: bytes, path: Path) -> None:
    if b"<!ENTITY" in raw.replace(b"\0", b""):  # In UTF-16 too.
        raise InputError(f"{path} defines XML entities, which can expand without limit. Export it again.")
    if raw.count(b"<") > _MOST_TAGS:
        raise InputError(f"{path} has over {_MOST_TAGS:,} XML tags. Export this survey's stations alone.")
