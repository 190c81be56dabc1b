"""Photos of the sensors and the site, kept small enough for a report."""

import io
import warnings
from typing import NamedTuple

from tremord.daemon.survey.database import Database
from tremord.dsp.errors import InputError

MAX_BYTES, MAX_PHOTOS = 15_000_000, 300
_MAX_PIXELS, _SIDE = 80_000_000, 1400


class Photo(NamedTuple):
    id: int
    layout: int | None
    caption: str


class Photos:
    def __init__(self, db: Database) -> None:
        self._db = db

    def all(self) -> list[Photo]:
        return [Photo(*row) for row in self._db.rows("SELECT id, layout, caption FROM photos ORDER BY id")]

    def jpeg(self, number: int) -> bytes | None:
        return next(
            (row[0] for row in self._db.rows("SELECT jpeg FROM photos WHERE id = ?", (number,))), None
        )

    def add(self, raw: bytes, layout: int | None, caption: str) -> int:
        if len(self.all()) >= MAX_PHOTOS:
            raise InputError(f"The survey has {MAX_PHOTOS} photos, which is the limit. Delete one first.")
        row = (layout, caption, _shrunk(raw))
        with self._db.transaction() as db:
            return db.execute("INSERT INTO photos VALUES (NULL, ?, ?, ?)", row).lastrowid or 0

    def delete(self, number: int) -> None:
        with self._db.transaction() as db:
            db.execute("DELETE FROM photos WHERE id = ?", (number,))


def _shrunk(raw: bytes) -> bytes:
    """Made anew, so that nothing but the picture is ever served."""
    from PIL import Image, ImageOps

    problem = InputError("A photo must be a JPEG or PNG of up to 15 MB and 80 megapixels.")
    try:
        with (
            warnings.catch_warnings(action="ignore"),
            Image.open(io.BytesIO(raw), formats=("JPEG", "PNG")) as image,
        ):
            if image.width * image.height > _MAX_PIXELS:
                raise problem
            image.thumbnail((_SIDE, _SIDE))
            ImageOps.exif_transpose(image).convert("RGB").save(jpeg := io.BytesIO(), "JPEG", quality=80)
    except (OSError, ValueError, SyntaxError, Image.DecompressionBombError):
        raise problem from None
    return jpeg.getvalue()
