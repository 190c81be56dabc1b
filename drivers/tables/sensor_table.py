"""The rows of a table as sensors' corners, dampings, gains and azimuths."""

import math
from typing import Any

from tremord.drivers.tables import units
from tremord.drivers.tables.position_columns import STATION
from tremord.drivers.tables.table import (
    Table,
    cell,
    check_decimal_marks,
    check_widths,
    figure_and_unit,
    number,
)
from tremord.drivers.tables.wording import counted, names_any, vocabulary, words
from tremord.drivers.text.rows import Row
from tremord.drivers.understood import Remark, listed
from tremord.dsp.errors import InputError
from tremord.dsp.signal.instrument import Sensor

_OWN = (
    "corner f0 fc fn t0 natural resonance resonant eigenfrequency eigenfrequenz eigenperiode eckfrequenz "
    "resonanzfrequenz propre propia própria naturale naturelle doğal собственная собственный 固有 自然 自振 "
    "고유"
)
"""Words that make a frequency or a period the sensor's own."""
_NAMES = {
    role: vocabulary(names)
    for role, names in {
        # In the order in which they claim a heading such as "natural period". The first is of other things.
        "": "sampling sample samples rate sps nyquist abtastrate échantillonnage muestreo campionamento "
        "采样 サンプリング filter lowpass highpass calibration normalization type model serial make "
        "spurious high upper max resistor resistance ohm tolerance",
        "period": "period t0 période periodo periode eigenperiode periyot период 周期 주기",
        "corner_hz": f"{_OWN} frequency freq fréquence frecuencia frequência frequenza frequenz frekans "
        "frekuensi частота 周波数 振動数 频率 주파수",
        "damping": "damping h zeta amortissement amortiguamiento amortecimento smorzamento dämpfung sönüm "
        "затухание 減衰 阻尼 감쇠",
        "gain": "gain sensitivity sensibilité sensibilidad sensibilidade sensibilità ganancia "
        "empfindlichkeit чувствительность 感度 灵敏度 감도",
        "azimuth_deg": "azimuth azimut bearing orientation азимут 方位 방위",
        "station": STATION,
    }.items()
}
_OF_THE_SENSOR = vocabulary(
    "sensor geophone seismometer nominal low lower cut off cutoff of the in de du del"
)
_SECONDS = vocabulary("s sec second seconds ms с 秒")
KNOWN = [name for names in _NAMES.values() for name in names]
NEEDED = (("station",), ("period", "corner_hz", "damping", "gain", "azimuth_deg"))
_EXAMPLE = "Give the header station,corner_hz,damping,gain,azimuth_deg, or some of those."
_MEANINGS = {
    "station": "the station",
    "corner_hz": "the corner in Hz",
    "period": "the corner's period",
    "damping": "the damping",
    "gain": "the gain",
    "azimuth_deg": "the azimuth",
}
_SCALES = {
    "period": {"ms": 1e-3},
    "corner_hz": {"rad": 1 / math.tau, "mhz": 1e-3},
    "azimuth_deg": {"rad": 180 / math.pi, "radians": 180 / math.pi, "gon": 0.9},
}


def role_of(heading: str) -> str | None:
    said = words(heading)
    if "".join(said) in _NAMES["station"]:
        return "station"
    role = next((role for role, names in _NAMES.items() if names_any(said, names)), None)
    if role in ("period", "corner_hz") and not names_any(said, vocabulary(_OWN)):
        # A word that is not known may make it the frequency of anything.
        known = (*_NAMES[role], *_OF_THE_SENSOR)
        return role if all(each in known or len(each) == 1 or units.is_unit(each) for each in said) else None
    return None if role == "damping" and units.lengths(heading) else role or None


def read_table(table: Table) -> tuple[dict[str, Sensor], dict[str, float], list[Remark]]:
    """Responses and azimuths by station, and how they were read."""
    columns, responses, azimuths_deg = _columns(table), dict[str, Sensor](), dict[str, float]()
    check_widths(table, table.rows, _EXAMPLE)
    figures = {role: index for role, index in columns.items() if role != "station"}
    if "gain" in figures:  # No other reaches a thousand.
        check_decimal_marks(table.rows, figures.values())
    beside = {role: index + 1 for role, index in figures.items() if _holds_units(table, index + 1)}
    seen: set[str] = set()
    for row in table.rows:
        if not (name := cell(row, columns["station"])) or name in seen:
            problem = f"{name} is listed twice" if name else "the station has no name"
            raise InputError(f"{row.where}: {problem}. Each line needs a station of its own.")
        seen.add(name)
        values = _values(table, row, figures, beside)
        if "azimuth_deg" in values:
            azimuths_deg[name] = values.pop("azimuth_deg")
        try:
            responses |= {name: Sensor(**values)} if values else {}
        except InputError as error:
            raise InputError(f"{row.where}: {error} Put any other unit in the heading.") from error
    roles = ", ".join(
        f"{table.headings[index]!r} is {_meaning(table, role, index)}" for role, index in columns.items()
    )
    remarks = [Remark(f"{roles}; for {counted(len(seen), 'station')}.")]
    if corners := sorted({float(f"{each.corner_hz:.3g}") for each in responses.values() if each.corner_hz}):
        remarks.append(Remark(f"Corners of {listed(f'{each:g}' for each in corners)} Hz."))
    if flat := [name for name, each in responses.items() if each.corner_hz is None]:
        remarks.append(
            Remark(
                f"no corner is given for {listed(flat)}, so none is corrected.", "a full column corner_hz."
            )
        )
    return responses, azimuths_deg, [*remarks, *table.unused([*columns.values(), *beside.values()])]


def _columns(table: Table) -> dict[str, int]:
    found: dict[str, list[int]] = {}
    for index, heading in enumerate(table.headings):
        if (role := role_of(heading)) and (role == "station" or any(table.column(index))):
            found.setdefault(role, []).append(index)
    if not table.rows or "station" not in found or len(found) < 2:
        first = table.headings or (table.rows[0].cells if table.rows else [])
        unknown = listed(repr(each) for each in first if not role_of(each))
        raise InputError(
            f"{table.where} lists no sensors.{f' Not understood: {unknown}.' * bool(unknown)} {_EXAMPLE}"
        )
    for role, indices in found.items():
        if len(indices) > 1 and role != "station":
            rivals = " and ".join(repr(table.headings[each]) for each in indices)
            raise InputError(f"{table.where}: {rivals} could each be {_MEANINGS[role]}. Keep one of them.")
    ranks = {name: rank for rank, name in enumerate(_NAMES["station"])}
    found["station"].sort(key=lambda index: ranks.get("".join(words(table.headings[index])), len(ranks)))
    if "corner_hz" in found and not units.is_unit(heading := table.headings[found["corner_hz"][0]]):
        said = words(" ".join(table.titles))
        if "period" not in found and names_any(said, (*_NAMES["period"], "periods", "seconds")):
            raise InputError(
                f"{table.where}: {heading!r} may be in Hz, or a period in seconds as a title suggests. Head "
                "it "
                "corner_hz or period_s."
            )
    return {role: indices[0] for role, indices in found.items()}


def _holds_units(table: Table, index: int) -> bool:
    said = {*table.column(index)} - {""}
    return bool(said) and all(map(units.is_bare, said))


def _in_unit(role: str, unit: str) -> str:
    """A corner in seconds is a period, and a period in hertz a corner."""
    said = words(unit)
    if role not in ("corner_hz", "period") or not units.is_unit(unit):
        return role
    is_rate = {"hz", "mhz", "гц", "rad", "1", "per"} & {*said}
    return "corner_hz" if is_rate else "period" if {*_SECONDS} & {*said} else role


def _meaning(table: Table, role: str, index: int) -> str:
    return _MEANINGS[_in_unit(role, table.headings[index])]


def _values(table: Table, row: Row, figures: dict[str, int], beside: dict[str, int]) -> dict[str, Any]:
    values: dict[str, Any] = {}
    for role, index in figures.items():
        text, own = figure_and_unit(cell(row, index))
        if not text:
            continue
        unit = own or cell(row, beside.get(role)) or table.headings[index]
        if (value := number(text)) is None or not abs(value) < 1e30:
            raise InputError(
                f"{row.where}: {table.headings[index]} is {cell(row, index)!r}. Write a plain number, with "
                "no thousands separators."
            )
        values[_in_unit(role, unit)] = _scaled(value, _in_unit(role, unit), unit)
    if (period_s := values.pop("period", None)) is not None:
        corner_hz = values.setdefault("corner_hz", 1 / period_s if period_s else 0)
        if not abs(corner_hz * period_s - 1) <= 0.05:
            raise InputError(
                f"{row.where}: a period of {period_s:g} s is no corner of {corner_hz:g} Hz. Keep one."
            )
    return values


def _scaled(value: float, role: str, unit: str) -> float:
    said = words(unit)
    if role == "gain":
        value = 10.0 ** min(value / 20, 30) if "db" in said else value / 1000 if "mv" in said else value
        return value / speed.si if (speed := units.speed(unit)) else value
    if role == "damping":
        return value / 100 if units.is_percent(unit) else value
    return value * next((scale for name, scale in _SCALES[role].items() if name in said), 1)
