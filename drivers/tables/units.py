"""Units as headings and titles name them."""

import re
from typing import NamedTuple

from tremord.drivers.tables.table import plain, vocabulary, words


class Unit(NamedTuple):
    name: str
    si: float


METRES = Unit("metres", 1.0)
FEET, SURVEY_FEET = Unit("feet", 0.3048), Unit("US survey feet", 1200 / 3937)
KILOMETRES = Unit("kilometres", 1000.0)
_LENGTHS = {
    METRES: "m metre metres meter meters metro metros metri metern м метр метры метрах 米 メートル 미터",
    FEET: "ft feet foot ift pies pie pieds pied piedi pés fuß фут футы футах 英尺 フィート",
    SURVEY_FEET: "usft ftus sft",
    KILOMETRES: "km kilometre kilometres kilometer kilometers км 千米 公里",
    Unit("centimetres", 0.01): "cm centimetre centimetres centimeter centimeters см 厘米",
    Unit("millimetres", 0.001): "mm millimetre millimetres millimeter millimeters мм 毫米",
    Unit("yards", 0.9144): "yd yard yards",
    Unit("inches", 0.0254): "inch inches",
}
LENGTHS = {word: unit for unit, names in _LENGTHS.items() for word in vocabulary(names)}
_SECOND = r"(?:s|sec|secs|second|seconds|seg|с|сек|秒)"
_PER = r"(?:\s*/\s*|_|\s+per\s+|\s+)"
_LENGTH = "|".join(sorted(LENGTHS, key=len, reverse=True))
_ALONE = r"(?<![^\W_\u3040-\u9fff]){}(?![^\W_])"
_SPEED = re.compile(
    _ALONE.format(rf"(?:({_LENGTH})(?:{_PER}|[ .·]?(?=s\^?[-−]1)){_SECOND}(?:\^?[-−]1)?|(f|m|km)ps|(km|ft)s)")
)
_SLOWNESS = re.compile(_ALONE.format(rf"([mμu]?){_SECOND}{_PER}({_LENGTH})"))


def lengths(text: str) -> set[Unit]:
    """Those that a heading or a title names."""
    said = words(text)
    found = {LENGTHS[word] for word in said if word in LENGTHS}
    found |= {unit for name, unit in LENGTHS.items() if len(name) > 1 and name > "\u3040" and name in text}
    if found & {FEET, SURVEY_FEET}:
        found = found - {FEET, SURVEY_FEET} | {
            SURVEY_FEET if {"us", "survey"} & {*said} or SURVEY_FEET in found else FEET
        }
    return found


def speed(text: str) -> Unit | None:
    if not (found := _SPEED.search(plain(text))):
        return None
    length = LENGTHS[{"f": "ft"}.get(word := next(filter(None, found.groups())), word)]
    return Unit(f"{length.name} a second", length.si)


def slowness(text: str) -> Unit | None:
    if not (found := _SLOWNESS.search(plain(text))):
        return None
    return Unit(found[0].replace("_", "/"), {"": 1.0, "m": 1e-3}.get(found[1], 1e-6) / LENGTHS[found[2]].si)


def is_percent(text: str) -> bool:
    """Not that of a confidence, such as 95 %."""
    return bool(
        {"%", "pct", "percent", "perc", "porcentaje", "prozent"} & {*words(re.sub(r"\d\d\s*%", "", text))}
    )


def is_unit(text: str) -> bool:
    others = {"hz", "s", "sec", "ms", "deg", "degrees", "degree", "°", "%", "rad", "counts", "dd", "гц"}
    return len(text) < 24 and bool(lengths(text) or speed(text) or slowness(text) or others & {*words(text)})
