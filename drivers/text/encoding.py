"""Text files as editors and spreadsheets save them."""

import codecs
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path

from tremord.dsp.errors import InputError

# UTF-32 first: its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ("cp932", "gb18030", "cp949", "cp950", "cp1251", "cp1254", "euc_jp")
_HEAD_BYTES = _LONGEST_LINE = 65_536


def _encoding(raw: bytes) -> str:
    """Nothing says which code page a file is in. A wrong guess spoils names, which then match no station."""
    if marked := next((name for mark, name in _MARKS if raw.startswith(mark)), None):
        return marked
    if len(raw) > 1 and raw[:2].count(0) == 1:
        return "utf-16-le" if raw[0] else "utf-16-be"
    with suppress(UnicodeDecodeError):
        codecs.getincrementaldecoder("utf-8")().decode(raw)
        return "utf-8-sig"
    with suppress(UnicodeDecodeError):
        if re.search("[\u3040-\u30ff\u4e00-\u9fff]{2}", codecs.getincrementaldecoder("cp932")().decode(raw)):
            return "cp932"
    return "cp1252"


def decode_head(raw: bytes) -> str:
    """The start of a file as text; of a binary file, nothing."""
    text = raw.decode(_encoding(raw), "replace")
    return "" if "\0" in text else text


def decode_table(raw: bytes, known: Iterable[str], plain: Callable[[str], str]) -> str:
    """In the code page that shows most of the `known` words, once they are `plain`."""
    text, foreign = decode_head(raw), [word for word in known if not word.isascii()]
    if _encoding(raw).startswith("utf"):
        return text

    def shown(each: str) -> int:
        head = plain(each[:_HEAD_BYTES])
        return sum(len(word) for word in foreign if len(word) > 1 and word in head)

    return text and max([text, *(raw.decode(page, "replace") for page in _CODE_PAGES)], key=shown)


@contextmanager
def open_lines(path: Path) -> Iterator[Iterator[str]]:
    """The lines of a file of any size."""
    with path.open("rb") as raw:
        encoding = _encoding(raw.read(_HEAD_BYTES))
    with path.open(encoding=encoding, errors="replace") as file:
        yield iter(partial(file.readline, _LONGEST_LINE), "")


def read_bytes(path: Path, limit_bytes: int) -> bytes:
    try:
        with path.open("rb") as file:
            raw = file.read(limit_bytes + 1)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from error
    if len(raw) > limit_bytes:
        raise InputError(f"{path} is over the limit of {limit_bytes:,} bytes. Is it the right file?")
    return raw


def read_text(path: Path, limit_bytes: int) -> str:
    raw = read_bytes(path, limit_bytes)
    if not (text := decode_head(raw)) and len(raw) > 4:
        raise InputError(f"{path} is not a text file. Save it as CSV.")
    return text
