"""Sensors' responses and azimuths, from StationXML or from a table of corner, damping and gain."""

import io
import math
import re
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from tremord.drivers.optional import need_obspy
from tremord.drivers.text.encoding import decode_head, read_bytes
from tremord.drivers.text.rows import NUMBER, is_comment, split_row
from tremord.dsp.errors import InputError
from tremord.dsp.signal.instrument import Sensor

_LIMIT_BYTES = 50_000_000
_HEADINGS = {
    **dict.fromkeys(("station", "name", "id", "sensor"), "station"),
    **dict.fromkeys(("corner", "frequency", "f0"), "corner_hz"),
    **{"damping": "damping", "gain": "gain", "sensitivity": "gain", "azimuth": "azimuth_deg"},
}
_ZEROS_TO_VELOCITY = {"M": -1, "M/S": 0, "M/S**2": 1, "M/S/S": 1}
_EXAMPLE = "Give the header station,corner_hz,damping,gain,azimuth_deg, or some of those."


def read_sensors(path: Path) -> tuple[dict[str, Sensor], dict[str, float]]:
    """By station: its vertical's response, and where its first horizontal points."""
    raw = read_bytes(path, _LIMIT_BYTES)
    text = decode_head(raw)
    return _inventory(raw, path) if text.lstrip().startswith("<") else _table(text, path)


def _table(text: str, path: Path) -> tuple[dict[str, Sensor], dict[str, float]]:
    sensors: dict[str, Sensor] = {}
    azimuths_deg: dict[str, float] = {}
    keys: list[str | None] = []
    for number, line in enumerate(text.splitlines(), 1):
        row = split_row(f"{path}, line {number}", line)
        if not keys:
            found = [_HEADINGS.get(re.split(r"[\W_]", cell.casefold())[0]) for cell in row.cells]
            keys = found if "station" in found and len(set(found) - {None}) > 1 else []
            continue
        if len(row.cells) > len(keys):
            raise InputError(f"{row.where}: {len(row.cells)} columns where {len(keys)} are expected.")
        cells = {key: cell for key, cell in zip(keys, row.cells, strict=False) if key and cell}
        if not cells or is_comment(line):
            continue
        name = cells.pop("station", "")
        if not name or name in sensors | azimuths_deg:
            raise InputError(f"{row.where}: each line needs a station of its own. {_EXAMPLE}")
        for key, cell in cells.items():
            if not NUMBER.fullmatch(cell):
                raise InputError(f"{row.where}: {key} is {cell!r}. Write a plain number, with no unit.")
        values: dict[str, Any] = {key: float(cell.replace(",", ".")) for key, cell in cells.items()}
        if "azimuth_deg" in values:
            azimuths_deg[name] = values.pop("azimuth_deg")
        try:
            sensors |= {name: Sensor(**values)} if values else {}
        except InputError as error:
            raise InputError(f"{row.where}: {error}") from error
    if not sensors and not azimuths_deg:
        raise InputError(f"{path} lists no sensors. {_EXAMPLE}")
    return sensors, azimuths_deg


def _inventory(raw: bytes, path: Path) -> tuple[dict[str, Sensor], dict[str, float]]:
    need_obspy(f"Reading {path}, which is StationXML,")
    from obspy import read_inventory

    try:
        with warnings.catch_warnings(action="ignore"):
            inventory = read_inventory(io.BytesIO(raw), "STATIONXML")
    except Exception as error:  # ObsPy has no error of its own for a damaged file.
        raise InputError(f"{path} is not valid StationXML. Export it again.") from error
    sensors: dict[str, Sensor] = {}
    azimuths_deg: dict[str, float] = {}
    for network in inventory:
        for station in network:
            # As in the analysis, a seismometer is preferred to the accelerometer beside it.
            channels = [each for each in station if each.code[1:2] != "N"] or station
            for channel in channels:
                name = f"{network.code}.{station.code}.{channel.location_code}".strip(".")
                if channel.code[-1] in "1N" and channel.azimuth is not None:
                    _once(azimuths_deg, name, float(channel.azimuth), path)
                if channel.code[-1] in "Z3" and channel.response and channel.response.instrument_sensitivity:
                    _once(sensors, name, _sensor(channel, f"{path}: {name}"), path)
    return sensors, azimuths_deg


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
