"""Units as headings and titles name them."""

import re
from typing import NamedTuple

from tremord.drivers.tables.wording import names_any, plain, vocabulary, words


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
UNIT = "unit units uom unidad unidades unidade unité unités einheit unità birim единицы 単位 单位 單位 단위"
LENGTHS = {word: unit for unit, names in _LENGTHS.items() for word in vocabulary(names)}
_SECOND = r"(?:s|sec|secs|second|seconds|seg|с|сек|秒)"
_PER = r"(?:\s*/\s*|_|\s+per\s+|\s+)"
_LENGTH = "|".join(sorted(LENGTHS, key=len, reverse=True))
_ALONE = r"(?<![^\W_\u3040-\u9fff]){}(?![^\W_])"
_SPEED = re.compile(
    _ALONE.format(
        rf"(?:({_LENGTH})(?:{_PER}|[ .·]?(?=s\^?[-−]1)){_SECOND}(?:\^?[-−]1)?|(f|m|km)ps|(km|ft)s|(f)/s)"
    )
)
_SLOWNESS = re.compile(_ALONE.format(rf"([mμu]?){_SECOND}{_PER}({_LENGTH})"))
_OTHERS = vocabulary(
    "hz khz mhz s sec ms msec deg degree degrees ° 度 % pct percent rad gon counts db dd dms гц с 秒"
)
_QUALIFIERS = vocabulary("us u survey international intl decimal per second seconds v mv 1 ddd mmss mmssss")
_OF_HEIGHTS = re.compile(r"elev|height|altit|depth|anten|accura|precis|error|\brms\b|\bz\b|hohe|cota|高")
_OF_PLACES = re.compile(r"coord|position|east|north|\b[xy]\b|horizontal (?!acc|prec)|distance|\ball ")
_MEASURED = re.compile(r"(?<![\w.:])(?<!zone )(?<!fips )\d+(\.\d+)?[ -]?(?!us|ftus)[^\W\d]+")
_PLAINLY = vocabulary("feet usft ftus sft ift metres meters metros metri метрах футах 英尺 フィート メートル")
"""No place is called so, as some are Ft Collins, Rail Yard or Km 12."""
_STATES = rf"(?:{'|'.join(vocabulary(UNIT))}|survey|international)\W*(?:are |is )?(?:in )?"
_AS_UNIT = re.compile(
    rf"{_STATES}({_LENGTH})\b|[(\[]\s*(?:us\W*)?({_LENGTH})\s*[)\]]"
    rf"|(?:\b(?:in|en|em|в|us) |[:=] ?)(?!(?:yard|foot|pie|pied)\b)({_LENGTH})\b"
    r"(?![./-]\w|\.? ?\d)"
    r"|\b(ft|m)\W*$"
)


def lengths(text: str) -> set[Unit]:
    """Those that a heading or a title names."""
    said = words(text)
    found = {LENGTHS[word] for word in said if word in LENGTHS}
    found |= {unit for name, unit in LENGTHS.items() if len(name) > 1 and name > "\u3040" and name in text}
    if re.search(r"[(\[]in[)\]]|_in$", text.casefold()):
        found.add(LENGTHS["inches"])
    if found & {FEET, SURVEY_FEET}:
        found = found - {FEET, SURVEY_FEET} | {
            SURVEY_FEET if {"us", "survey"} & {*said} or SURVEY_FEET in found else FEET
        }
    return found


def of_title(title: str) -> set[Unit]:
    """The lengths that it gives as a table's unit.

    One after a number belongs to that number, and one in a phrase on heights alone to those.
    """
    found, title = set(), re.sub(r"\b(Ft\.? (?=[A-Z][a-z])|M\. )", "", title)  # A fort, or someone's initial.
    for phrase in re.split(r"[;,]|\.\s(?=\w+\s)| and (?=elev|height)", _MEASURED.sub("", plain(title))):
        if _OF_HEIGHTS.search(phrase) and not _OF_PLACES.search(phrase):
            continue
        named = ["".join(each) for each in _AS_UNIT.findall(phrase)]
        named += [each for each in _PLAINLY if names_any(words(phrase), [each])]
        named += ["feet"] * bool(
            re.search(r"\bimperial\W*$|us customary|(english|imperial) units|units\W+english", phrase)
        )
        if named:
            found |= lengths(" ".join([*named, *{"us", "survey"} & {*words(phrase)}]))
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
    said = words(text)
    return len(text) < 24 and bool(lengths(text) or speed(text) or slowness(text) or {*_OTHERS} & {*said})


def is_bare(text: str) -> bool:
    """A unit, and no other word."""
    rest = words(_SLOWNESS.sub("", _SPEED.sub("", plain(text)))) if is_unit(text) else ["other"]
    return all(each in LENGTHS or each in _OTHERS or each in _QUALIFIERS for each in rest)
