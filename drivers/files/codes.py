"""What a channel's code says by itself, and what makers mean by theirs."""

import re
from collections import defaultdict
from collections.abc import Iterable

from tremord.drivers.files.labels import component

VERTICAL_LETTERS = tuple("ZVU3")
"""The last letters by which the analysis knows a vertical."""


def in_order(codes: Iterable[str]) -> list[str]:
    """2 before 10, in decimal or hexadecimal."""
    return sorted(codes, key=lambda code: (len(code), code))


def plain(code: str) -> str:
    """miniSEED spells a code of two letters with a separator, and older formats pad theirs."""
    return re.sub(r"[\s_]", "", code).upper()


def is_odd(code: str) -> bool:
    """Whether it names no axis. WIN's are hexadecimal numbers, which may end in e."""
    return bool(re.fullmatch(r"[0-9a-f]{4}", code)) or (
        not makers_code(code) and plain(code)[-1:] not in tuple("ZNEXY")
    )


def makers_code(code: str) -> str | None:
    """Ours for a word such as UD. A code of one letter, or of SEED's, already means what it says."""
    if kik := re.fullmatch(r"(UD|NS|EW)([12])", plain(code)):  # KiK-net: 1 is in a borehole, and 2 above it.
        return f"{kik[2]}{component(kik[1])}"
    named = component(plain(code)) if len(plain(code)) > 1 else None
    return named if named and len(named) == 1 else None


def sensors_of(codes: Iterable[str]) -> list[list[str]]:
    """Channels of one sensor differ in their last letter, unless they are three that name no axis."""
    stems, ordered = defaultdict(list), in_order(codes)
    for code in ordered:
        stems[code[:-1]].append(code)
    return [ordered] if len(ordered) == 3 and all(map(is_odd, ordered)) else list(stems.values())


def stem_of(codes: list[str]) -> str:
    """The band and instrument of a SEED code, which a new code keeps."""
    stems = {code[:-1] for code in codes}
    return min(stems) if len(stems) == 1 and re.fullmatch(r"[A-Za-z]{2}", min(stems)) else ""


def by_custom(codes: list[str], form: str) -> list[str] | None:
    """Numbered channels as their makers wire them. 1, 2, 3 keep their codes, by which 3 is the vertical."""
    stem, digits = stem_of(codes), "".join(plain(code)[-1:] for code in codes)
    if len(codes) == 1:
        # Fairfield's nodes count from 2, which is their vertical.
        return [stem + "Z"] if re.fullmatch(r"[A-Z]P2", codes[0]) else None
    if form == "Kinemetrics" and digits.startswith("012"):
        axes = "XYZ"
    elif form == "WIN" or digits.startswith("01") or digits == "234":
        axes = "ZNE"
    else:
        return None
    # Of several sensors only the first is named. A later code that ends in 3 loses to its Z.
    return [stem + axis for axis in axes[: len(codes)]] + codes[3:]
