"""Which name in a user's table belongs to which station of the data."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from typing import TypeVar

from tremord.dsp.errors import InputError

_Entry = TypeVar("_Entry")
_Parts = tuple[str, ...]


def match_names(stations: Iterable[str], entries: Mapping[str, _Entry]) -> dict[str, _Entry]:
    """Each station's entry, by the data's id. Stations with no match, or a doubtful one, are left out."""
    ids = list(dict.fromkeys(stations))
    matched = {station: entries[station] for station in ids if station in entries}
    free_ids = {station: _parts(station) for station in ids if station not in matched}
    free_names = {name: _parts(name) for name in entries if name not in matched}
    for rule in _RULES:
        pairs = [(s, n) for s, a in free_ids.items() for n, b in free_names.items() if rule(a, b)]
        by_station, by_name = Counter(s for s, _ in pairs), Counter(n for _, n in pairs)
        for station, name in pairs:
            if by_station[station] == by_name[name] == 1:
                matched[station] = entries[name]
            # What is ambiguous under a strict rule must not be settled by a looser one.
            free_ids.pop(station, None)
            free_names.pop(name, None)
    return {station: matched[station] for station in ids if station in matched}


def station_named(name: str, stations: list[str]) -> str:
    """The station that a user means by a name."""
    if not (found := match_names(stations, {name: None})):
        raise InputError(f"There is no station {name}. There are: {', '.join(stations) or 'none yet'}.")
    return next(iter(found))


def _parts(name: str) -> _Parts:
    return tuple(re.split(r"[._]", name.casefold()))


def _short_forms(parts: _Parts) -> set[_Parts]:
    """The name as it is, and without its network code, its location code or both."""
    forms = {parts}
    if len(parts) > 1 and len(parts[0]) <= 2:
        forms.add(parts[1:])
        if len(parts) > 2 and len(parts[-1]) <= 2:
            forms |= {parts[:-1], parts[1:-1]}
    return forms


def _unpadded(parts: _Parts) -> _Parts:
    """Spreadsheets drop the leading zeros of a name that is a number."""
    return tuple(part.lstrip("0") if part.isdigit() else part for part in parts)


_RULES: tuple[Callable[[_Parts, _Parts], bool], ...] = (
    lambda station, name: station == name,
    lambda station, name: name in _short_forms(station),
    lambda station, name: station in _short_forms(name),
    lambda station, name: _unpadded(name) in map(_unpadded, _short_forms(station)),
)
