"""Sensors' responses and azimuths, from StationXML or from a table of corner, damping and gain."""

import io
import math
import warnings
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from tremord.drivers.optional import need_obspy
from tremord.drivers.tables.limits import FILE_BYTES, check_xml
from tremord.drivers.tables.sensor_table import KNOWN, NEEDED, read_table, role_of
from tremord.drivers.tables.sheets import Sheet, read_sheets
from tremord.drivers.tables.table import parse_table
from tremord.drivers.text.encoding import decode_head, read_bytes
from tremord.drivers.understood import Remark, Understood
from tremord.dsp.errors import InputError
from tremord.dsp.signal.instrument import Sensor

_ZEROS_TO_VELOCITY = {"M": -1, "M/S": 0, "M/S**2": 1, "M/S/S": 1}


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
    raw = read_bytes(path, FILE_BYTES)
    if decode_head(raw[:1024]).lstrip().startswith("<"):
        check_xml(raw, path)
        return _inventory(raw, path)
    return read_sheets(path, KNOWN, _of_sheet, "sensors")


def _of_sheet(sheet: Sheet) -> Sensors:
    responses, azimuths_deg, remarks = read_table(parse_table(sheet, role_of, NEEDED))
    return Sensors(responses, azimuths_deg, {}, Understood(f"Sensors from {sheet.where}", remarks))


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
