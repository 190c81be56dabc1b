"""The words of headings and titles, in a form that can be compared."""

import re
import unicodedata
from collections.abc import Collection, Sequence

_SIGNS = str.maketrans({"σ": " sigma ", "λ": " lambda ", "ω": " omega ", "±": " error "})


def plain(text: str) -> str:
    """In small letters, without accents, and with full-width forms made narrow."""
    text = unicodedata.normalize("NFKD", text.casefold().translate(_SIGNS)).casefold()
    return unicodedata.normalize("NFC", re.sub("[\u0300-\u036f]", "", text))


def words(text: str) -> list[str]:
    """A run of Chinese, Japanese or Korean is one word, apart from the letters beside it."""
    return re.findall(r"[\u3040-\u9fff\uac00-\ud7af]+|[^\W_\u3040-\u9fff\uac00-\ud7af]+|[%°]", plain(text))


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"


def vocabulary(text: str) -> tuple[str, ...]:
    return tuple(plain(text).split())


def names_any(said: Sequence[str], names: Collection[str]) -> bool:
    """Chinese, Japanese and Korean have no spaces, so there a name may be part of a word."""
    return any(name == word or (name > "\u3040" and name in word) for word in said for name in names)
