"""What the `Key: value` lines above columns of samples say."""

import re
from collections.abc import Iterable

_ENTRY = re.compile(r"""[#%"\s]*([^\W\d][^:=]{0,60}?)\s*[:=](.*)""")
_RATE = re.compile(
    r"(?:(?:sampl(?:e|ing)|measuring) (?:rate|freq(?:uency)?)|fs|sps|samplerate)(?: (hz|sps|khz))?"
)
_VALUE = re.compile(r"(\d+(?:[.,]\d+)?)\s*(hz|sps|khz|)")


def is_entry(line: str) -> bool:
    return _ENTRY.match(line) is not None


def entries(lines: Iterable[str]) -> dict[str, str]:
    """By the key's words in small letters, and without what a spreadsheet puts around a value."""
    found = (_ENTRY.match(line) for line in lines)
    return {
        " ".join(re.findall(r"[^\W_]+", each[1].casefold())): each[2].strip(" \t\r\n,;|\"'")
        for each in found
        if each
    }


def stated_rate_hz(header: dict[str, str]) -> float | None:
    for key, text in header.items():
        if (name := _RATE.fullmatch(key)) and (value := _VALUE.fullmatch(text.casefold())):
            if re.fullmatch(r"\d{1,3},000", value[1]):
                return None  # One, or a thousand.
            return float(value[1].replace(",", ".")) * (1000 if "khz" in (name[1], value[2]) else 1)
    return None
