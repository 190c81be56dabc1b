"""What each column of a dispersion curve's table is, in the languages of the field's users."""

from tremord.drivers.tables import units
from tremord.drivers.tables.table import Table, cell, names_any, number, vocabulary, words
from tremord.dsp.errors import InputError

EXAMPLE = "Give the header frequency_hz,velocity_m_s,sigma_m_s, or Geopsy's Hz and slowness in s/m."
_NAMES = {
    role: vocabulary(names)
    for role, names in {
        # In the order in which they claim a heading such as "velocity error".
        "sigma": "sigma std stddev stdev sd error err uncertainty deviation cov cv desviación desvio errore "
        "erreur écart incertitude incertidumbre fehler standardabweichung погрешность 標準偏差 誤差 标准差 "
        "误差 오차 표준편차",
        "low": "min minimum low lower lo lb mínimo minimo 下限 最小",
        "high": "max maximum up upper high hi ub máximo massimo 上限 最大",
        "wavelength": "wavelength lambda wl wellenlänge longueur lunghezza 波長 波长 파장",
        "slowness": "slowness slow p lenteur lentitud lentezza langsamkeit медленность 慢度 スローネス",
        "velocity": "velocity vel v c vr cr vph vphase speed vitesse velocidad velocidade velocità "
        "geschwindigkeit phasengeschwindigkeit gruppengeschwindigkeit hız hızı kecepatan скорость 速度 속도",
        "period": "period t per période periodo periode periyot период 周期 주기",
        "frequency": "frequency freq f hz omega fréquence frecuencia frequência frequenza frequenz frekans "
        "frekuensi частота 周波数 振動数 频率 주파수",
        "mode": "mode modo moda мода モード 模态 阶数 모드",
        "wave": "wave type kind polarization polarisation onda onde welle",
        "unit": "unit units",
        "valid": "valid",
    }.items()
}
KNOWN = [name for names in _NAMES.values() for name in names]
_OTHER_WAVES = {
    "group": vocabulary("group groupe grupo gruppo gruppe gruppengeschwindigkeit vg групповая 群速度 군속도"),
    "love": vocabulary("love vl лява ラブ 勒夫 拉夫 러브"),
}
_SLOWEST_S_M = 0.05


def role_of(heading: str) -> str | None:
    said = words(heading)
    if "higher" in said or "reason" in said:
        return None
    # "Velocity of the fundamental mode, in metres per second" is a velocity.
    return next((role for role, names in _NAMES.items() if names_any(said, names)), None) or (
        "velocity" if units.speed(heading) else "slowness" if units.slowness(heading) else None
    )


def other_wave(text: str) -> str | None:
    """`group` or `love`, if it speaks of either."""
    return next((kind for kind, names in _OTHER_WAVES.items() if names_any(words(text), names)), None)


def columns_of(table: Table) -> dict[str, int]:
    if table.header is None:
        return _unnamed(table)
    found: dict[str, list[int]] = {}
    for index, heading in enumerate(table.headings):
        if (role := role_of(heading)) and any(table.column(index)):
            found.setdefault(role, []).append(index)
    columns = {}
    for role, indices in found.items():
        indices = [each for each in indices if not other_wave(table.headings[each])] or indices
        if len(indices) > 1 and role != "wave":
            rivals = " and ".join(repr(table.headings[each]) for each in indices)
            raise InputError(f"{table.header.where}: {rivals} could each be the {role}. Keep one of them.")
        columns[role] = indices[0]
    if not (
        columns.keys() & {"frequency", "period", "wavelength"} and columns.keys() & {"velocity", "slowness"}
    ):
        raise InputError(f"{table.header.where}: the header lacks a frequency or a velocity. {EXAMPLE}")
    return columns


def _unnamed(table: Table) -> dict[str, int]:
    """Without a header, only Geopsy's order tells a frequency from a period."""
    first = table.rows[0]
    if number(first.cells[0]) is None:
        raise InputError(f"{first.where}: this is neither a known header nor a row of numbers. {EXAMPLE}")
    if len(first.cells) < 2 or max(number(cell(row, 1)) or 0 for row in table.rows) > _SLOWEST_S_M:
        raise InputError(f"{first.where}: with no header, the columns are not certain. {EXAMPLE}")
    names = ("frequency", "slowness", "sigma", "weight", "valid")[: len(first.cells)]
    return {name: index for index, name in enumerate(names) if name != "weight"}
