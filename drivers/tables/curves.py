"""A dispersion curve from a table, or from Geopsy's text: the phase velocity of Rayleigh waves, in one
mode."""

import math
import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from tremord.drivers.tables import units
from tremord.drivers.tables.curve_columns import EXAMPLE, KNOWN, columns_of, other_wave, role_of
from tremord.drivers.tables.table import (
    Table,
    cell,
    check_widths,
    number,
    parse_table,
    plain,
    read_sheets,
    words,
)
from tremord.drivers.text.rows import Row
from tremord.drivers.understood import Remark, Understood
from tremord.dsp.dispersion.curve import VELOCITY_RANGE_M_S, Curve
from tremord.dsp.errors import InputError
from tremord.dsp.types import FloatArray

_DEFAULT_SIGMA = 0.05
_WIDEST_SIGMA = 1.0
_FALSE = ("", "0", "false", "no", "falsch", "faux", "falso")


def read_curve(path: Path) -> Curve:
    return understand_curve(path)[0]


def understand_curve(path: Path) -> tuple[Curve, Understood]:
    def read(text: str, where: str) -> tuple[Curve, Understood]:
        return _CurveTable(parse_table(text, where, role_of, units.is_unit)).read()

    return read_sheets(path, KNOWN, read, "a curve")


class _CurveTable:
    def __init__(self, table: Table) -> None:
        if not table.rows:
            raise InputError(f"{table.where} holds no curve. {EXAMPLE}")
        self._table, self._remarks, self._titles = table, list[Remark](), list[str]()
        self._columns = columns_of(table)
        self._measure = "velocity" if "velocity" in self._columns else "slowness"

    def read(self) -> tuple[Curve, Understood]:
        table = self._table
        check_widths(table, table.rows, EXAMPLE)
        if not (rows := self._of_one_mode(self._of_rayleigh_waves())):
            raise InputError(f"{table.where} has no valid point.")
        unit = self._unit(self._measure)
        given = self._values(rows, self._measure) * unit.si
        velocity_m_s = given if self._measure == "velocity" else 1 / given
        if (
            not VELOCITY_RANGE_M_S[0] / 2
            < velocity_m_s.min()
            <= velocity_m_s.max()
            < 2 * VELOCITY_RANGE_M_S[1]
        ):
            raise InputError(
                f"{table.where} gives velocities from {velocity_m_s.min():.3g} to {velocity_m_s.max():.3g} "
                "m/s. Name the columns with their units, such as velocity_km_s or slowness_s_km."
            )
        frequency_hz = self._frequency_hz(rows, velocity_m_s)
        sigma, order = self._sigma(rows, given, unit), np.argsort(frequency_hz)
        if np.any(np.diff(frequency_hz[order]) == 0):
            raise InputError(f"{table.where} gives one frequency twice. Keep one mode of one wave.")
        size = f"{len(rows)} points from {frequency_hz.min():.3g} to {frequency_hz.max():.3g} Hz"
        self._say(
            f"{size}, and {velocity_m_s.min():.0f} to {velocity_m_s.max():.0f} m/s, of Rayleigh waves' "
            "phase velocity."
        )
        curve = Curve(frequency_hz[order], velocity_m_s[order], sigma[order], np.full(len(order), "", object))
        remarks = [*self._remarks, *table.unused(self._columns.values(), self._titles)]
        return curve, Understood(f"The curve from {table.where}", remarks)

    def _say(self, text: str, settle: str | None = None) -> None:
        self._remarks.append(Remark(text, settle))

    def _heading(self, role: str) -> str:
        return self._table.headings[self._columns[role]] if self._table.header else ""

    def _named(self, role: str) -> str:
        return repr(self._heading(role)) if self._table.header else f"Column {self._columns[role] + 1}"

    def _of_rayleigh_waves(self) -> list[tuple[Row, str]]:
        """Each with the comment above it."""
        table = self._table
        rows = list(zip(table.rows, table.sections, strict=True))
        says = [self._heading(self._measure), *(each for each in table.titles if each not in table.sections)]
        kinds = [self._kind(row, section) for row, section in rows]
        if not (
            by_row := any(words(cell(row, self._columns.get("wave"))) for row, _ in rows) or len({*kinds}) > 1
        ):
            says += table.sections[:1]
        kept = [each for each, kind in zip(rows, kinds, strict=True) if not kind]
        # The heading has the last word; a title may speak of more than this column.
        is_settled = by_row or ("rayleigh" in words(says[0]) and "group" not in map(other_wave, says[1:]))
        kind = next(filter(None, map(other_wave, says[: 1 if is_settled else None])), None)
        if kind or not kept:
            what = {"love": "Love waves", "group": "group velocity"}[kind or next(filter(None, kinds))]
            raise InputError(
                f"{table.where} speaks of {what}, and --curve takes the phase velocity of Rayleigh waves. "
                "Give that curve; if this is it, take those words out."
            )
        if len(kept) < len(rows):
            self._say(f"{len(rows) - len(kept)} rows of Love waves or group velocity are left out.")
        valid = self._columns.get("valid")
        return [each for each in kept if valid is None or plain(cell(each[0], valid)) not in _FALSE]

    def _kind(self, row: Row, section: str) -> str | None:
        letter = "love" * (plain(cell(row, self._columns.get("wave"))) == "l")
        return other_wave(" ".join([letter, section, *(each for each in row.cells if number(each) is None)]))

    def _of_one_mode(self, rows: list[tuple[Row, str]]) -> list[Row]:
        def mode(row: Row, section: str) -> int:
            text = (
                cell(row, self._columns["mode"])
                if "mode" in self._columns
                else "".join(re.findall(r"(?i)\bmode\W*\d+", section))
            )
            digits = re.search(r"\d+", text)
            return int(digits[0]) if digits else int(bool(text) and not re.search("fund|基", plain(text)))

        modes = [mode(*each) for each in rows]
        if (lowest := min(modes, default=0)) > 1:
            raise InputError(
                f"{self._table.where} has only mode {lowest} and higher. Give the fundamental mode."
            )
        others = sum(each != lowest for each in modes)
        if others or lowest:
            text = f"mode {lowest} is the fundamental, and is used." if lowest else "Mode 0 is used."
            rest = f" The {others} rows of higher modes are left out." * bool(others)
            self._say(text + rest, "number the modes from 0." if lowest else None)
        return [row for (row, _), own in zip(rows, modes, strict=True) if own == lowest]

    def _unit(self, role: str) -> units.Unit:
        """By its heading, a column of units, or a title."""
        read, plain_unit = (units.speed, "metres a second") if role == "velocity" else (units.slowness, "s/m")
        said = (
            {each for each in self._table.column(self._columns["unit"]) if each}
            if "unit" in self._columns
            else ()
        )
        for texts in ([self._heading(role)], said, self._table.titles):
            # A heading or a column may give just the length, as in "velocity, km".
            found = {
                unit: text
                for text in texts
                if (unit := read(text) or self._by_length(text, role, texts is self._table.titles))
            }
            if len({round(each.si, 4) for each in found}) > 1:
                raise InputError(
                    f"{self._table.where} speaks of {' and of '.join(e.name for e in found)}. Put the unit "
                    "in the heading."
                )
            if found:
                self._titles += found.values()
                self._say(f"{self._named(role)} is the {role}, in {min(found).name}.")
                return min(found)
        self._say(
            f"{self._named(role)} is the {role}, in {plain_unit}.",
            f"a heading such as {role}_{'km_s' if role == 'velocity' else 's_km'}.",
        )
        return units.Unit(plain_unit, 1.0)

    @staticmethod
    def _by_length(text: str, role: str, is_title: bool) -> units.Unit | None:
        text = re.sub(r"\d+(\.\d+)? ?[^\W\d]+", "", text) if is_title else text
        lengths = units.lengths(text) & {units.FEET, units.SURVEY_FEET} if is_title else units.lengths(text)
        if role == "slowness" and "ms" in words(text) and not is_title:
            return units.Unit("ms/m", 1e-3)
        length = min(lengths, default=None)
        return length and units.Unit(
            f"{length.name} a second" if role == "velocity" else f"s/{length.name}",
            length.si ** (1 if role == "velocity" else -1),
        )

    def _frequency_hz(self, rows: Sequence[Row], velocity_m_s: FloatArray) -> FloatArray:
        role = next(each for each in ("frequency", "period", "wavelength") if each in self._columns)
        values, said = self._values(rows, role), {*words(self._heading(role))}
        if role == "wavelength":
            titled = (u for each in self._titles for u in units.lengths(each))
            unit = min(units.lengths(self._heading(role)) or titled, default=None)
            if unit is None and (speed := units.speed(self._heading(self._measure))) and speed.si != 1:
                raise InputError(
                    f"{self._table.where}: the wavelength may be in metres, or in the velocity's own "
                    "length. Put its unit in the heading."
                )
            self._say(f"{self._named(role)} is the wavelength, in {(unit or units.METRES).name}.")
            return velocity_m_s / (values * (unit or units.METRES).si)
        scales = (
            {"khz": 1e3, "rad": 1 / math.tau, "omega": 1 / math.tau} if role == "frequency" else {"ms": 1e-3}
        )
        name = next((each for each in scales if each in said), "Hz" if role == "frequency" else "s")
        self._say(f"{self._named(role)} is the {role}, in {name}.")
        values = values * scales.get(name, 1)
        return values if role == "frequency" else 1 / values

    def _sigma(self, rows: Sequence[Row], given: FloatArray, unit: units.Unit) -> FloatArray:
        """Relative. `given` is the velocity or the slowness, in SI."""
        if "sigma" in self._columns:
            sigma, how = self._stated_sigma(self._values(rows, "sigma", True), given, unit)
            self._say(f"{self._named('sigma')} is {how}.")
        elif {"low", "high"} <= self._columns.keys():
            low, high = (
                self._values(rows, role, True) * self._own_unit(role, unit).si for role in ("low", "high")
            )
            if np.any((low * high > 0) & ((low > 1.001 * given) | (high < given / 1.001))):
                raise InputError(
                    f"{self._table.where}: {self._named('low')} and {self._named('high')} do not lie to "
                    f"either side of the {self._measure}. Give a column sigma."
                )
            sigmas = _sigmas_in(self._heading("low"))
            sigma = (high - low) * (low * high > 0) / 2 / sigmas / given
            text = f"{self._named('low')} and {self._named('high')} are bounds {sigmas:g} sigma to each side."
            self._say(text, "a column sigma_m_s." if sigmas == 1 else None)
        else:
            sigma = np.zeros(len(rows))
            self._say(f"sigma is {_DEFAULT_SIGMA:.0%}, as none is given.", "a column sigma_m_s.")
        if sigma.max() > _WIDEST_SIGMA:
            raise InputError(
                f"{self._table.where} gives a sigma of {sigma.max():.0%}. Put its unit in its heading, as "
                "in sigma_m_s or sigma_pct."
            )
        return np.where(sigma > 0, sigma, _DEFAULT_SIGMA)

    def _own_unit(self, role: str, otherwise: units.Unit) -> units.Unit:
        return (units.speed if self._measure == "velocity" else units.slowness)(
            self._heading(role)
        ) or otherwise

    def _stated_sigma(
        self, stated: FloatArray, given: FloatArray, unit: units.Unit
    ) -> tuple[FloatArray, str]:
        heading = self._heading("sigma")
        if not self._table.header and stated.min() >= 1:
            # Geopsy 3's factor is ((1 + v) + 1 / (1 − v)) / 2.
            return stated - np.sqrt(stated**2 - 2 * stated + 2), "Geopsy's factor of error"
        sigmas = _sigmas_in(heading)
        what, stated = "sigma" if sigmas == 1 else f"{sigmas:g} sigma", stated / sigmas
        if units.is_percent(heading):
            return stated / 100, f"{what}, in per cent"
        if {"cov", "cv", "rel", "relative", "fraction", "ln", "log", "lognormal"} & {*words(heading)}:
            return stated, f"{what}, as a share"
        if other := (units.slowness if self._measure == "velocity" else units.speed)(heading):
            return stated * other.si * given, f"{what}, in {other.name}"
        own = self._own_unit("sigma", unit)
        return stated * own.si / given, f"{what}, in {own.name}"

    def _values(self, rows: Sequence[Row], role: str, may_lack: bool = False) -> FloatArray:
        found = []
        for row in rows:
            text = cell(row, self._columns[role])
            value = number(text or "0" * may_lack)
            if value is None or not (0 < value < 1e9 or (may_lack and value == 0)):
                raise InputError(
                    f"{row.where}: the {role} is {text!r}, which is not a number above 0. {EXAMPLE}"
                )
            found.append(value)
        return np.array(found)


def _sigmas_in(heading: str) -> float:
    if re.search(r"(?<![\d.])(95|2\.5|97\.5)(?!\d)", heading):
        return 1.96
    return (
        float(found[1])
        if (found := re.search(r"(?<![\w.])([23])[ _x*]*(sigma|sd|std)", plain(heading)))
        else 1.0
    )
