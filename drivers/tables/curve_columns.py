"""What each column of a dispersion curve's table is, in the languages of the field's users."""

import re
from dataclasses import replace

from tremord.drivers.tables import units
from tremord.drivers.tables.curve_rows import mode_in, other_waves
from tremord.drivers.tables.table import Table, cell, figure_and_unit, number, row_text
from tremord.drivers.tables.wording import names_any, plain, vocabulary, words
from tremord.drivers.understood import listed
from tremord.dsp.errors import InputError

EXAMPLE = "Give the header frequency_hz,velocity_m_s,sigma_m_s, or Geopsy's Hz and slowness in s/m."
_NAMES = {
    role: vocabulary(names)
    for role, names in {
        # In the order in which they claim a heading such as "velocity error".
        "sigma": "sigma std stddev stdev sd error errors err unc uncertainty uncertainties deviation cov cv "
        "dv dc desviación desvio erro errore erreur écart incertitude incertidumbre incerteza incertezza "
        "deviazione fehler unsicherheit standardabweichung hata sapma погрешность ошибка ско 標準偏差 誤差 "
        "标准差 标准偏差 误差 오차 표준편차",
        "low": "min minimum low lower lo lb vmin cmin mínimo mínima minimo inferior untere мин 下限 最小",
        "high": "max maximum up upper high hi ub vmax cmax máximo máxima massimo massima superior obere "
        "макс 上限 最大",
        "wavelength": "wavelength lambda wl wellenlänge longueur lunghezza longitud comprimento длина 波長 "
        "波长 파장",
        "slowness": "slowness slow p lenteur lentitud lentezza langsamkeit медленность 慢度 スローネス",
        "velocity": "velocity vel v c vr cr vph vphase phasevelocity speed vitesse velocidad velocidade "
        "velocità geschwindigkeit phasengeschwindigkeit gruppengeschwindigkeit hız hızı kecepatan prędkość "
        "скорость 速度 波速 속도",
        "period": "period t période periodo periode periyot период 周期 週期 주기",
        "frequency": "frequency freq f hz khz omega fréquence frecuencia frequência frequenza frequenz "
        "frekans frekuensi częstotliwość частота 周波数 振動数 频率 頻率 주파수",
        "mode": "mode modes modo moda modus overtone branch мода モード 次数 模态 模式 阶 모드",
        "wave": "wave type kind polarization polarisation onda onde welle",
        "unit": units.UNIT,
        "valid": "valid",
    }.items()
}
KNOWN = [*(name for names in _NAMES.values() for name in names), *units.LENGTHS, "ラブ", "勒夫", "лява"]
NEEDED = (("frequency", "period", "wavelength"), ("velocity", "slowness"))
_SPREADS = ("sigma", "low", "high")
_OF_ABSCISSA = vocabulary("frequency freq hz period wavelength lambda")
_SLOWEST_S_M = 0.05


def role_of(heading: str) -> str | None:
    said = words(re.sub(r"(?<=[a-z]{2})95", "", plain(heading)).replace("wave length", "wavelength"))
    if said in (["higher", "mode"], ["reason"]):  # Of our own tables.
        return None
    if said[-1:] and said[-1] in _NAMES["unit"]:
        return "unit"
    role = next((role for role, names in _NAMES.items() if names_any(said, names)), None)
    if role in (None, "mode", "wave") and (units.speed(heading) or units.slowness(heading)):
        role = "velocity" if units.speed(heading) else "slowness"
    if role in _SPREADS:
        return None if names_any(said, _OF_ABSCISSA) else role
    if {"log", "log10", "ln"} & {*said}:
        return None
    return role or ("period" if said[:1] == ["per"] else None)


def says(text: str, role: str) -> bool:
    return names_any(words(text), _NAMES[role])


def columns_of(table: Table) -> dict[str, int]:
    if table.header is None:
        return _unnamed(table)
    found: dict[str, list[int]] = {}
    for index, heading in enumerate(table.headings):
        if (role := role_of(heading)) and any(table.column(index)):
            found.setdefault(role, []).append(index)
    columns: dict[str, int] = {}
    for role, indices in found.items():
        own = [each for each in indices if not other_waves(table.headings[each], True)]
        indices = own or indices * (role not in _SPREADS)
        modes = {each: mode_in(table.headings[each]) or 0 for each in indices}
        indices = [each for each in indices if modes[each] == min(modes.values())]
        if role == "unit":  # That of the velocity, and not of the frequency.
            indices.sort(key=lambda index: not any(map(units.lengths, {*table.column(index)})))
        elif len(indices) > 1 and role != "wave":
            rivals = " and ".join(repr(table.headings[each]) for each in indices)
            raise InputError(f"{table.header.where}: {rivals} could each be the {role}. Keep one of them.")
        columns |= {role: indices[0]} if indices else {}
    for roles in NEEDED:
        if not columns.keys() & roles:
            unknown = listed(repr(each) for each in table.headings if each and not role_of(each))
            raise InputError(
                f"{table.header.where}: the header has no {roles[0]} column, or it is empty."
                f"{f' Not understood: {unknown}.' * bool(unknown)} {EXAMPLE}"
            )
    for role, index in columns.items():
        if role in (*NEEDED[0], *NEEDED[1], *_SPREADS):
            _move_unit_to_heading(table, index)
    return columns


def _move_unit_to_heading(table: Table, index: int) -> None:
    """If every figure is followed by the same one, and the heading names no other."""
    assert table.header
    parts = [figure_and_unit(each) for each in table.column(index)]
    said, heading = {unit for figure, unit in parts if number(figure) is not None}, table.headings[index]
    if len(said) != 1 or not (unit := said.pop()):
        return
    if not units.is_unit(heading):
        table.header.cells[index] = f"{heading} ({unit})"
    elif not {*words(unit)} <= {*words(heading)} and not (unit == "%" and units.is_percent(heading)):
        return
    table.rows = [
        replace(row, cells=[figure if i == index else each for i, each in enumerate(row.cells)])
        for row, (figure, _) in zip(table.rows, parts, strict=True)
    ]


def _unnamed(table: Table) -> dict[str, int]:
    """Without a header, only Geopsy's order tells a frequency from a period."""
    first = table.rows[0]
    if number(first.cells[0]) is None:
        raise InputError(
            f"{first.where}: {row_text(first)[:80]!r} is neither a known header nor a row of numbers. "
            f"{EXAMPLE}"
        )
    if len(first.cells) < 2 or max(number(cell(row, 1)) or 0 for row in table.rows) > _SLOWEST_S_M:
        raise InputError(f"{first.where}: with no header, the columns are not certain. {EXAMPLE}")
    names = ("frequency", "slowness", "sigma", "weight", "valid")[: len(first.cells)]
    return {name: index for index, name in enumerate(names) if name != "weight"}
