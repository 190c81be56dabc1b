"""Sensors' responses and azimuths, from StationXML or from a table of corner, damping and gain."""

import io
import math
import warnings
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from tremord.drivers.optional import need_obspy
from tremord.drivers.tables import units
from tremord.drivers.tables.position_columns import STATION
from tremord.drivers.tables.table import (
    PACKED_BYTES,
    Table,
    cell,
    check_widths,
    names_any,
    number,
    parse_table,
    read_sheets,
    vocabulary,
    words,
)
from tremord.drivers.text.encoding import decode_head, read_bytes
from tremord.drivers.understood import Remark, Understood, listed
from tremord.dsp.errors import InputError
from tremord.dsp.signal.instrument import Sensor

_NAMES = {
    role: vocabulary(names)
    for role, names in {
        "": "sampling sample samples rate sps nyquist abtastrate échantillonnage muestreo campionamento "
        "采样 サンプリング filter lowpass highpass calibration normalization type model serial make",
        "period": "period t0 période periodo periode eigenperiode период 周期 주기",
        "corner_hz": "corner f0 fc fn natural resonance resonant eigenfrequency eigenfrequenz frequency "
        "freq fréquence frecuencia frequência frequenza frequenz частота 周波数 振動数 频率 주파수",
        "damping": "damping h zeta amortissement amortiguamiento amortecimento smorzamento dämpfung "
        "затухание 減衰 阻尼 감쇠",
        "gain": "gain sensitivity sensibilité sensibilidad sensibilità empfindlichkeit чувствительность "
        "感度 灵敏度 감도",
        "azimuth_deg": "azimuth azimut bearing orientation азимут 方位 방위",
        "station": STATION,
    }.items()
}
_ZEROS_TO_VELOCITY = {"M": -1, "M/S": 0, "M/S**2": 1, "M/S/S": 1}
_EXAMPLE = "Give the header station,corner_hz,damping,gain,azimuth_deg, or some of those."
_MEANINGS = {
    "station": "the station",
    "corner_hz": "the corner in Hz",
    "period": "the corner's period in s",
    "damping": "the damping",
    "gain": "counts per m/s",
    "azimuth_deg": "the azimuth",
}


@dataclass(frozen=True)
class Sensors:
    """By station."""

    responses: dict[str, Sensor] = field(default_factory=dict)
    """Of its vertical."""
    azimuths_deg: dict[str, float] = field(default_factory=dict)
    """Where its first horizontal points."""
    axes_deg: dict[str, dict[str, tuple[float, float]]] = field(default_factory=dict)
    """Of one that has no upright channel: each channel's azimuth, and its angle from straight up."""
    understood: Understood | None = None


def read_sensors(path: Path) -> Sensors:
    raw = read_bytes(path, PACKED_BYTES)
    if decode_head(raw[:1024]).lstrip().startswith("<"):
        return _inventory(raw, path)
    known = [name for names in _NAMES.values() for name in names]
    return read_sheets(
        path, known, lambda text, at: _table(parse_table(text, at, _role, units.is_unit)), "sensors"
    )


def _role(heading: str) -> str | None:
    said = words(heading)
    if "".join(said) in _NAMES["station"]:
        return "station"
    return next((role for role, names in _NAMES.items() if names_any(said, names)), None) or None


def _columns(table: Table) -> dict[str, int]:
    found: dict[str, list[int]] = {}
    for index, heading in enumerate(table.headings):
        if (role := _role(heading)) and (role == "station" or any(table.column(index))):
            found.setdefault(role, []).append(index)
    if not table.rows or "station" not in found or len(found) < 2:
        unknown = listed(repr(each) for each in table.headings or table.column(0)[:1] if not _role(each))
        raise InputError(
            f"{table.where} lists no sensors.{f' Not understood: {unknown}.' * bool(unknown)} {_EXAMPLE}"
        )
    for role, indices in found.items():
        if len(indices) > 1 and role != "station":
            rivals = " and ".join(repr(table.headings[each]) for each in indices)
            raise InputError(f"{table.where}: {rivals} could each be {_MEANINGS[role]}. Keep one of them.")
    ranks = {name: rank for rank, name in enumerate(_NAMES["station"])}
    found["station"].sort(key=lambda index: ranks.get("".join(words(table.headings[index])), len(ranks)))
    columns = {role: indices[0] for role, indices in found.items()}
    # A corner in seconds is a period.
    if "corner_hz" in columns and {"s", "sec", "seconds"} & {*words(table.headings[columns["corner_hz"]])}:
        columns["period"] = columns.pop("corner_hz")
    return columns


def _table(table: Table) -> Sensors:
    columns, found, seen = _columns(table), Sensors(), set[str]()
    check_widths(table, table.rows, _EXAMPLE)
    for row in table.rows:
        if not (name := cell(row, columns["station"])) or name in seen:
            raise InputError(f"{row.where}: each line needs a station of its own. {_EXAMPLE}")
        seen.add(name)
        values: dict[str, Any] = {}
        for role, index in columns.items():
            if role != "station" and (text := cell(row, index)):
                if (value := number(text)) is None:
                    raise InputError(
                        f"{row.where}: {table.headings[index]} is {text!r}. Write a plain number, with no "
                        "unit."
                    )
                values[role] = value * _scale(role, table.headings[index])
        if "azimuth_deg" in values:
            found.azimuths_deg[name] = values.pop("azimuth_deg")
        if (period_s := values.pop("period", None)) is not None:
            corner_hz = values.setdefault("corner_hz", 1 / period_s if period_s else 0)
            if abs(corner_hz * period_s - 1) > 0.05:
                raise InputError(
                    f"{row.where}: a period of {period_s:g} s is no corner of {corner_hz:g} Hz. Keep one."
                )
        try:
            found.responses.update({name: Sensor(**values)} if values else {})
        except InputError as error:
            raise InputError(f"{row.where}: {error}") from error
    roles = ", ".join(f"{table.headings[index]!r} is {_MEANINGS[role]}" for role, index in columns.items())
    remarks = [Remark(f"{roles}; for {len(seen)} stations."), *table.unused(columns.values())]
    if found.responses and not {"corner_hz", "period"} & columns.keys():
        remarks.append(Remark("all sensors have one corner, as none is given.", "a column corner_hz."))
    return replace(found, understood=Understood(f"Sensors from {table.where}", remarks))


def _scale(role: str, heading: str) -> float:
    said = words(heading)
    if role == "gain":
        return 1 / unit.si if (unit := units.speed(heading)) else 1
    scales = {
        "period": {"ms": 1e-3},
        "corner_hz": {"rad": 1 / math.tau},
        "azimuth_deg": {"rad": 180 / math.pi, "gon": 0.9},
    }
    percent = 0.01 if role == "damping" and units.is_percent(heading) else 1.0
    return next((scale for name, scale in scales.get(role, {}).items() if name in said), percent)


def _inventory(raw: bytes, path: Path) -> Sensors:
    need_obspy(f"Reading {path}, which is StationXML,")
    from obspy import read_inventory

    try:
        with warnings.catch_warnings(action="ignore"):
            inventory = read_inventory(io.BytesIO(raw), "STATIONXML")
    except Exception as error:  # ObsPy has no error of its own for a damaged file.
        raise InputError(f"{path} is not valid StationXML. Export it again.") from error
    sensors: dict[str, Sensor] = {}
    azimuths_deg: dict[str, float] = {}
    axes_deg: dict[str, dict[str, tuple[float, float]]] = {}
    for network in inventory:
        for station in network:
            # As in the analysis, a seismometer is preferred to the accelerometer beside it.
            channels = [each for each in station if each.code[1:2] != "N"] or station
            for channel in channels:
                name = f"{network.code}.{station.code}.{channel.location_code}".strip(".")
                own = [each for each in channels if each.location_code == channel.location_code]
                if len(own) == 3 and all(None not in (e.azimuth, e.dip) and 1 < abs(e.dip) < 89 for e in own):
                    axes_deg.setdefault(name, {})[channel.code] = (
                        float(channel.azimuth),
                        90 + float(channel.dip),
                    )
                elif channel.code[-1] in "1N" and channel.azimuth is not None:
                    _once(azimuths_deg, name, float(channel.azimuth), path)
                if channel.code[-1] in "Z3" and channel.response and channel.response.instrument_sensitivity:
                    _once(sensors, name, _sensor(channel, f"{path}: {name}"), path)
    said = f"Responses of {len(sensors)} stations, and orientations of {len(azimuths_deg | axes_deg)}."
    return Sensors(sensors, azimuths_deg, axes_deg, Understood(f"Sensors from {path}", [Remark(said)]))


def _once(found: dict[str, Any], name: str, value: object, path: Path) -> None:
    if found.setdefault(name, value) != value:
        raise InputError(
            f"{path} describes {name} in two ways. Keep the epoch and channels of this recording."
        )


def _sensor(channel: Any, where: str) -> Sensor:
    """The analogue poles and zeros, at the stated sensitivity. Digital filters are flat in the band."""
    overall = channel.response.instrument_sensitivity
    order = _ZEROS_TO_VELOCITY.get(str(overall.input_units).upper())
    if order is None or not overall.value or not overall.frequency:
        raise InputError(f"{where} needs a sensitivity, at a frequency, to M, M/S or M/S**2.")
    poles: list[complex] = []
    zeros: list[complex] = []
    for stage in channel.response.response_stages:
        if (kind := getattr(stage, "pz_transfer_function_type", "")).startswith("LAPLACE"):
            scale = 2 * math.pi if "HERTZ" in kind else 1
            poles += [scale * complex(each) for each in stage.poles]
            zeros += [scale * complex(each) for each in stage.zeros]
    s = 2j * math.pi * overall.frequency
    gain = overall.value / abs(np.prod(s - np.array(zeros)) / np.prod(s - np.array(poles)))
    zeros, poles = zeros + [0j] * (order > 0), poles + [0j] * (order < 0)
    return Sensor(
        gain=float(-gain if (channel.dip or 0) > 0 else gain),
        poles=tuple((each.real, each.imag) for each in poles),
        zeros=tuple((each.real, each.imag) for each in zeros),
    )
