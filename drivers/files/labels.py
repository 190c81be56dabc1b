"""What the label of a column or a trace says about its station and component."""

import re
from collections import defaultdict
from collections.abc import Sequence

Name = tuple[str, str]
"""A station and a channel."""

_COMPONENTS = {
    **dict.fromkeys(("z", "v", "u", "ud", "up", "updown", "vertical", "vert", "vt", "vz"), "Z"),
    **dict.fromkeys(("n", "ns", "north", "northsouth", "northing", "vn"), "N"),
    **dict.fromkeys(("e", "ew", "east", "eastwest", "easting", "ve"), "E"),
    **dict.fromkeys(("verticale", "vertikal", "上下", "垂直", "竖向"), "Z"),
    **dict.fromkeys(("nord", "norte", "nordsud", "nortesur", "南北"), "N"),
    **dict.fromkeys(("est", "este", "ost", "estouest", "estovest", "esteoeste", "東西", "东西"), "E"),
    **{"x": "X", "y": "Y", "vx": "X", "vy": "Y"},
}
_SEED_CODE = re.compile(r"[BCDEFGHLMSX][HLNPX][ZNE12]")
_UNIT = re.compile(r"\s*[(\[].*[)\]]$")
_TIME = re.compile(
    r"(?:t|time|timestamp|datetime|date time|utc|time utc|seconds|secs?|temps|tiempo|tempo|zeit)"
    r"(?: (s|sec|ms|us|ns))?"
)
_TRIADS = ("ENZ", "XYZ", "UVW", "12Z")
_MAKERS_NUMBERS = re.compile(r"P0 P1 P2|[A-Z]P2 [A-Z]P3 [A-Z]P4|[BEHS]H1 [BEHS]H2 [BEHS]H3")
"""Codes that are one sensor's, though they name no axis."""


def words_of(label: str) -> str:
    return " ".join(re.findall(r"[^\W_]+|^-$", label.casefold()))


def time_unit(label: str) -> str | None:
    """Of a column of times; of any other, None."""
    found = _TIME.fullmatch(words_of(label))
    return found and (found[1] or "s")


def component(label: str) -> str | None:
    """The channel code that a label stands for, if it is one."""
    label = _UNIT.sub("", label.strip())
    if _SEED_CODE.fullmatch(label.upper()):
        return label.upper()
    return _COMPONENTS.get(re.sub(r"[\s/_-]", "", label.casefold()))


def station_and_channel(label: str, default_station: str) -> Name:
    """`Z` is a component of the file's station, `A1.Z` one of A1, and any other a station's vertical."""
    label = _UNIT.sub("", label.strip())
    if channel := component(label):
        return default_station, channel
    parts = re.fullmatch(r"(.+?)[._: ]+([^._: ]+)", label)
    if parts and (channel := component(parts[2])):
        return parts[1].rstrip("."), channel
    return label, "Z"


def names_of(labels: Sequence[str], default_station: str) -> list[Name | None]:
    """Of labels together, as `U` means one thing beside `N` and another beside `W`. `-` has none."""
    bare = [_UNIT.sub("", label.strip()) for label in labels]
    used = [label for label in bare if label != "-"]
    if _MAKERS_NUMBERS.fullmatch(" ".join(sorted(used)).upper()):
        return [None if label == "-" else (default_station, label) for label in bare]
    known = _triads(used, default_station)
    return [
        None if label == "-" else known.get(label) or station_and_channel(label, default_station)
        for label in bare
    ]


def _triads(labels: list[str], default_station: str) -> dict[str, Name]:
    """Three labels that differ only in an axis, at their end or their start, are one sensor's."""
    sensors: dict[tuple[str, bool], dict[str, str]] = defaultdict(dict)
    for label in filter(None, labels):
        sensors[label[:-1], True][label[-1].upper()] = label
        if len(label) > 1:
            sensors[label[1:], False][label[0].upper()] = label
    found = {}
    triads = {key: axes for key, axes in sensors.items() if "".join(sorted(axes)) in _TRIADS}
    for (rest, last), axes in triads.items():
        for axis, label in axes.items():
            if last and _SEED_CODE.fullmatch(rest.upper() + "Z"):
                found[label] = (default_station, label.upper())
            elif last and (owner := station_and_channel(rest + "Z", ""))[0] != rest + "Z":
                found[label] = (owner[0] or default_station, owner[1][:-1] + axis)
            else:
                found[label] = (rest.strip("._:- ") if len(triads) > 1 else default_station, axis)
    return found
